"""What `plan` and `backtest` print."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl
from rich.console import Group, RenderableType
from rich.text import Text

from ssflow.cli.options import print_json
from ssflow.cli.views.console import console, progress_bar
from ssflow.cli.views.figures import Figures
from ssflow.cli.views.lines import Line
from ssflow.errors import InputError
from ssflow.ingest.columns.codes import ROW_NAME
from ssflow.model import Backtest, Catalogue
from ssflow.planning.buying.reasons import why
from ssflow.planning.pipeline import make_plan, run_backtest
from ssflow.planning.request import Request
from ssflow.support.spelling import counted, money, printable

_SHOWN, _NAMED, _MOVES = 5, 3, 10
_OF_THE_PLAN = "overrides", "total", "joint", "today"
_VALUES = r"""'[^']*'|"[^"]*"|[-+]?\d[\d,.]*(e[-+]?\d+)?"""


def show_plan(options: Mapping[str, Any]) -> None:
    request = replace(Request.of(options), is_shown=True)
    if request.outputs.path is None and request.explain is None:
        raise InputError(
            "there is nowhere to write the plan; give -o / --output, such as plan.xlsx"
        )
    catalogue, outputs = make_plan(request, progress_bar), request.outputs
    if outputs.path and not (outputs.prints or outputs.wants_scenario):
        console().print(_plan_summary(catalogue, outputs.path, outputs.actions is not None))
    if catalogue.explanation and not outputs.prints:
        console().print(_explanation(catalogue, outputs.path if outputs.wants_scenario else None))
    statuses = set(catalogue.plan["status"].unique())
    if "ok" not in statuses and ("error" in statuses or catalogue.periods):
        why = "the note column of the plan says why" if "error" in statuses else "nothing was sold"
        raise InputError(f"no item could be planned; {why}")


def show_backtest(options: Mapping[str, Any], as_json: bool) -> None:
    catalogue = run_backtest(request := replace(Request.of(options), is_shown=True), progress_bar)
    assert catalogue.backtest is not None
    if as_json:
        print_json(catalogue.backtest.to_dict())
    elif not request.outputs.prints:
        console().print(_backtest_summary(catalogue, catalogue.backtest))


def _plan_summary(catalogue: Catalogue, output: Path, is_listed: bool) -> Group:
    """What to buy, what was read, the totals, and the items that deserve a look."""
    plan, period = catalogue.plan.with_columns(ROW_NAME), catalogue.period or "period"
    planned = plan.filter(status="ok")
    counts = dict(plan["status"].value_counts().iter_rows())
    tally = ", ".join(f"{counts.get(each, 0):,} {each}" for each in ("ok", "no-demand", "error"))
    lines: list[RenderableType] = [
        *_lead(catalogue, is_listed),
        *_reading(catalogue),
        _line(f"\nWrote {output}: {counted(plan.height, 'item')} ({tally})", "bold"),
    ]
    if planned.height:
        lines += map(_line, _totals(catalogue, planned, period))
        lines += _findings(catalogue, *_OF_THE_PLAN)
        lines += _suppliers(catalogue, period)
        lines += _changes(catalogue)
        costliest = planned.top_k(_SHOWN, by="cost").sort("cost", "sku", descending=[True, False])
        rows = (
            (sku, f"{s:,}", f"{S:,}", money(cost), _percent(fill), f"{mean:,.1f}")
            for sku, s, S, cost, fill, _, mean, *_ in costliest.iter_rows()
        )
        headers = "Costliest items", "min", "max", f"cost a {period}", "fill rate", "mean demand"
        lines.append(_table(headers, rows))
    poor = (
        catalogue.items.with_columns(plan["sku"], plan["cost"])
        .filter("poor_fit")
        .sort("cost", descending=True)
    )
    return Group(*lines, *_poor_fits(poor), *_errors(plan.filter(status="error")))


def _backtest_summary(catalogue: Catalogue, backtest: Backtest) -> Group:
    """What was read, each method's score, and what ssflow saves against each."""
    own, period = backtest.methods["ssflow"], catalogue.period
    fits = f"fitted again every {backtest.refit}" if backtest.refit else "fitted once before them"
    scope = f"{counted(own.items, 'item')} over the last {counted(backtest.holdout, str(period))}"
    said = catalogue.findings
    rows = (
        (
            name
            + f" ({counted(score.items, 'item')} only)" * (score.items < own.items)
            + " (misses target)" * score.falls_short,
            money(score.cost),
            _percent(score.fill_rate),
            _percent(score.promised_fill_rate),
            f"{score.mean_stock:,.0f}",
            _percent(score.items_won),
        )
        for name, score in backtest.methods.items()
    )
    return Group(
        *(_line(said[name], "bold") for name in ("verdict", "current") if name in said),
        Text(),
        *_reading(catalogue),
        _line(f"\nReplayed {scope}, {fits}", "bold"),
        *(_line(f"  {n:,} left out: {reason}") for reason, n in backtest.left_out.items()),
        _table(("Method", "cost", "fill rate", "promised", "mean stock", "items won"), rows),
        Text(),
        *map(_line, _verdicts(catalogue, backtest)),
        *_foreseen(catalogue),
        *_findings(catalogue, "held"),
    )


