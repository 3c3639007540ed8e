// One item's sales, forecast and levels as a chart, whose periods can be read one by one.
function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// NaN is a period whose sales are unknown.
const salesOf = (item) => data.sales[item].split(",").map(Number);
const largest = (sales) => sales.reduce((most, sold) => (sold > most ? sold : most), 1);

// The forecast and the levels of each coming or held-out period.
function comingOf(item) {
  return (data.coming[item] || "").split(";").filter(Boolean).map((row) => {
    const [low, mean, high, min, max] = row.split(",").map(Number);
    return { low, mean, high, min, max };
  });
}

// All the bars are one path, so that a long daily history costs one node.
function bars(heights, left, step, floor, name) {
  const width = Math.max(step * 0.8, 1);
  const strokes = heights.map((height, t) =>
    height > 0 ? `M${left + t * step} ${floor}v${-Math.max(height, 1)}h${width}V${floor}z` : "",
  );
  return shape("path", { class: name, d: strokes.join("") });
}

function sparkline(item) {
  const sales = salesOf(item);
  const top = largest(sales);
  return shape(
    "svg",
    { class: "spark", viewBox: "0 0 120 22", "aria-hidden": true },
    bars(sales.map((sold) => (21 * sold) / top), 0, 119 / sales.length, 22, "sales"),
  );
}

// Round whole numbers between two levels, about five of them.
function roundLevels(bottom, top) {
  const least = Math.max((top - bottom) / 5, 1);
  const power = 10 ** Math.floor(Math.log10(least));
  const gap = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const [first, last] = [Math.ceil(bottom / gap), Math.floor(top / gap)];
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * gap || 0);
}

class HistoryChart {
  // Periods count from the first of the history. The forecast starts at `first`.
  constructor(item, width) {
    const [sales, coming] = [salesOf(item), comingOf(item)];
    const [min, max] = [items.reorder_point[item], items.order_up_to[item]];
    const first = sales.length - holdout;
    const count = Math.max(sales.length, first + coming.length);
    const top = Math.max(largest(sales), largest(coming.flatMap(Object.values)), max ?? 0);
    const bottom = Math.min(0, min ?? 0, ...coming.map((row) => row.min));
    const longest = Math.max(whole(top).length, whole(bottom).length);
    const [left, right] = [10 + 7 * longest, width - 42 - 9 * longest];
    Object.assign(this, { sales, coming, min, max, first, count, top, bottom, width, left, right });
    Object.assign(this, { ceiling: 24, floor: 180, step: (right - left) / count });
    this.out = new Set(data.stockOuts[item]);
    this.dates = [...periods, ...data.ahead.slice(holdout)];
    this.draw();
    this.listen();
    this.read(sales.length - 1);
  }

  x(period) {
    return this.left + period * this.step;
  }

  y(level) {
    return this.floor - ((this.floor - this.ceiling) * (level - this.bottom)) / (this.top - this.bottom);
  }

  text(x, y, words, anchor = "start", name = "") {
    return shape("text", { x, y, "text-anchor": anchor, class: name }, words);
  }

  line(level, name) {
    return shape("line", { x1: this.left, x2: this.right, y1: this.y(level), y2: this.y(level), class: name });
  }

  draw() {
    const { sales, left, step, floor, ceiling } = this;
    const title = `Units sold each ${data.period}`;
    const zero = this.y(0);
    this.cursor = shape("line", { class: "cursor", y1: ceiling - 6, y2: floor });
    this.readout = element("p", { class: "readout", "aria-live": "polite" });
    this.svg = shape(
      "svg",
      { class: "history", viewBox: `0 0 ${this.width} 202`, tabindex: 0, role: "application" },
      ...this.heldOut(),
      ...this.axes(),
      bars(sales.map((_, t) => this.out.has(t) * (floor - ceiling)), left, step, floor, "out"),
      bars(sales.map((sold) => (Number.isNaN(sold) ? 4 : 0)), left, step, zero, "unknown"),
      bars(sales.map((sold) => zero - this.y(sold)), left, step, zero, "sales"),
      ...(this.first >= 0 ? this.forecast() : []),
      this.line(0, "axis"),
      this.text(left, 12, title),
      ...this.levels(),
      this.cursor,
    );
    this.svg.setAttribute("aria-label", `${title}. The arrow keys read each ${data.period}.`);
  }

