// Today's orders: a row for each supplier, which opens to its lines.
const { purchases, orders } = data;
const isPriced = purchases.value.some((value) => value !== null);
const supplierName = (purchase) => purchases.supplier[purchase] ?? "No supplier";

function openPurchase(purchase, host) {
  const itemOf = (line) => orders.item[line];
  const rows = [...orders.item.keys()].filter((line) => items.supplier[itemOf(line)] === purchases.supplier[purchase]);
  const absent = purchases.lines[purchase] - rows.length;
  if (absent > 0) host.append(element("p", { class: "remark" }, `Smaller lines left out of this page: ${whole(absent)}.`));
  new Listing(host, {
    ...ofItems(itemOf),
    name: `lines-${purchase}`,
    noun: "line",
    rows,
    size: 25,
    remark: (line) => orderReason(itemOf(line)),
    columns: [
      ...[codeColumn, locationColumn, ...orderColumns()].map((column) => through(itemOf, column)),
      isPriced && figure("Value", orders.value, amount, { spare: 4, folds: true, leads: true }),
      orders.due.some(Boolean) && words("Due", orders.due, { spare: 3, folds: true }),
    ],
  });
}

if (byId("purchase-list")) {
  new Listing(byId("purchase-list"), {
    name: "purchase-totals",
    noun: "supplier",
    rows: [...purchases.supplier.keys()],
    size: 20,
    keyOf: supplierName,
    title: supplierName,
    open: openPurchase,
    columns: [
      words("Supplier", purchases.supplier),
      figure("Items", purchases.lines, units, { spare: 3, folds: true }),
      figure("Units", purchases.quantity, units, { spare: 2, folds: true }),
      isPriced && figure("Value", purchases.value, amount),
      purchases.due.some(Boolean) && words("All due by", purchases.due, { spare: 1, folds: true }),
    ],
  }).followWidth();
}
