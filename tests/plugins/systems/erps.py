"""Small models of each ERP's importer and reorder rule, written from what its source does.

docs/erp.md names that source. Nothing here imports ssflow.
"""

import csv
import math
from dataclasses import dataclass, field


class RefusedError(Exception):
    pass


def rows_of(path, encoding):
    with path.open(encoding=encoding, newline="") as file:
        return list(csv.DictReader(file))


def save(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, dict.fromkeys(key for row in rows for key in row))
        writer.writeheader()
        writer.writerows(rows)
    return path


@dataclass
class Odoo:
    """`rules` are by external id. `packs` are the vendors' units, which 19 rounds to."""

    version: int
    packs: dict = field(default_factory=dict)
    rules: dict = field(default_factory=dict)

    def load(self, path):
        known = {"id", "product_id", "location_id", "product_min_qty", "product_max_qty", "active"}
        known |= {"trigger"} | ({"qty_multiple"} if self.version < 19 else set())
        rules = {key: dict(rule) for key, rule in self.rules.items()}
        for row in rows_of(path, "utf-8-sig"):
            name = row.pop("id", "") or f"unnamed_{len(rules)}"
            if not row.keys() <= known or " " in name or "" in row.values():
                raise RefusedError(row)
            name = name if "." in name else f"__import__.{name}"
            if name not in rules and not name.startswith("__import__."):
                raise RefusedError("the id names a module")
            new = {"location_id": "WH/Stock", "active": "1", "trigger": "auto", "qty_multiple": 1}
            rule = rules[name] = rules.get(name, new) | row
            if self.version >= 18 and int(rule["product_min_qty"]) > int(rule["product_max_qty"]):
                raise RefusedError("min above max")
        if len({(rule["product_id"], rule["location_id"]) for rule in rules.values()}) < len(rules):
            raise RefusedError("a rule exists for this product and location")
        self.rules = rules

    def export(self, path):
        rows = (
            {"id": name, **rule, "product_id": f"[{rule['product_id']}] A name"}
            | {"active": str(rule["active"] == "1")}
            for name, rule in self.rules.items()
        )
        return save(path, list(rows))

    def rule(self, product, location):
        keys = {(rule["product_id"], rule["location_id"]): rule for rule in self.rules.values()}
        return keys[product, location]

    def orders(self, product, location, forecast):
        rule = self.rule(product, location)
        low, high = int(rule["product_min_qty"]), int(rule["product_max_qty"])
        if rule["active"] != "1" or forecast >= low:
            return 0
        multiple = self.packs.get(product, 1) if self.version >= 19 else int(rule["qty_multiple"])
        rounded = math.floor if self.version == 18 and high else math.ceil
        return rounded((max(low, high) - forecast) / multiple) * multiple


LABELS = {
    "warehouse_group": "Check in (group)",
    "warehouse": "Request for",
    "warehouse_reorder_level": "Re-order Level",
    "warehouse_reorder_qty": "Re-order Qty",
    "material_request_type": "Material Request Type",
}


@dataclass
class Erpnext:
    """`items` has each Item's reorder table."""

    version: int
    items: dict

    def load(self, path):
        tables = {}
        for row in rows_of(path, "utf-8-sig" if self.version > 15 else "utf-8"):
            if "item_code" not in row:
                raise RefusedError("no column names the item")
            if code := row.pop("item_code"):
                table = tables[code] = []
            table.append({key.removeprefix("reorder_levels."): row[key] for key in row if row[key]})
        for code, table in tables.items():
            keys = {(row.get("warehouse"), row.get("material_request_type")) for row in table}
            if code not in self.items or len(keys) < len(table) or not all(map(all, keys)):
                raise RefusedError(code)
        self.items |= tables

    def export(self, path):
        rows = [
            {"ID": "" if at else code}
            | {
                f"{text} (Reorder level based on Warehouse)": row.get(key)
                for key, text in LABELS.items()
            }
            for code, table in self.items.items()
            for at, row in enumerate(table or [{}])
        ]
        return save(path, rows)

    def orders(self, code, warehouse, projected):
        (row,) = (row for row in self.items[code] if row["warehouse"] == warehouse)
        level, quantity = float(row["warehouse_reorder_level"]), float(row["warehouse_reorder_qty"])
        is_due = projected <= level if self.version >= 15 else projected < level
        return max(quantity, level - projected) * is_due
