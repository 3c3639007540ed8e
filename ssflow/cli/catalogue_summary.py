"""What `plan` and `backtest` print."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import polars as pl
from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ssflow.catalogue.misfit import POOR_FIT
from ssflow.catalogue.result import Backtest, Catalogue
from ssflow.cli.terminal import printable

_SHOWN = 5


def plan_summary(catalogue: Catalogue, output: Path) -> Group:
    """What was read, the totals, and the items that deserve a look."""
    plan, period = catalogue.plan, catalogue.period or "period"
    planned = plan.filter(status="ok")
    counts = dict(plan["status"].value_counts().iter_rows())
    tally = ", ".join(f"{counts.get(each, 0):,} {each}" for each in ("ok", "no-demand", "error"))
    lines: list[RenderableType] = [
        *_reading(catalogue),
        _line(f"\nWrote {output}: {_count(plan.height, 'item')} ({tally})", "bold"),
    ]
    if planned.height:
        lines += map(_line, _totals(plan, planned, period))
        costliest = planned.top_k(_SHOWN, by="cost").sort("cost", "sku", descending=[True, False])
        rows = (
            (sku, f"{s:,}", f"{S:,}", _money(cost), _percent(fill), f"{mean:,.1f}")
            for sku, s, S, cost, fill, _, mean, *_ in costliest.iter_rows()
        )
        headers = "Costliest items", "min", "max", f"cost a {period}", "fill rate", "mean demand"
        lines.append(_table(headers, rows))
    poor = plan.filter(catalogue.items["poor_fit"]).sort("cost", descending=True)
    reason = pl.col("note").str.extract(f"{POOR_FIT}([^;]*)")
    lines += _noted("Poor fits", poor.with_columns(note=reason))
    return Group(*lines, *_noted("Errors", plan.filter(status="error")))


def backtest_summary(catalogue: Catalogue, backtest: Backtest) -> Group:
    """What was read, each method's score, and what ssflow saves against each."""
    own, period = backtest.methods["ssflow"], catalogue.period
    fits = f"fitted again every {backtest.refit}" if backtest.refit else "fitted once before them"
    scope = f"{_count(own.items, 'item')} over the last {_count(backtest.holdout, str(period))}"
    rows = (
        (
            name,
            _money(score.cost),
            _percent(score.fill_rate),
            _percent(score.promised_fill_rate),
            f"{score.mean_stock:,.0f}",
            _percent(score.items_won),
        )
        for name, score in backtest.methods.items()
    )
    return Group(
        *_reading(catalogue),
        _line(f"\nReplayed {scope}, {fits}", "bold"),
        *(_line(f"  {n:,} left out: {reason}") for reason, n in backtest.left_out.items()),
        _table(("Method", "cost", "fill rate", "promised", "mean stock", "items won"), rows),
        *map(_line, _savings(backtest)),
    )


def _reading(catalogue: Catalogue) -> Iterator[Text]:
    for ledger in catalogue.ledgers:
        counts = f"{ledger.used:,} used, {ledger.read - ledger.used:,} set aside"
        yield _line(f"Read {ledger.source}: {_count(ledger.read, 'line')} ({counts})", "bold")
        taken = ", ".join(f"{key} = {header}" for key, header in ledger.columns.items())
        yield _line(f"  columns: {taken}")
        if ledger is catalogue.ledgers[0] and (periods := catalogue.periods):
            span = _count(len(periods), str(catalogue.period))
            yield _line(f"  {span}, {periods[0]} to {periods[-1]}")
        for reason, count in ledger.set_aside.items():
            yield _line(f"  {count:,} set aside: {reason}")
        for decision, count in ledger.adjusted.items():
            yield _line(f"  {count:,} {decision}")


def _totals(plan: pl.DataFrame, planned: pl.DataFrame, period: str) -> Iterator[str]:
    mean = pl.col("mean")
    cost, served = planned.select(
        pl.sum("cost"), (mean * pl.col("fill_rate")).sum() / mean.sum()
    ).row(0)
    yield f"  expected cost {_money(cost)} a {period}, fill rate {_percent(served)}"
    models = planned["model"].value_counts().sort("count", "model", descending=[True, False])
    yield "  models: " + ", ".join(f"{name} {count:,}" for name, count in models.iter_rows())
    if len(orders := plan["order_now"].drop_nulls()):
        due = _count(int((orders > 0).sum()), "item")
        yield f"  order now: {due}, {_count(int(orders.sum()), 'unit')}"


def _savings(backtest: Backtest) -> Iterator[str]:
    scored = backtest.methods["ssflow"].items
    for name, score in backtest.methods.items():
        if name != "ssflow" and score.cost:
            change = score.ssflow_cost / score.cost - 1
            where = "" if score.items == scored else f", on the {score.items:,} that have levels"
            way = "more" if change > 0 else "less"
            yield f"ssflow costs {abs(change):.1%} {way} than {name}{where}."


def _noted(title: str, rows: pl.DataFrame) -> list[RenderableType]:
    if not rows.height:
        return []
    more = f"see the note column for all {rows.height:,}" if rows.height > _SHOWN else ""
    return [_table((title, more), rows.select("sku", "note").head(_SHOWN).iter_rows(), words=True)]


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]], words: bool = False) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column(Text(headers[0]), overflow="fold")
    for header in headers[1:]:
        table.add_column(Text(header), justify="left" if words else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(_line, row))
    return table


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _money(amount: float) -> str:
    return f"{amount:,.2f}" if amount >= 1 or amount == 0 else f"{amount:.3g}"


def _percent(share: float | None) -> str:
    return "" if share is None else f"{share:.1%}"
