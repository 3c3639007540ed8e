// A table to filter, sort and page through, whose rows open. Only one page of rows is ever drawn.
//
// A row is a number. A column has a `name`, a row's `value` to sort by, and a way to `write` that
// or else to `draw` the row. Where the table is too wide, columns give way in the order of their
// `spare`, and one that `folds` is then written beneath the row.
const collator = new Intl.Collator("en", { numeric: true });
const small = (text) => (text ? element("small", {}, text) : "");
const classOf = (column) => (column.isText ? "text" : "");
const cellOf = (column, row) => (column.draw ? column.draw(row) : column.write(column.value(row)));

// A control is a `node`, and a function that gives the test of a row for the node's value.
function searchBox(id, hint, textOf) {
  const node = element("input", { id, type: "search", placeholder: hint, "aria-label": hint });
  const test = (value) => {
    const terms = value.toLowerCase().split(/\s+/).filter(Boolean);
    return (row) => terms.every((term) => textOf(row).includes(term));
  };
  return { node, test };
}

// Each choice is a name and its test. The first is the default.
function choiceBox(id, label, choices) {
  const options = choices.map(([name]) => element("option", { value: name }, name));
  const node = element("select", { id, "aria-label": label });
  for (const option of options) node.append(option);
  return { node, test: () => choices[node.selectedIndex][1] };
}

// A choice among the values that the rows have, or nothing if no row has one.
function valueBox(id, noun, rows, valueOf) {
  const values = new Set(rows.map(valueOf));
  const lacking = values.delete(null) ? [[`No ${noun}`, (row) => valueOf(row) === null]] : [];
  const named = [...values].sort(collator.compare).map((value) => [value, (row) => valueOf(row) === value]);
  return named.length > 0 && choiceBox(id, `Which ${noun}`, [[`All ${noun}s`, () => true], ...named, ...lacking]);
}

class Listing {
  // `name` is the id of the table and its key in `memory`, and `prefix` starts the pager's ids.
  // A row has the class `noun`. `keyOf` names it in `memory`, `title` is the text of its button,
  // and `subtitles` follow that. Its `remark` goes beneath it, and `open` fills a cell when chosen.
  constructor(host, settings) {
    const defaults = { prefix: `${settings.name}-`, controls: [], subtitles: () => [], remark: () => "" };
    Object.assign(this, defaults, settings, { host });
    this.columns = this.columns.filter(Boolean);
    this.controls = this.controls.filter(Boolean);
    this.build();
    this.restore(memory[this.name] ?? {});
  }

  build() {
    this.headings = new Map(this.columns.map((column) => [column, this.heading(column)]));
    const head = element("thead", {}, element("tr", {}, ...this.headings.values()));
    this.table = element("table", { id: this.name, class: "listing" }, head);
    this.scroller = element("div", { class: "scroller" }, this.table);
    this.count = element("span", { id: `${this.prefix}count`, class: "remark", "aria-live": "polite" });
    this.previous = this.turner("Previous", -1);
    this.next = this.turner("Next", 1);
    const pager = element("div", { class: "controls pager" }, this.count, this.previous, this.next);
    const nodes = this.controls.map(({ node }) => node);
    for (const node of nodes) {
      node.setAttribute("autocomplete", "off");
      node.addEventListener(node.options ? "change" : "input", () => this.show(0));
    }
    pager.hidden = !nodes.length && this.rows.length <= this.size;
    this.host.append(nodes.length ? element("div", { class: "controls" }, ...nodes) : "", pager, this.scroller);
  }

  heading(column) {
    const label = column.value ? element("button", {}, column.name) : column.name;
    if (column.value) label.addEventListener("click", () => this.choose(column));
    return element("th", { scope: "col", class: classOf(column) }, label);
  }

  // A disabled button would drop the focus, so the button at either end is only marked as such.
  turner(name, step) {
    const button = element("button", { id: this.prefix + name.toLowerCase() }, name);
    button.hidden = this.rows.length <= this.size;
    button.addEventListener("click", () => {
      if (button.getAttribute("aria-disabled") === "true") return;
      this.show(this.page + step);
      if (this.host.getBoundingClientRect().top < 0) this.host.scrollIntoView();
    });
    return button;
  }

  // The file may have been written again since, so whatever it no longer has is passed over.
  restore({ values = {}, by, sign, page = 0, opened = [] }) {
    for (const { node } of this.controls) {
      node.value = values[node.id] ?? node.value;
      if (node.selectedIndex < 0) node.selectedIndex = 0;
    }
    this.opened = new Set(opened);
    this.chosen = this.columns.find((column) => column.name === by);
    this.sort(this.chosen ?? this.columns.find((column) => column.leads), this.chosen ? sign : -1);
    this.show(page);
  }

