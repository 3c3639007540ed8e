// One item's history, levels and terms.
const { items, periods, methods, holdout } = data;

function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// NaN is a period whose sales are unknown.
const salesOf = (item) => data.sales[item].split(",").map(Number);
const largest = (sales) => sales.reduce((most, sold) => (sold > most ? sold : most), 1);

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
    shape("rect", { y: 21, width: 120, height: 1, fill: "#d5d8dc" }),
    bars(sales.map((sold) => (21 * sold) / top), 0, 119 / sales.length, 21, "sales"),
  );
}

// For each coming or held-out period: low, mean, high, min and max.
const comingOf = (item) => (data.coming[item] || "").split(";").filter(Boolean).map((row) => row.split(",").map(Number));

// A line that is level across each period.
const stairs = (heights, left, step) =>
  heights.map((height, t) => `${t ? "V" : `M${left} `}${height}h${step}`).join("");

function forecast(coming, left, step, y) {
  const line = (column, name) =>
    shape("path", { class: name, d: stairs(coming.map((row) => y(row[column])), left, step) });
  const band = coming.map(([low, , high], t) => `M${left + t * step} ${y(low)}V${y(high)}h${step}V${y(low)}z`);
  return [shape("path", { class: "band", d: band.join("") }), line(1, "mean"), line(3, "own min"), line(4, "own max")];
}

function key(item) {
  const coming = comingOf(item).length;
  const parts = [
    coming && `The band holds 80% of each ${data.period}'s forecast demand, and the steps are its own min and max.`,
    data.stockOuts[item] && "Orange periods were out of stock.",
  ].filter(Boolean);
  return parts.length ? element("p", { class: "remark" }, parts.join(" ")) : "";
}

function historyChart(item, width) {
  const [sales, coming] = [salesOf(item), comingOf(item)];
  const [min, max] = [items.reorder_point[item], items.order_up_to[item]];
  const first = sales.length - holdout;
  const [top, bottom] = [
    Math.max(largest(sales), largest(coming.flat()), max ?? 0),
    Math.min(0, min ?? 0, ...coming.map((row) => row[3])),
  ];
  const longest = Math.max(whole(top).length, whole(bottom).length);
  const [left, right, ceiling, floor] = [10 + 7 * longest, width - 42 - 9 * longest, 24, 170];
  const step = (right - left) / Math.max(sales.length, first + coming.length);
  const y = (level) => floor - ((floor - ceiling) * (level - bottom)) / (top - bottom);
  const text = (x, at, words, anchor = "start", name = "") =>
    shape("text", { x, y: at, "text-anchor": anchor, class: name }, words);
  const line = (level, name) =>
    shape("line", { x1: left, x2: right, y1: y(level), y2: y(level), class: name });

  const title = `Units sold each ${data.period}`;
  const viewBox = `0 0 ${width} 192`;
  const chart = shape("svg", { class: "history", viewBox, role: "img", "aria-label": title });
  if (holdout) {
    const wide = Math.min(holdout, sales.length) * step;
    const box = { x: right - wide, y: ceiling - 6, width: wide, height: floor - ceiling + 6 };
    chart.append(shape("rect", { class: "shade", ...box }), text(right, 12, "held out", "end"));
  }
  const out = new Set(data.stockOuts[item]);
  chart.append(
    bars(sales.map((_, t) => out.has(t) * (floor - ceiling)), left, step, floor, "out"),
    bars(sales.map((sold) => (Number.isNaN(sold) ? 4 : 0)), left, step, y(0), "unknown"),
    bars(sales.map((sold) => y(0) - y(sold)), left, step, y(0), "sales"),
    ...(first >= 0 ? forecast(coming, left + first * step, step, y) : []),
    line(0, "axis"),
    text(left, 12, title),
    text(left - 6, y(0) + 4, "0", "end"),
    text(left - 6, y(top) + 4, whole(top), "end"),
    text(left, floor + 17, periods[0]),
    text(left + sales.length * step, floor + 17, periods.at(-1), "end"),
  );
  if (min !== null && max !== null) {
    // Two close levels would print on top of each other.
    const lift = Math.max(0, 13 - (y(min) - y(max)));
    chart.append(
      line(min, "min"),
      line(max, "max"),
      text(right + 6, y(min) + 4, `min ${whole(min)}`, "start", "level"),
      text(right + 6, y(max) + 4 - lift, `max ${whole(max)}`, "start", "level"),
    );
  }
  return chart;
}

function facts(item) {
  const listed = [
    ["Demand model", "model", String],
    [`Mean a ${data.period}`, "mean", amount],
    ["Variance", "variance", amount],
    ["Supplier", "supplier", String],
    [`Order days, ${data.period}s apart`, "review", units],
    [`Lead time, ${data.period}s`, "lead_time", (lead) => String(Number(lead.toFixed(2)))],
    ["Holding cost", "holding", amount],
    ["Shortage cost", "shortage", amount],
    ["Fill rate target", "target", percent],
    ["Cost of an order", "fixed", amount],
    ["Minimum order", "minimum", units, 1],
    ["Order multiple", "multiple", units, 1],
    ["Position", "position", units],
    ["Order now", "order_now", units],
    ["Units sold", "sold", units],
    ["Safety stock", "safety_stock", amount],
    [`Cover, ${data.period}s`, "cover", amount],
    ["Stock value", "stock_value", amount],
    ["Expected fill rate", "fill_rate", percent],
    ["Expected service level", "service_level", percent],
  ].filter(([, key, , usual]) => items[key][item] !== null && items[key][item] !== usual);
  const fact = ([name, key, write]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, write(items[key][item])));
  return element("dl", { class: "facts" }, ...listed.map(fact));
}

function scores(item) {
  const keys = { reorder_point: units, order_up_to: units, cost: amount, fill_rate: percent };
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const scored = Object.entries(methods).filter(([key]) => items[`${key}.cost`][item] !== null);
  const rows = scored.map(([method, name]) => {
    const figures = Object.entries(keys).map(([key, write]) => write(items[`${method}.${key}`][item]));
    return row("td", [name, ...figures]);
  });
  const head = element("thead", {}, row("th", ["Method", "Min", "Max", "Cost", "Fill rate"]));
  return rows.length ? element("table", {}, head, ...rows) : "";
}

function detail(item, width) {
  return [
    items.note[item] ? element("p", { class: "note" }, items.note[item]) : "",
    periods.length ? historyChart(item, width) : "",
    periods.length ? key(item) : "",
    scores(item),
    facts(item),
  ];
}
