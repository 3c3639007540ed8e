"""A reporter for scenarios and for plans."""

import re
from pathlib import Path

from pydantic import Field

import ssflow


class Markdown(ssflow.Reporter):
    """A note to paste into a ticket or a wiki."""

    name = "markdown"
    currency: str = Field("", description="Written before each cost.")

    def report(self, result: "ssflow.Result", path: Path | None) -> None:
        # The two levels do not say it all where the best rule is a table.
        rule = result.simple or result
        row = result.title, rule.policy.reorder_point, rule.policy.order_up_to, rule.cost.total
        self._write([row], path)

    def report_catalogue(self, catalogue: "ssflow.Catalogue", path: Path | None) -> None:
        planned = catalogue.plan.filter(status="ok")
        self._write(planned.select("sku", "reorder_point", "order_up_to", "cost").rows(), path)

    def _write(self, rows: list[tuple[str, int, int, float]], path: Path | None) -> None:
        lines = ["| Item | Min | Max | Cost |", "| --- | ---: | ---: | ---: |"]
        currency = _escaped(self.currency)
        lines += [f"| {_escaped(item)} | {s} | {S} | {currency}{c:.2f} |" for item, s, S, c in rows]
        text = "\n".join(lines) + "\n"
        if path is None:
            print(text, end="")
            return
        with ssflow.atomic_write(path) as scratch:
            scratch.write_text(text, encoding="utf-8")


def _escaped(text: str) -> str:
    """A user's text stays text."""
    return re.sub(r"[\\`*_\[\]<>|$&~]", r"\\\g<0>", " ".join(text.split()))