def _foreseen(catalogue: Catalogue) -> Iterator[Line]:
    """These are forecasts, and would pass for results under a table of what really happened."""
    if said := [text for name, text in catalogue.findings.items() if name in _OF_THE_PLAN]:
        yield _line("\nWhat the first plan expected, before those periods", "bold")
        yield from (_line(f"  {text}") for text in said)


def _reading(catalogue: Catalogue) -> Iterator[Line]:
    for ledger in catalogue.ledgers:
        counts = f"{ledger.used:,} used, {ledger.read - ledger.used:,} set aside"
        yield _line(f"Read {ledger.source}: {counted(ledger.read, 'line')} ({counts})", "bold")
        if ledger.system:
            yield _line(f"  recognised as {ledger.system}")
        taken = ", ".join(f"{key} = {header}" for key, header in ledger.columns.items())
        yield _line(f"  columns: {taken}")
        if ledger is catalogue.ledgers[0] and (periods := catalogue.periods):
            span = counted(len(periods), str(catalogue.period))
            yield _line(f"  {span}, {periods[0]} to {periods[-1]}")
        yield from (_line(f"  {text}") for text in (*ledger.readings, *ledger.account()))


def _lead(catalogue: Catalogue, is_listed: bool) -> Iterator[RenderableType]:
    """Today's decisions come first."""
    if (totals := catalogue.purchases) is None:
        return
    said = catalogue.findings
    yield from _attention(catalogue, is_listed)
    yield _line(said["orders"], "bold")
    if totals["supplier"].count():
        for supplier, lines, units, value, _ in totals.head(_SHOWN).iter_rows():
            worth = "" if value is None else f", {money(value)}"
            bought = f"{counted(units, 'unit')} of {counted(lines, 'item')}{worth}"
            yield _line(f"  {supplier or 'no supplier'}: {bought}")
        yield from [_line(f"  and {totals.height - _SHOWN:,} more")] * (totals.height > _SHOWN)
    yield from _departures(catalogue)
    yield Text()


def _attention(catalogue: Catalogue, is_listed: bool) -> Iterator[RenderableType]:
    """Yield the actions or, if they are many, the largest of each kind; then the stock's value."""
    if (actions := catalogue.actions) is None:
        return
    said = catalogue.findings
    yield _line(said["actions"], "bold")
    is_shown = pl.col("action").is_first_distinct() | (actions.height <= _SHOWN)
    shown = actions.filter(is_shown).select(ROW_NAME, "reason")
    yield from (_line(f"  {name}: {reason}") for name, reason in shown.iter_rows())
    if shown.height < actions.height:
        where = "the file of --actions has" if is_listed else "--actions FILE writes"
        yield _line(f"  These are the largest of each kind; {where} all {actions.height:,}.")
    if "stock" in said:
        yield _line(said["stock"])
    yield Text()


def _departures(catalogue: Catalogue) -> Iterator[Line]:
    """Say how many of today's orders differ from what the min and max would give, and one why."""
    rows = catalogue.plan.with_columns(catalogue.items).drop_nulls("order_reason")
    # An item that waits for its order day has no levels today, and is counted beside the purchases.
    rows = rows.filter(pl.col("reorder_point_now").is_not_null() | pl.col("has_fixed_order"))
    if rows.height:
        first = rows.sort(pl.col("order_now") * pl.col("unit_cost").fill_null(1)).tail(1)
        name, order, reason = first.select(ROW_NAME, "order_now", why=why()).row(0)
        items = counted(rows.height, "item")
        yield _line(f"  For {items}, today's order is not what the plan's min and max would give.")
        start = "For example, order" if rows.height > 1 else "Order"
        yield _line(f"  {start} {order:,} of {name}. {reason}.")


def _findings(catalogue: Catalogue, *names: str) -> Iterator[Line]:
    return (_line(f"\n{text}") for name, text in catalogue.findings.items() if name in names)


def _suppliers(catalogue: Catalogue, period: str) -> Iterator[Group]:
    if catalogue.suppliers is not None and catalogue.suppliers.height:
        rows = (
            (name or "all items", f"{items:,}", counted(review, period), money(cost), money(alone))
            for name, items, _, review, _, cost, alone, _ in catalogue.suppliers.head(_SHOWN).rows()
        )
        headers = "Costliest suppliers", "items", "order every", f"cost a {period}", "each alone"
        yield _table(headers, rows)


def _changes(catalogue: Catalogue) -> Iterator[RenderableType]:
    if catalogue.changes is None:
        return
    yield from _findings(catalogue, "previous")
    changes = catalogue.changes.with_columns(ROW_NAME)
    for kind in "new", "gone":
        if skus := changes.filter(change=kind)["sku"].to_list():
            more = f" and {len(skus) - _SHOWN:,} more" * (len(skus) > _SHOWN)
            yield _line(f"  {kind}: {', '.join(skus[:_SHOWN])}{more}")
    rows = [
        (sku, f"{s0} to {s}", f"{S0} to {S}", "" if value is None else f"{value:+,.2f}", cause)
        for sku, _, _, s0, s, S0, S, _, value, cause, _ in changes.filter(change="moved")
        .head(_MOVES)
        .rows()
    ]
    if rows:
        yield _table(("Largest moves", "min", "max", "value", "cause"), rows)


