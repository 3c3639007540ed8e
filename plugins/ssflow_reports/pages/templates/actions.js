// What needs a person: a line for each action, which opens to its item.
function listActions(host) {
  const { actions } = data;
  const rows = actions.item.map((_, action) => action);
  const itemOf = (action) => actions.item[action];
  const kinds = Object.values(data.kinds).map((kind) => [kind, (action) => kindOf(action) === kind]);
  const named = ofItems(itemOf);
  const listing = new Listing(host, {
    ...named,
    name: "action-lines",
    noun: "action",
    rows,
    size: 10,
    keyOf: (action) => named.keyOf(action) + actions.action[action],
    open: (action, cell) => openItem(itemOf(action), cell, action),
    remark: (action) => sentence(actions.reason[action]),
    controls: [
      choiceBox("action-kind", "Which kind", [["All kinds", () => true], ...kinds]),
      ...placeBoxes("action-", rows, itemOf),
    ],
    columns: [
      ...[codeColumn, locationColumn, supplierColumn].map((column) => through(itemOf, column)),
      words("Action", rows.map(kindOf)),
      actions.date.some(Boolean) && words("Date", actions.date, { spare: 9, folds: true }),
      figure("Units", actions.quantity, units, { spare: 10, folds: true }),
      actions.value.some((value) => value !== null) && figure("Value", actions.value, amount, { spare: 11, folds: true }),
    ],
  }).followWidth();
  for (const button of document.querySelectorAll("[data-kind]")) {
    button.addEventListener("click", () => {
      listing.narrowTo({ "action-kind": button.dataset.kind });
      byId("action-kind").focus();
    });
  }
}

if (byId("action-list")) listActions(byId("action-list"));
