// The items' columns, and how their values are written. A missing value is a dash.
const { items, periods, methods, holdout } = data;
const everyItem = Array.from({ length: data.count }, (_, item) => item);
// A column that no item has comes as null.
const nothing = everyItem.map(() => null);
for (const key in items) items[key] ??= nothing;
const has = (key) => items[key] !== nothing;

const format = (options) => new Intl.NumberFormat("en-US", options).format;
const cents = format({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const threeDigits = format({ maximumSignificantDigits: 3 });
const share = format({ style: "percent", minimumFractionDigits: 1, maximumFractionDigits: 1 });
const orDash = (write) => (value) => (value === null ? "–" : write(value));

const plain = orDash(String);
// Stock is planned in whole units, and a part of one does not count.
const units = orDash((value) => whole(Math.floor(value)));
const percent = orDash(share);
const amount = orDash((value) => (value && Math.abs(value) < 0.1 ? threeDigits(value) : cents(value)));
const sentence = (clause) => (clause ? clause[0].toUpperCase() + clause.slice(1).replace(/\.?$/, ".") : "");
