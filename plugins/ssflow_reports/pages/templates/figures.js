// How the item table writes its numbers. A missing one is a dash.
const format = (options) => new Intl.NumberFormat("en-US", options).format;
const cents = format({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const small = format({ maximumSignificantDigits: 3 });
const share = format({ style: "percent", minimumFractionDigits: 1, maximumFractionDigits: 1 });
const orDash = (write) => (value) => (value === null ? "–" : write(value));

const units = orDash(whole);
const percent = orDash(share);
const amount = orDash((value) => (value && Math.abs(value) < 0.1 ? small(value) : cents(value)));
