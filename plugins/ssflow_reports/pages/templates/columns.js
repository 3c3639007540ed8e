// The columns that the tables share. `itemOf` gives the item of a table's row.
const figure = (name, values, write, more = {}) => ({ name, value: (row) => values[row], write, ...more });
const words = (name, values, more = {}) => figure(name, values, plain, { isText: true, ...more });
const stacked = (main, remark) => (remark ? element("span", {}, main, small(remark)) : main);

// The same column, in a table whose rows are not the items themselves.
function through(itemOf, column) {
  if (!column) return column;
  const { value, draw } = column;
  return { ...column, value: value && ((row) => value(itemOf(row))), draw: draw && ((row) => draw(itemOf(row))) };
}

const codeColumn = words("Item", items.sku);
const locationColumn = has("location") && words("Location", items.location, { spare: 8, folds: true });
const supplierColumn = has("supplier") && words("Supplier", items.supplier, { spare: 7, folds: true });

// What a `Listing` needs to name the item of each row, and to open it.
const ofItems = (itemOf) => ({
  keyOf: (row) => JSON.stringify([items.sku[itemOf(row)], items.location[itemOf(row)]]),
  title: (row) => items.sku[itemOf(row)] ?? "(no code)",
  subtitles: (row) => [small(items.description[itemOf(row)])],
  open: (row, host) => openItem(itemOf(row), host),
});

const placeBoxes = (prefix, rows, itemOf) =>
  ["location", "supplier"].map((key) => valueBox(prefix + key, key, rows, (row) => items[key][itemOf(row)]));

// Where today's order is not what the plan's levels give, the levels that it does follow come first.
// Between its order days, an item has none.
function levelColumn(name, key, spare) {
  const [usual, now] = [items[key], items[`${key}_now`]];
  const value = (item) => (hasOwnLevels(item) ? now[item] : usual[item]);
  const remark = (item) => (value(item) === usual[item] || usual[item] === null ? "" : `usually ${units(usual[item])}`);
  return { name, value, write: units, draw: (item) => stacked(units(value(item)), remark(item)), spare, folds: true };
}

const levelColumns = [levelColumn("Min", "reorder_point", 11), levelColumn("Max", "order_up_to", 10)];

// Says why an order is not simply the way from the position to the max.
function orderRemark(item) {
  const [order, minimum, multiple] = ["order_now", "minimum", "multiple"].map((key) => items[key][item]);
  if (items.has_fixed_order[item]) return "override";
  const wanted = levelColumns[1].value(item) - Math.floor(items.position[item]);
  if (!(order > 0 && order > wanted)) return "";
  if (minimum > Math.max(wanted, multiple)) return `at least ${units(minimum)}`;
  return multiple > 1 ? `packs of ${units(multiple)}` : "";
}

// From the stock to today's order. The position is left out where it is only the stock on hand.
function orderColumns() {
  const hasPosition = everyItem.some((item) => items.position[item] !== items.on_hand[item]);
  const order = (item) => stacked(units(items.order_now[item]), orderRemark(item));
  return [
    has("on_hand") && figure("On hand", items.on_hand, units, { spare: hasPosition ? 6 : 9, folds: true }),
    has("on_order") && figure("On order", items.on_order, units, { spare: 5, folds: true }),
    hasPosition && figure("Position", items.position, units, { spare: 9, folds: true }),
    ...levelColumns,
    has("order_now") && figure("Order now", items.order_now, units, { draw: order }),
  ];
}

function orderReason(item) {
  const reason = items.order_reason[item];
  const why = reason && items.has_fixed_order[item] ? `an override sets this order, not the min and max: ${reason}` : reason;
  const check = items.order_check[item] && `check: ${items.order_check[item]}`;
  return [why, check].filter(Boolean).map((clause) => sentence(clause)).join(" ");
}
