"""The tables that `grid`, `sweep` and `plugins` print."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from ssflow.cli.views.console import console
from ssflow.errors import warn
from ssflow.model import SERVICE, Evaluation, Policy, Result
from ssflow.plugin.base import KINDS, DemandModel
from ssflow.plugin.registry import Registry
from ssflow.support.spelling import printable

_MARKS = {
    "+": "+ orders are rounded or follow a table; `ssflow run` shows the rule",
    "~": "~ by simulation",
}


def show_grid(result: Result, cells: Sequence[Evaluation]) -> None:
    """Rows are order-up-to levels and columns reorder points."""
    found = {(cell.policy.reorder_point, cell.policy.order_up_to): cell for cell in cells}
    best = (result.simple or result).policy
    targets = {k: level for k, level in result.inputs["objective"].items() if k != "discount"}
    digits = _digits([cell.cost.total for cell in cells], 6)

    def shown(pair: tuple[int, int]) -> Text:
        if (cell := found.get(pair)) is None:
            return Text()
        cost = f"{cell.cost.total:.{digits}f}"
        if any(getattr(cell.service, k) < level - 2 * SERVICE for k, level in targets.items()):
            return Text(f"!{cost}", "dim")
        chosen = pair == (best.reorder_point, best.order_up_to)
        return Text(f"*{cost}", "bold green") if chosen else Text(cost)

    columns = sorted({s for s, _ in found})
    rows = [
        [Text(str(S), "bold"), *(shown((s, S)) for s in columns)]
        for S in sorted({S for _, S in found}, reverse=True)
    ]
    legend = "* the best min/max rule" + ("   ! misses the service target" if targets else "")
    if result.simple and result.simple.cost.total > result.cost.total:
        which = "of all rules" if result.certificate.optimal else "rule found"
        legend += f"; the best {which} costs {result.cost.total:.{digits}f}"
    heading = "Exact total cost, by order-up-to level S and reorder point s"
    if margin := max(cell.margin for cell in cells):
        heading = f"Total cost by simulation, give or take {margin:.2g}, by S and s"
    table = _table(["S \\ s", *map(str, columns)], rows)
    console().print(Group(*_title(result), Text(heading), table, Text(legend)), crop=False)


def show_sweep(found: Sequence[tuple[dict[str, Any], Result]]) -> None:
    """One row for each setting."""
    digits = _digits([result.cost.total for _, result in found], 5)
    rows = [
        [
            *(printable(str(value)) for value in setting.values()),
            *_levels(result.policy),
            f"{'~' * bool(result.margin)}{result.cost.total:.{digits}f}",
            f"{result.service.fill_rate:.{2 if result.service.fill_rate < 0.9999 else 5}%}",
            "yes" if result.certificate.optimal else "no",
        ]
        for setting, result in found
    ]
    headers = [*map(printable, found[0][0]), "reorder at", "up to", "cost", "fill rate", "proved"]
    legend = [Text(text) for mark, text in _MARKS.items() if mark in str([r[-4:-2] for r in rows])]
    console().print(Group(*_title(found[0][1]), _table(headers, rows), *legend), crop=False)


def _levels(policy: Policy) -> tuple[str, str]:
    """s and S or, under a schedule, the range of each."""
    rules = [rule for rule in policy.periods or [policy] if rule.reorder_point > Policy.NEVER]
    ends = sorted({r.reorder_point for r in rules}), sorted({r.order_up_to for r in rules})
    s, S = (" to ".join(map(str, dict.fromkeys(each[:1] + each[-1:]))) or "never" for each in ends)
    return s, S + "+" * any(rule.kind != "s-S" for rule in rules)


def show_plugins(plugins: Iterable[str]) -> None:
    """For each kind, every model with its parameters and its plugin."""
    registry = Registry.of(plugins)
    for kind in KINDS:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, expand=True)
        table.add_column(kind.kind, style="bold", overflow="fold", width=17)
        table.add_column("what it is, and its parameters", overflow="fold", ratio=1)
        table.add_column("plugin", overflow="fold", width=16)
        for entry in registry.entries(kind):
            fields = entry.model.model_fields.items()
            keys = [k if f.is_required() else f"[{k}]" for k, f in fields]
            about = (entry.model.__doc__ or "").strip().partition("\n")[0]
            if kind is DemandModel and registry.fits(entry.model):
                about += " Fits history."
            about = printable(f"{about}\n" * bool(about and keys) or about)
            text = Text.assemble(about, (", ".join(keys), "cyan"))
            table.add_row(Text(entry.model.name), text, Text(entry.source))
        console().print(table)
    console().print("Parameters in [brackets] may be left out.")
    warn(registry.problems)


def _table(headers: Sequence[str], rows: Sequence[Sequence[Text | str]]) -> Table:
    """A table as wide as it needs, since a figure must never be cut short."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 0, 0, 1))
    for header, *cells in zip(headers, *rows, strict=True):
        width = max(len(cell) for cell in (header, *cells))
        table.add_column(Text(str(header)), justify="right", no_wrap=True, min_width=width)
    for row in rows:
        table.add_row(*row)
    return table


def _title(result: Result) -> list[Text]:
    return [Text(printable(result.title), "bold")] if result.title else []


def _digits(costs: Iterable[float], significant: int) -> int:
    """The decimals that show the least cost to so many figures."""
    return max(2, significant - 1 - math.floor(math.log10(min(costs) or 1)))
