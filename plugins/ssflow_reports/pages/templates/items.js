// The item table. Search and sort work on row numbers, and only one page of rows is ever drawn.
const PAGE = 50;
const table = byId("items");
const everyItem = items.sku.map((_, item) => item);
const collator = new Intl.Collator("en", { numeric: true });
const searchable = everyItem.map((item) =>
  ["sku", "location", "supplier", "description", "model", "status", "note"]
    .map((key) => items[key][item] ?? "")
    .join("\n")
    .toLowerCase(),
);

const column = (name, key, write, wide = false) => ({ name, values: items[key], write, wide });
const columns = [
  column("Item", "sku"),
  periods.length > 0 && { name: "History", wide: true },
  column("Min", "reorder_point", units),
  column("Max", "order_up_to", units),
  ...(holdout ? backtestColumns() : planColumns()),
].filter(Boolean);

function planColumns() {
  const hasPositions = items.order_now.some((quantity) => quantity !== null);
  return [
    hasPositions && column("Order now", "order_now", units),
    column("Mean demand", "mean", amount, true),
    { ...column(`Cost a ${data.period}`, "cost", amount), leads: true },
    column("Fill rate", "fill_rate", percent, hasPositions),
  ];
}

function backtestColumns() {
  const rivals = Object.keys(methods).filter((method) => method !== "ssflow");
  return [
    { ...column("ssflow cost", "ssflow.cost", amount), leads: true },
    ...rivals.map((method) => column(methods[method], `${method}.cost`, amount, true)),
    column("Fill rate", "ssflow.fill_rate", percent),
  ];
}

const filters = [
  ["All items", () => true],
  ["To order now", (item) => items.order_now[item] > 0],
  ["Will run out", (item) => items.short_by[item] >= 0.5],
  ["Left unstocked", (item) => items.status[item] === "ok" && items.fill_rate[item] < 0.01],
  ["Poor fits", (item) => items.poor_fit[item]],
  ["Errors", (item) => items.status[item] === "error"],
  ["No demand", (item) => items.status[item] === "no-demand"],
].filter(([, keeps], index) => index === 0 || everyItem.some(keeps));

const view = { sorted: [], found: [], first: 0, by: null, sign: 1 };

// Codes sort upwards at first and figures downwards. A missing figure is always last.
function sortBy(chosen) {
  const isText = !chosen.write;
  view.sign = chosen === view.by ? -view.sign : isText ? 1 : -1;
  view.by = chosen;
  const compare = isText ? collator.compare : (one, other) => one - other;
  view.sorted = [...everyItem].sort((i, j) => {
    const [one, other] = [chosen.values[i], chosen.values[j]];
    if (one === null || other === null) return (one === null) - (other === null);
    return view.sign * compare(one, other);
  });
  for (const each of columns) each.heading.removeAttribute("aria-sort");
  chosen.heading.setAttribute("aria-sort", view.sign > 0 ? "ascending" : "descending");
  search();
}

function search() {
  const terms = byId("search").value.toLowerCase().split(/\s+/);
  const [, keeps] = filters[byId("filter").selectedIndex];
  const matches = (item) => terms.every((term) => searchable[item].includes(term));
  view.found = view.sorted.filter((item) => keeps(item) && matches(item));
  turnTo(0);
}

function turnTo(first) {
  const [page, total] = [view.found.slice(first, first + PAGE), view.found.length];
  view.first = first;
  table.tBodies[0].replaceChildren(...page.map(itemRow));
  byId("count").textContent = total
    ? `${whole(first + 1)} to ${whole(first + page.length)} of ${whole(total)}`
    : "No item matches.";
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE >= total;
}

function itemRow(item) {
  const opener = element("button", { "aria-expanded": false }, items.sku[item] ?? "(no code)");
  const status = items.status[item];
  const flag = status === "ok" ? items.poor_fit[item] && "poor fit" : status.replace("-", " ");
  const name = element(
    "td",
    {},
    opener,
    flag ? element("span", { class: "flag" }, flag) : "",
    ...[items.location[item], items.description[item]].map((text) =>
      text ? element("small", {}, text) : "",
    ),
  );
  const cell = ({ values, write, wide }) =>
    element("td", { class: wide ? "wide" : "" }, values ? write(values[item]) : sparkline(item));
  const row = element("tr", { class: "item" }, name, ...columns.slice(1).map(cell));
  row.addEventListener("click", () => {
    const isOpen = row.classList.toggle("open");
    opener.setAttribute("aria-expanded", isOpen);
    if (!isOpen) return row.nextSibling.remove();
    const colspan = [...row.cells].filter((each) => each.offsetWidth).length;
    const parts = detail(item, table.parentNode.clientWidth);
    row.after(element("tr", { class: "detail" }, element("td", { colspan }, ...parts)));
  });
  return row;
}

for (const each of columns) {
  const label = each.values ? element("button", {}, each.name) : each.name;
  if (each.values) label.addEventListener("click", () => sortBy(each));
  each.heading = element("th", { class: each.wide ? "wide" : "", scope: "col" }, label);
  table.tHead.rows[0].append(each.heading);
}
byId("filter").append(...filters.map(([name]) => element("option", {}, name)));
byId("filter").addEventListener("change", search);
byId("search").addEventListener("input", search);
for (const [id, move] of [["previous", -PAGE], ["next", PAGE]]) {
  byId(id).addEventListener("click", () => {
    turnTo(view.first + move);
    byId("search").scrollIntoView();
  });
}
sortBy(columns.find((each) => each.leads));
