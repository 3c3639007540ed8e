"""A plan as Odoo's reordering rules. docs/erp.md cites the source for each point."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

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
    from polars import DataFrame, Series

_IDS = "External ID", "id", ".id", "Database ID"
_CODES = "product_id/default_code", "Product/Internal Reference", "Internal Reference"
_EXPORT = 'in Reordering Rules, export all with "I want to update data" ticked'
_ROUNDS_DOWN, _NO_MULTIPLE = 18, 19


class _Rule(NamedTuple):
    id: str
    location: str
    is_archived: bool


class OdooRules(Exporter):
    """Odoo's reordering rules.

    Odoo orders strictly below its minimum, up to its maximum, rounded to a multiple. That is
    ssflow's rule unless an order would be smaller than the item's `minimum`. Such an item takes
    the best levels that are far enough apart. Without them its maximum is raised.
    """

    name = "odoo"
    rule = "no-minimum"
    erp_options = ("version", "rules", "location", "trigger")

    def check_erp(self) -> None:
        self._present  # noqa: B018  A file that will not do is refused here.

    def export(self, plan: "DataFrame") -> tuple[dict[str, Any], list[str]]:
        s, S, multiple = plan["reorder_point"], plan["order_up_to"], plan["multiple"]
        # The least shortfall that rounds up to an order of at least the minimum.
        least_gap = allowed(plan, plan["minimum"]) - multiple + 1
        inexact = least_gap > S - s
        s, S = plan["rule_reorder_point"].fill_null(s), plan["rule_order_up_to"].fill_null(S)
        rules: dict[str, Any] = {"product_id": plan["sku"], "product_min_qty": (s + 1).cast(int)}
        rules |= self._top((s + least_gap).zip_with(s + least_gap > S, S), multiple)
        where = locations(plan, self.erp, (rule.location for rule in self._present.values()))
        if any(where):
            rules["location_id"] = where
        keys = list(zip(plan["sku"], where, strict=True))
        found = [self._present.get((sku, (place or "").casefold())) for sku, place in keys]
        rules |= _ids(
            [rule.id if rule else rule_id(*key) for rule, key in zip(found, keys, strict=True)]
        )
        if self.erp.rules is not None:
            rules["active"] = [1] * plan.height
        if self.erp.trigger:
            rules["trigger"] = [self.erp.trigger] * plan.height
        said = list(self._warnings(plan, where)) if plan.height else []
        said += unknown_locations(where, (rule.location for rule in self._present.values()))
        if (wider := plan.filter(inexact)).height:
            said.append(
                f"Odoo's rule has no minimum order, so {count(wider)} got a wider gap between min "
                f"and max; {extra_cost(plan)}"
            )
        if woken := [
            key[0] for key, rule in zip(keys, found, strict=True) if rule and rule.is_archived
        ]:
            said.append(f"archived rules that this import makes active again: {some(woken)}")
        return rules, said

    def _top(self, S: "Series", multiple: "Series") -> dict[str, "Series"]:
        version = self.erp.version or 0
        if version == _ROUNDS_DOWN:
            # Rounding down from here is rounding up from S. A maximum of 0 alone rounds up.
            S = S + multiple - 1
            S = S + ((S == 0) & (multiple > 1))
        top = {"product_max_qty": S.cast(int)}
        return top if version >= _NO_MULTIPLE else top | {"qty_multiple": multiple.cast(int)}

    def _warnings(self, plan: "DataFrame", where: list[str | None]) -> Iterator[str]:
        erp, packed = self.erp, plan.filter(plan["multiple"] > 1)
        if not any(where):
            yield "no location is written, so Odoo takes its first warehouse; give --erp-location"
        if erp.rules is None:
            yield (
                "Odoo refuses a rule for a product and location that has one already, unless an "
                "earlier import of ssflow's made it; give the present rules with --erp-rules"
            )
        if erp.version is None:
            rounds = f", and 18 would round the orders of {count(packed)} down" * bool(
                packed.height
            )
            yield f"this is for Odoo up to 17: 19 has no qty_multiple{rounds}; give --erp-version"
        elif erp.version >= _NO_MULTIPLE and packed.height:
            yield (
                f"for {count(packed)} with a multiple: Odoo {erp.version} rounds only to the "
                "rule's Multiple or the vendor's unit, and the plan counts on one being the pack"
            )
        if erp.trigger != "manual":
            yield (
                "an automatic rule fires daily and whenever a transfer is confirmed, but the plan "
                f"reviews once a {erp.period or 'period'}; --erp-trigger manual matches that, "
                "if you order from Replenishment as often"
            )

    @cached_property
    def _present(self) -> dict[tuple[str, str], _Rule]:
        """By product code, and location in lower case."""
        if (erp := self.erp).rules is None:
            return {}
        ids = column(erp, _IDS, f"ids; {_EXPORT}") or []
        codes = (
            column(erp, (*_CODES, "product_id", "Product"), "products; export Product too") or []
        )
        where = column(erp, ("location_id", "Location"), "locations; export Location too") or []
        active = column(erp, ("active",)) or [None] * len(ids)
        rules: dict[tuple[str, str], _Rule] = {}
        for each, product, place, state in zip(ids, codes, where, active, strict=True):
            if not (product and place):
                continue
            rule = _Rule(each or "", place, (state or "1").casefold() in ("0", "false"))
            if not each or (each.isdecimal() and rule.is_archived):
                raise InputError(
                    f"{erp.source}: the rule of {product!r} has no external id; {_EXPORT}"
                )
            code = shown[1] if (shown := re.match(r"\[(.+?)\]\s", product)) else product
            # As in the plan's codes, an accent is part of its letter.
            code = unicodedata.normalize("NFC", code)
            if rules.setdefault((code, place.casefold()), rule) != rule:
                raise InputError(f"{erp.source}: has two rules for {code!r} at {place!r}; keep one")
        return rules


def rule_id(sku: str, location: str | None) -> str:
    """The same for ever, with no dot or space. The digest tells apart what the slug does not."""
    digest = hashlib.sha256(json.dumps([sku, location or ""]).encode()).hexdigest()
    return f"ssflow_{re.sub('[^a-z0-9]+', '_', sku.lower())[:40]}_{digest[:20]}"


def _ids(ids: list[str]) -> dict[str, list[Any]]:
    """A bare number is a database id, which has a column of its own."""
    if not any(each.isdecimal() for each in ids):
        return {"id": ids}
    return {
        "id": [None if each.isdecimal() else each for each in ids],
        ".id": [int(each) if each.isdecimal() else None for each in ids],
    }
