"""A plan as the reorder levels of ERPNext's Items. docs/erp.md cites the source for each point."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ssflow import Exporter, InputError
from ssflow_systems.rules import (
    allowed,
    column,
    count,
    extra_cost,
    locations,
    some,
    unknown_locations,
)

if TYPE_CHECKING:
    from polars import DataFrame

Row = dict[str, Any]
_LEVEL, _QUANTITY, _TYPE = (
    "warehouse_reorder_level",
    "warehouse_reorder_qty",
    "material_request_type",
)
#: Each field of a row of the table, with its labels. The first four are needed.
_FIELDS = {
    "warehouse": ("Request for",),
    _LEVEL: ("Re-order Level",),
    _QUANTITY: ("Re-order Qty",),
    _TYPE: ("Material Request Type",),
    "warehouse_group": ("Check in (group)", "Check Availability in Warehouse"),
    "name": ("ID",),
}
_NEEDED = tuple(_FIELDS)[:4]
_TABLES = "Reorder level based on Warehouse", "Item Reorder", "Reorder Levels"
_EXPORT = "in Data Import, download all Items with every field of their reorder table"
_AT_THE_LEVEL = 15


class ErpnextRules(Exporter):
    """The reorder levels of ERPNext's Items.

    At or below its level, ERPNext orders its fixed quantity, or up to the level if that is more.
    An item whose best such setting was not found keeps its reorder point and its least order.
    An import replaces an Item's whole table, so its other rows are written back as they were.
    """

    name = "erpnext"
    rule = "fixed-quantity"
    erp_options = ("version", "rules", "location")
    reads_mark = False

    def check_erp(self) -> None:
        self._present  # noqa: B018  A file that will not do is refused here.

    def export(self, plan: "DataFrame") -> tuple[dict[str, Any], list[str]]:
        level = plan["rule_reorder_point"].fill_null(plan["reorder_point"]).cast(int)
        level += (self.erp.version or _AT_THE_LEVEL) < _AT_THE_LEVEL
        least_order = allowed(plan, plan["order_up_to"] - plan["reorder_point"])
        quantity = plan["rule_quantity"].fill_null(least_order).cast(int)
        known = [row["warehouse"] for rows in self._present.values() for row in rows]
        where, tables = locations(plan, self.erp, known), dict[str, list[Row]]()
        for sku, place, *setting in zip(plan["sku"], where, level, quantity, strict=True):
            rows = tables.setdefault(sku, [dict(row) for row in self._present.get(sku, ())])
            there = sorted((row for row in rows if row["warehouse"] == place), key=_is_not_bought)
            if not there:
                rows.append({"warehouse": place, _TYPE: "Purchase"})
            (there or rows[-1:])[0].update(zip((_LEVEL, _QUANTITY), setting, strict=True))
        said = list(self._warnings(plan, where)) if plan.height else []
        return _columns(tables), said + unknown_locations(where, known)

    def _warnings(self, plan: "DataFrame", where: list[str | None]) -> Iterator[str]:
        yield (
            "ERPNext has no order-up-to level, so each item got a level and a fixed quantity; "
            + extra_cost(plan)
        )
        if not all(where):
            yield "the file has no warehouse, and ERPNext needs one; give --erp-location"
        if self.erp.version is None:
            yield "these levels are for ERPNext 15 or later; for an older one give --erp-version"
        if (packed := plan.filter(plan["multiple"] > 1)).height:
            yield (
                f"for {count(packed)} with a multiple: ERPNext rounds a shortfall larger than the "
                "quantity only if the pack is the item's purchase unit, in whole numbers"
            )
        if self.erp.rules is None:
            yield (
                "importing this file replaces each item's whole reorder table, and so DELETES its "
                "rules for every other warehouse; to keep them, give them with --erp-rules"
            )
            return
        if absent := [sku for sku in dict.fromkeys(plan["sku"]) if sku not in self._present]:
            yield f"items that --erp-rules lacks, and that LOSE any other rules: {some(absent)}"
        if not any(self._cells(name) for name in ("warehouse_group", "name")) and self._present:
            yield f"--erp-rules has no warehouse_group, so the import clears any; {_EXPORT}"

    def _cells(self, field: str) -> list[str | None] | None:
        labels = _FIELDS[field]
        names = [f"reorder_levels.{field}", *(f"{a} ({b})" for a in labels for b in _TABLES)]
        names += [field, *labels] if field != "name" else []
        needed = f"{labels[0]!r}, or the import would lose it; {_EXPORT}" * (field in _NEEDED)
        return column(self.erp, names, needed)

    @cached_property
    def _present(self) -> dict[str, list[Row]]:
        """Each exported Item's rows. A row with no code belongs to the Item above it."""
        if (erp := self.erp).rules is None:
            return {}
        if erp.rules.columns[0] in ("Column Labels:", "Column Name:", "Data Import Template"):
            raise InputError(f"{erp.source}: is from the Data Export tool; {_EXPORT}")
        codes = column(erp, ("item_code", "Item Code", "parent", "ID", "name"), f"items; {_EXPORT}")
        fields = {name: cells for name in _FIELDS if (cells := self._cells(name)) is not None}
        tables, code = dict[str, list[Row]](), None
        for at, own in enumerate(codes or ()):
            row: Row = {name: cells[at] for name, cells in fields.items()}
            if (code := own or code) is not None:
                tables.setdefault(code, [])
            if any(row.values()) and not (code and row["warehouse"]):
                raise InputError(f"{erp.source}: has a rule with no item or warehouse; {_EXPORT}")
            if code is not None and row["warehouse"]:
                row |= {name: self._number(row[name], code) for name in (_LEVEL, _QUANTITY)}
                tables[code].append(row)
        return tables

    def _number(self, text: str | None, code: str) -> float | None:
        try:
            return None if text is None else float(text)
        except ValueError:
            raise InputError(
                f"{self.erp.source}: a rule of {code!r} has {text!r} for a number; give the file "
                "as ERPNext wrote it"
            ) from None


def _is_not_bought(row: Row) -> bool:
    return bool(row[_TYPE] != "Purchase")


def _columns(tables: dict[str, list[Row]]) -> dict[str, list[Any]]:
    rows = [row for own in tables.values() for row in own]
    columns: dict[str, list[Any]] = {
        "item_code": [None if at else sku for sku, own in tables.items() for at in range(len(own))]
    }
    for field in _FIELDS:
        cells = [row.get(field) for row in rows]
        if field in (_LEVEL, _QUANTITY):
            kind = float if any(cell and cell % 1 for cell in cells) else int
            cells = [cell if cell is None else kind(cell) for cell in cells]
        if field in _NEEDED or any(cells):
            columns[f"reorder_levels.{field}"] = cells
    return columns