  heldOut() {
    if (!holdout) return [];
    const x = this.x(Math.max(this.first, 0));
    const box = { x, y: this.ceiling - 6, width: this.right - x, height: this.floor - this.ceiling + 6 };
    return [shape("rect", { class: "shade", ...box }), this.text(this.right, 12, "held out", "end")];
  }

  // The dates are as many as fit, and an equal number of periods apart.
  axes() {
    const parts = roundLevels(this.bottom, this.top).flatMap((level) => [
      this.line(level, "grid"),
      this.text(this.left - 6, this.y(level) + 4, whole(level), "end", "units"),
    ]);
    const room = 7 * this.dates[this.count - 1].length;
    for (let period = 0; period < this.count; period += Math.ceil((room + 28) / this.step)) {
      const x = this.x(period + 0.4);
      const middle = Math.min(Math.max(x, room / 2), this.width - room / 2);
      parts.push(
        shape("line", { class: "axis", x1: x, x2: x, y1: this.floor, y2: this.floor + 4 }),
        this.text(middle, this.floor + 17, this.dates[period], "middle", "date"),
      );
    }
    return parts;
  }

  forecast() {
    const { coming, first, step } = this;
    // Each line is level across a period.
    const stairs = (key, name) => {
      const treads = coming.map((row, t) => `${t ? "V" : `M${this.x(first)} `}${this.y(row[key])}h${step}`);
      return shape("path", { class: name, d: treads.join("") });
    };
    const band = coming.map(({ low, high }, t) => `M${this.x(first + t)} ${this.y(low)}V${this.y(high)}h${step}V${this.y(low)}z`);
    return [shape("path", { class: "band", d: band.join("") }), stairs("mean", "mean"), stairs("min", "own min"), stairs("max", "own max")];
  }

  levels() {
    const { min, max, right } = this;
    if (min === null || max === null) return [];
    // Two close levels would print on top of each other.
    const lift = Math.max(0, 13 - (this.y(min) - this.y(max)));
    return [
      this.line(min, "min"),
      this.line(max, "max"),
      this.text(right + 6, this.y(min) + 4, `min ${whole(min)}`, "start", "level"),
      this.text(right + 6, this.y(max) + 4 - lift, `max ${whole(max)}`, "start", "level"),
    ];
  }

  listen() {
    const point = (event) => {
      const box = this.svg.getBoundingClientRect();
      this.read(Math.floor((((event.clientX - box.left) * this.width) / box.width - this.left) / this.step));
    };
    readable(this.svg, point, (move) => this.read(this.period + move), this.count);
  }

  read(period) {
    this.period = period = Math.min(Math.max(period, 0), this.count - 1);
    const [sold, ahead, x] = [this.sales[period], this.coming[period - this.first], this.x(period + 0.4)];
    const figures = [
      sold !== undefined && (Number.isNaN(sold) ? "sales unknown" : `sold ${whole(sold)}`),
      this.out.has(period) && "out of stock",
      ahead && `forecast ${threeDigits(ahead.mean)} (${whole(ahead.low)} to ${whole(ahead.high)})`,
      ahead && `min ${whole(ahead.min)}, max ${whole(ahead.max)}`,
    ];
    const date = this.dates[period];
    const when = /^\d+$/.test(date) ? `Period ${date}` : data.period === "week" ? `Week of ${date}` : date;
    this.readout.replaceChildren(element("b", {}, when), `: ${figures.filter(Boolean).join(", ")}`);
    filled(this.cursor, { x1: x, x2: x }, []);
  }

  key() {
    const parts = [
      `Point at a ${data.period}, or use the arrow keys, to read it.`,
      this.coming.length && `The band holds 80% of each ${data.period}'s forecast demand, and the steps are its own min and max.`,
      this.out.size && "Orange periods were out of stock.",
    ];
    return element("p", { class: "remark" }, parts.filter(Boolean).join(" "));
  }
}