def _explanation(catalogue: Catalogue, scenario: Path | None) -> Group:
    lines = []
    for heading, texts in catalogue.explanation.items():
        lines += [_line(f"\n{heading}", "bold"), *(_line(f"  {text}") for text in texts)]
    if scenario:
        lines.append(_line(f"\nWrote {scenario}; prove it with: ssflow run {scenario}", "bold"))
    return Group(*lines)


def _totals(catalogue: Catalogue, planned: pl.DataFrame, period: str) -> Iterator[str]:
    cost, served, level = map(catalogue.summary.__getitem__, ("cost", "fill_rate", "service_level"))
    service = f"fill rate {_percent(served)}, service level {_percent(level)}"
    yield f"  expected cost {money(cost)} a {period}, {service}"
    models = planned["model"].value_counts().sort("count", "model", descending=[True, False])
    yield "  models: " + ", ".join(f"{name} {count:,}" for name, count in models.iter_rows())
    if (value := catalogue.summary["stock_value"]) and catalogue.actions is None:
        yield f"  mean stock worth {money(value)}"
    ends = dict.fromkeys(f"{end:.3g}" for end in planned["lead_time"].sort()[[0, -1]])
    yield f"  lead time {' to '.join(ends)} {period}{'s' * ([*ends] != ['1'])}"


def _verdicts(catalogue: Catalogue, backtest: Backtest) -> Iterator[str]:
    """A cost is never given without the service that it bought."""
    own = backtest.methods["ssflow"]
    if own.target_fill_rate is not None:
        some = ", on the items that have one" if _has_some_targets(catalogue) else ""
        missed = " ssflow misses it, which lowers its cost." if own.falls_short else ""
        yield f"The target fill rate is {_percent(own.target_fill_rate)}{some}.{missed}"
    for name, score in backtest.methods.items():
        if name == "ssflow":
            continue
        where = "" if score.items == own.items else f", on the {score.items:,} that have levels"
        ours, theirs = _percent(score.ssflow_fill_rate), _percent(score.fill_rate)
        if score.falls_short:
            yield (
                f"{name} misses the target: it fills {theirs} against ssflow's {ours}{where}, "
                "so its cost is no fair comparison."
            )
        elif score.cost:
            change = score.ssflow_cost / score.cost - 1
            way = "more" if change > 0 else "less"
            service = f", and fills {ours} against {theirs}" if ours else ""
            yield f"ssflow costs {abs(change):.1%} {way} than {name}{service}{where}."
            if score.saving_low is not None:
                ends = f"{score.saving_low:.1%} to {score.saving_high:.1%}"
                yield f"  95% interval for the saving: {ends}"


def _has_some_targets(catalogue: Catalogue) -> bool:
    return "total" not in catalogue.summary and catalogue.items["target"].has_nulls()


def _poor_fits(rows: pl.DataFrame) -> Iterator[Line]:
    reasons = rows.select("sku", "poor_fit_reason")
    lines = [f"{sku}: {reason}" for sku, reason in reasons.head(_SHOWN).iter_rows()]
    return _section("Poor fits", lines, rows.height, rows.height > _SHOWN)


def _errors(rows: pl.DataFrame) -> Iterator[Line]:
    """The commonest reasons first. Notes that differ only in their values are one reason."""
    reason = pl.col("note").str.extract("^([^;]*)").str.replace_all(_VALUES, "")
    groups = rows.group_by(reason.alias("reason"), maintain_order=True).agg(
        pl.col("sku").head(_NAMED), pl.first("note"), count=pl.len(), notes=pl.n_unique("note")
    )
    commonest = groups.sort("count", descending=True, maintain_order=True).head(_SHOWN)
    lines = []
    for _, skus, note, count, notes in commonest.iter_rows():
        more = f" and {count - len(skus):,} more" if count > len(skus) else ""
        example = f", such as {skus[0]}" if notes > 1 else ""
        lines.append(f"{', '.join(skus)}{more}{example}: {note}")
    return _section("Errors", lines, rows.height, groups.height > _SHOWN)


def _section(title: str, lines: Sequence[str], items: int, is_cut: bool) -> Iterator[Line]:
    if lines:
        more = "; the note column has them all" if is_cut else ""
        yield _line(f"\n{title}: {counted(items, 'item')}{more}", "bold")
        yield from (_line(f"  {line}") for line in lines)


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Group:
    return Group(Text(), Figures(headers, [[printable(cell) for cell in row] for row in rows]))


def _line(text: str, style: str = "") -> Line:
    return Line(printable(text), style)


def _percent(share: float | None) -> str:
    return "" if share is None else f"{share:.1%}"
