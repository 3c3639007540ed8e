"""The report on one screen."""

from collections.abc import Iterable, Iterator
from typing import TextIO

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from ssflow import Result, SamplePath, Trace
from ssflow_reports import instructions, words

_MOST_PERIODS = 60


def show(result: Result, file: TextIO) -> None:
    """Print the report. Markup is off, so that a title stays text."""
    console = Console(file=file, markup=False, highlight=False, emoji=False)
    console.width = min(console.width, 100)
    for part in _parts(result):
        console.print(part)


def _parts(result: Result) -> Iterator[RenderableType]:
    yield Text(instructions.decision(result), "bold")
    yield from (f"  {line}" for line in instructions.listing(result.policy))
    if rows := instructions.schedule_rows(result):
        headers = ["period", "mean demand", "reorder at", "up to"] + [""] * any(r[4] for r in rows)
        table = _listing(headers, (row[: len(headers)] for row in rows[:_MOST_PERIODS]))
        table.show_edge = False
        yield table
    if len(rows) > _MOST_PERIODS:
        yield f"  and {len(rows) - _MOST_PERIODS:,} more periods: see --json"
    yield ""
    if result.title:
        yield Text(words.one_line(result.title), "italic")
    yield _figures(result)
    yield ""
    yield _verdicts(result)
    if result.replayed:
        yield _replay(result.replayed)
    if result.trace:
        yield from _working(result.trace, bool(words.discount(result)))


def _figures(result: Result) -> Table:
    cost, service = result.cost, result.service
    parts = "ordering", "holding", "shortage", "operating", "purchase", "total"
    levels = [
        ("fill rate", words.percent(service.fill_rate)),
        ("service level", words.percent(service.service_level)),
        ("ready rate", words.percent(service.ready_rate)),
        ("orders a period", words.amount(service.order_frequency)),
        ("mean stock", words.amount(service.mean_stock)),
        ("mean backorders", words.amount(service.mean_backorders, service.mean_stock or None)),
    ]
    if words.is_lost(result):
        levels[-1] = "lost a period", words.amount(words.lost(result), service.mean_stock or None)
    table = Table(box=None, pad_edge=False, header_style="bold")
    table.add_column("Cost", min_width=10)
    table.add_column(justify="right", no_wrap=True)
    table.add_column(width=4)
    table.add_column("Service")
    table.add_column(justify="right", no_wrap=True)
    for name, level in zip(parts, levels, strict=True):
        style = "bold" if name in ("operating", "total") else ""
        shown = words.amount(getattr(cost, name), cost.operating or cost.total)
        table.add_row(Text(name if style else f"  {name}", style), Text(shown, style), "", *level)
    return table


def _verdicts(result: Result) -> Table:
    confirmed = words.is_confirmed(result)
    rows = [
        ("Min/max" if result.simple else "Best", instructions.comparison(result), ""),
        ("Textbook", instructions.textbook(result), ""),
        ("Proof", words.proof(result), "green" if result.certificate.optimal else "yellow"),
        ("Simulation", words.check(result), "green" if confirmed else "yellow"),
    ]
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for name, text, style in rows:
        if text:
            table.add_row(name, Text(text, style))
    return table


def _replay(path: SamplePath) -> Table:
    columns = path.time + 1, path.position, path.order, path.demand, path.stock
    counts = ([f"{value:.0f}" for value in column] for column in columns)
    costs = ([words.amount(value, 1) for value in part] for part in (path.cost, path.average_cost))
    headers = "period", "position", "order", "demand", "end stock", "cost", "average"
    return _listing(headers, zip(*counts, *costs, strict=True))


def _working(trace: Trace, discounted: bool) -> Iterator[RenderableType]:
    if discounted:
        yield "\nWith a discount a, m uses a p(k), and G adds (1 - a) c on each unit of mean stock."
    G = dict(zip(trace.levels, trace.period_cost, strict=True))
    least = min(G, key=G.__getitem__)
    yield Text(f"\nG(y), the expected holding and shortage cost, is least at y* = {least}.", "bold")
    yield _listing(("y", "G(y)"), zip(map(str, G), _figure(G.values()), strict=True))
    yield Text("m(j) is the periods spent j below S in a cycle; T(j) sums m before j.", "bold")
    masses = [*_figure(trace.renewal_mass), ""]
    rows = zip(map(str, range(len(masses))), masses, _figure(trace.cycle_length), strict=True)
    yield _listing(("j", "m(j)", "T(j)"), rows)
    yield Text("The search: c(s,S) = (K + the sum of m(j) G(S - j)) / T(S - s).", "bold")
    steps = [
        (step.move, str(s), str(S), *_figure([step.cost, G[s], G[s + 1], G[S]]))
        for step in trace.steps
        for s, S in [(step.reorder_point, step.order_up_to)]
    ]
    yield _listing(("move", "s", "S", "c(s,S)", "G(s)", "G(s+1)", "G(S)"), steps)
    last = trace.levels[-1]
    yield f"It stops at S = {last}, where G = {G[last]:.7g} is above the best cost."


def _figure(values: Iterable[float]) -> list[str]:
    return [f"{value:.7g}" for value in values]


def _listing(headers: Iterable[str], rows: Iterable[Iterable[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for header in headers:
        table.add_column(header, justify="right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table
