// The cost surface: one pixel of a canvas for each rule, and the figures of the one pointed at.
const { across, up, rows } = data;
const surface = byId("surface");
const pickers = [byId("reorder-point"), byId("order-up-to")];
const fields = ["cost", "extra", "fill", "level", "ready", "stock", "orders"].map((name) =>
  byId(`cell-${name}`),
);
const middle = (index, axis) => `${(100 * (index + 0.5)) / axis.length}%`;
const within = (index, axis) => Math.min(Math.max(index, 0), axis.length - 1);
let isHeld = false;

function place(node, column, row) {
  Object.assign(node.style, { left: middle(column, across), bottom: middle(row, up) });
  return node;
}

function paint() {
  const canvas = surface.querySelector("canvas");
  Object.assign(canvas, { width: across.length, height: up.length });
  const pen = canvas.getContext("2d");
  rows.forEach((cells, row) =>
    cells.forEach((cell, column) => {
      if (!cell) return;
      pen.fillStyle = data.shades[cell[0]] ?? data.missed;
      pen.fillRect(column, up.length - 1 - row, 1, 1);
    }),
  );
  for (const [name, s, S] of data.marks) {
    const mark = element("span", { class: name === "Best" ? "mark best" : "mark" });
    surface.append(place(mark, across.indexOf(s), up.indexOf(S)));
  }
  const size = { width: `${100 / across.length}%`, height: `${100 / up.length}%` };
  Object.assign(byId("cursor").style, size);
}

const digits = (axis) => Math.max(...axis.map((level) => whole(level).length));

// The ticks run through the marked level, so that it can be read off the axis.
function tick(box, axis, marked, side, most) {
  const gap = Math.ceil(axis.length / most);
  for (let index = axis.indexOf(marked) % gap; index < axis.length; index += gap) {
    box.append(element("span", { style: `${side}: ${middle(index, axis)}` }, whole(axis[index])));
  }
}

function show(column, row) {
  [column, row] = [within(column, across), within(row, up)];
  [pickers[0].selectedIndex, pickers[1].selectedIndex] = [column, row];
  place(byId("cursor"), column, row);
  const cell = rows[row][column];
  fields.forEach((field, index) => (field.textContent = cell ? cell[index + 1] : "–"));
  byId("cell-remark").textContent = remark(cell, across[column], up[row]);
}

function remark(cell, s, S) {
  if (!cell) return s >= S ? "S must be above s." : "This rule is beyond ssflow's limits.";
  if (cell[0] === null) return "This rule misses the service target.";
  const mark = data.marks.find((each) => each[1] === s && each[2] === S);
  return mark ? `This is the ${mark[0].toLowerCase()} rule.` : "";
}

function point(event) {
  const box = surface.getBoundingClientRect();
  show(
    Math.floor(((event.clientX - box.left) / box.width) * across.length),
    Math.floor(((box.bottom - event.clientY) / box.height) * up.length),
  );
}

// The rule on show is held, or let go, and is remembered by its levels.
function settle(holds) {
  isHeld = holds;
  byId("held").classList.toggle("idle", !holds);
  byId("cursor").classList.toggle("held", holds);
  remember("surface", { s: across[pickers[0].selectedIndex], S: up[pickers[1].selectedIndex], isHeld });
}

function nudge(right, upwards) {
  show(pickers[0].selectedIndex + right, pickers[1].selectedIndex + upwards);
  settle(true);
}

// The file may have been written again since, with other levels.
function restore(markedPoint, markedLevel) {
  const { s, S, isHeld: wasHeld } = memory.surface ?? {};
  const isThere = across.includes(s) && up.includes(S);
  show(across.indexOf(isThere ? s : markedPoint), up.indexOf(isThere ? S : markedLevel));
  settle(isThere && wasHeld);
}

const [, markedPoint, markedLevel] = data.marks[0];
paint();
tick(byId("across-ticks"), across, markedPoint, "left", Math.min(7, 24 / digits(across)));
tick(byId("up-ticks"), up, markedLevel, "bottom", 7);
byId("up-ticks").style.width = `${digits(up) + 2}ch`;
[across, up].forEach((axis, index) => {
  pickers[index].append(...axis.map((level) => element("option", { value: level }, whole(level))));
  pickers[index].addEventListener("change", () => nudge(0, 0));
});
surface.addEventListener("pointermove", (event) => {
  if (!isHeld) point(event);
});
surface.addEventListener("pointerup", (event) => {
  if (event.button !== 0) return;
  point(event);
  settle(true);
});
surface.addEventListener("pointerleave", () => settle(isHeld));
byId("release").addEventListener("click", () => {
  surface.focus();
  settle(false);
});
surface.addEventListener("keydown", (event) => {
  const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
  if (event.key === "Escape") settle(false);
  // Alt with an arrow is the browser's Back or Forward.
  if (!(event.key in move) || event.altKey || event.metaKey) return;
  event.preventDefault();
  nudge(...move[event.key]);
});
restore(markedPoint, markedLevel);
