// What an item opens to: what it needs, today's order, its history and its terms.
const actionsOf = new Map();
data.actions.item.forEach((item, action) => actionsOf.set(item, [...(actionsOf.get(item) ?? []), action]));
const kindOf = (action) => data.kinds[data.actions.action[action]];
// Whether today's order follows other levels than the plan's. An override follows none.
const hasOwnLevels = (item) => items.order_reason[item] !== null && !items.has_fixed_order[item];

function facts(item) {
  const differs = hasOwnLevels(item);
  const listed = [
    ["On hand", "on_hand", units],
    ["On order", "on_order", units],
    ["Overdue, not counted", "overdue", units, 0],
    ["Position", "position", units],
    differs && ["Min today", "reorder_point_now", units],
    differs && ["Max today", "order_up_to_now", units],
    [differs ? "Usual min" : "Min", "reorder_point", units],
    [differs ? "Usual max" : "Max", "order_up_to", units],
    ["Order now", "order_now", units],
    ["Runs out", "runs_out", String],
    ["Excess", "excess", units, 0],
    ["Supplier", "supplier", String],
    ["Unit cost", "unit_cost", amount],
    ["Minimum order", "minimum", units, 1],
    ["Order multiple", "multiple", units, 1],
    [`Order every, ${data.period}s`, "review", units, 1],
    [`Lead time, ${data.period}s`, "lead_time", (lead) => String(Number(lead.toFixed(2)))],
    ["Demand model", "model", String],
    [`Mean a ${data.period}`, "mean", amount],
    ["Variance", "variance", amount],
    ["Units sold", "sold", units],
    ["Holding cost", "holding", amount],
    ["Shortage cost", "shortage", amount],
    ["Fill rate target", "target", percent],
    ["Cost of an order", "fixed", amount],
    ["Safety stock", "safety_stock", amount],
    [`Cover, ${data.period}s`, "cover", amount],
    ["Mean stock value", "stock_value", amount],
    [`Expected cost a ${data.period}`, "cost", amount],
    ["Expected fill rate", "fill_rate", percent],
    ["Expected service level", "service_level", percent],
  ];
  const isKnown = ([, key, , usual]) => items[key][item] !== null && items[key][item] !== usual;
  const fact = ([name, key, write]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, write(items[key][item])));
  return element("dl", { class: "facts" }, ...listed.filter(Boolean).filter(isKnown).map(fact));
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
  return rows.length ? element("table", { class: "scores" }, head, ...rows) : "";
}

// The reason for the action `shown` is already above the detail.
function openItem(item, host, shown) {
  const hasChart = periods.length > 0 && (salesOf(item).some(Number.isFinite) || items.mean[item] > 0);
  const chart = hasChart && new HistoryChart(item, host.clientWidth);
  const needs = (actionsOf.get(item) ?? []).filter((action) => action !== shown);
  const notes = [...needs.map((action) => data.actions.reason[action]), items.note[item]];
  host.append(
    ...notes.filter(Boolean).map((note) => element("p", { class: "note" }, note)),
    ...(chart ? [chart.svg, chart.readout, chart.key()] : []),
    scores(item),
    facts(item),
  );
}