  save() {
    const values = Object.fromEntries(this.controls.map(({ node }) => [node.id, node.value]));
    const { sign, page } = this;
    remember(this.name, { values, by: this.chosen?.name, sign, page, opened: [...this.opened] });
  }

  // Text sorts upwards at first and figures downwards.
  choose(column) {
    this.chosen = column;
    this.sort(column, column === this.by ? -this.sign : column.isText ? 1 : -1);
    this.show(0);
  }

  // A missing value is always last. With no column, the rows stay as they were given.
  sort(column, sign) {
    Object.assign(this, { by: column, sign, sorted: [...this.rows] });
    if (!column) return;
    const compare = column.isText ? collator.compare : (one, other) => one - other;
    this.sorted.sort((i, j) => {
      const [one, other] = [column.value(i), column.value(j)];
      if (one === null || other === null) return (one === null) - (other === null);
      return sign * compare(one, other);
    });
    for (const heading of this.headings.values()) heading.removeAttribute("aria-sort");
    this.headings.get(column).setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  }

  // Sets the controls that `values` has by their ids, and clears the others.
  narrowTo(values) {
    for (const { node } of this.controls) node.value = values[node.id] ?? node.options?.[0].value ?? "";
    this.show(0);
    this.host.scrollIntoView();
  }

  show(page) {
    const tests = this.controls.map(({ node, test }) => test(node.value));
    const found = this.sorted.filter((row) => tests.every((keeps) => keeps(row)));
    const last = Math.max(Math.ceil(found.length / this.size) - 1, 0);
    this.page = Math.min(page, last);
    const first = this.page * this.size;
    this.shown = found.slice(first, first + this.size);
    this.count.textContent = found.length
      ? `${whole(first + 1)} to ${whole(first + this.shown.length)} of ${whole(found.length)}`
      : `No ${this.noun} matches.`;
    this.previous.setAttribute("aria-disabled", this.page === 0);
    this.next.setAttribute("aria-disabled", this.page === last);
    this.draw();
    this.save();
  }

  draw() {
    const spare = this.columns.filter((column) => column.spare);
    spare.sort((one, other) => (one === this.chosen) - (other === this.chosen) || one.spare - other.spare);
    const hidden = new Set();
    do {
      for (const [column, heading] of this.headings) heading.hidden = hidden.has(column);
      this.table.replaceChildren(this.table.tHead, ...this.shown.map((row) => this.record(row, hidden)));
    } while (this.table.offsetWidth > this.scroller.clientWidth && spare.length && hidden.add(spare.shift()));
    this.shown.forEach((row, place) => {
      if (this.opened.has(this.keyOf(row))) this.toggle(row, this.table.tBodies[place], true);
    });
  }

  record(row, hidden) {
    const folded = this.columns.filter((column) => hidden.has(column) && column.folds && column.value(row) !== null);
    const name = element(
      "td",
      { class: "text long" },
      element("button", { "aria-expanded": false }, this.title(row)),
      ...this.subtitles(row),
    );
    const cells = this.columns.slice(1).map((column) => {
      const cell = element("td", { class: classOf(column) }, cellOf(column, row));
      cell.classList.toggle("long", Boolean(column.isText) && cell.textContent.length > 13);
      return Object.assign(cell, { hidden: hidden.has(column) });
    });
    const lines = [element("tr", { class: this.noun }, name, ...cells)];
    const notes = folded.map((column) => element("span", {}, `${column.name}: ${column.write(column.value(row))}`));
    if (notes.length) lines.push(element("tr", { class: "folded" }, this.across(...notes)));
    if (this.remark(row)) lines.push(element("tr", { class: "why" }, this.across(this.remark(row))));
    const record = element("tbody", {}, ...lines);
    for (const line of lines) {
      line.addEventListener("click", () => {
        this.toggle(row, record, !record.classList.contains("open"));
        this.save();
      });
    }
    return record;
  }

  // A cell as wide as the table, whose content cannot make the table wider.
  across(...parts) {
    const colspan = [...this.headings.values()].filter((heading) => !heading.hidden).length;
    return element("td", { colspan }, element("div", { class: "across" }, ...parts));
  }

  toggle(row, record, isOpen) {
    record.classList.toggle("open", isOpen);
    record.querySelector("button").setAttribute("aria-expanded", isOpen);
    this.opened[isOpen ? "add" : "delete"](this.keyOf(row));
    if (!isOpen) return record.lastChild.remove();
    const cell = this.across();
    record.append(element("tr", { class: "detail" }, cell));
    this.open(row, cell.firstChild);
  }

  // Draws the rows again whenever the room for them changes, as when a tablet is turned.
  followWidth() {
    let width = this.scroller.clientWidth;
    addEventListener("resize", () => {
      if (width === this.scroller.clientWidth) return;
      width = this.scroller.clientWidth;
      this.draw();
    });
    return this;
  }
}
