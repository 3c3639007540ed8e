// The table of all items.
const searchable = [];
const searchKeys = ["sku", "location", "supplier", "description", "model", "status", "note"];
const searchText = (item) =>
  (searchable[item] ??= searchKeys.map((key) => items[key][item] ?? "").join("\n").toLowerCase());

const planColumns = () => [
  ...orderColumns(),
  figure("Mean demand", items.mean, amount, { spare: 1 }),
  figure(`Cost a ${data.period}`, items.cost, amount, { spare: 4, leads: true }),
  figure("Fill rate", items.fill_rate, percent, { spare: 3 }),
];

function backtestColumns() {
  const rivals = Object.keys(methods).filter((method) => method !== "ssflow");
  return [
    ...levelColumns,
    figure("ssflow cost", items["ssflow.cost"], amount, { leads: true }),
    ...rivals.map((method) => figure(methods[method], items[`${method}.cost`], amount, { spare: method === "current" ? 4 : 3 })),
    figure("Fill rate", items["ssflow.fill_rate"], percent, { spare: 9 }),
  ];
}

const kindsOf = (item) => (actionsOf.get(item) ?? []).map(kindOf);
const isOverridden = (item) => items.has_fixed_level[item] || items.has_fixed_order[item];
const filters = [
  ["All items", () => true],
  ["Need a look", (item) => items.needs_look[item]],
  ["To order now", (item) => items.order_now[item] > 0],
  ["Orders to check", (item) => items.order_check[item] !== null],
  ["Not by the usual levels", (item) => items.order_reason[item] !== null],
  ...Object.values(data.kinds).map((kind) => [kind, (item) => kindsOf(item).includes(kind)]),
  ["Overridden", isOverridden],
  ["Not active", (item) => items.is_active[item] === false],
  ["Left unstocked", (item) => items.status[item] === "ok" && items.fill_rate[item] < 0.01],
  ["Poor fits", (item) => items.poor_fit[item]],
  ["Errors", (item) => items.status[item] === "error"],
  ["No demand", (item) => items.status[item] === "no-demand"],
].filter(([, keeps], index) => index === 0 || everyItem.some(keeps));

function flags(item) {
  const status = items.status[item];
  const names = [
    status === "ok" ? items.poor_fit[item] && "poor fit" : status.replace("-", " "),
    items.is_active[item] === false && "not active",
    isOverridden(item) && "override",
    ...kindsOf(item),
  ];
  return [...new Set(names)].filter(Boolean).map((name) => element("span", { class: "flag" }, name.toLowerCase()));
}

const itemListing = new Listing(byId("item-list"), {
  ...ofItems((item) => item),
  name: "items",
  prefix: "",
  noun: "item",
  rows: everyItem,
  size: 50,
  subtitles: (item) => [...flags(item), small(items.description[item])],
  remark: orderReason,
  controls: [
    searchBox("search", "Search codes, names and notes", searchText),
    choiceBox("filter", "Which items", filters),
    ...placeBoxes("", everyItem, (item) => item),
  ],
  columns: [
    codeColumn,
    locationColumn,
    supplierColumn,
    periods.length > 0 && { name: "History", draw: sparkline, spare: 2 },
    ...(holdout ? backtestColumns() : planColumns()),
  ],
}).followWidth();

byId("look")?.addEventListener("click", () => {
  itemListing.narrowTo({ filter: "Need a look" });
  byId("filter").focus();
});
