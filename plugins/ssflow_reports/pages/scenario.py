"""The page of one scenario: the decision, its figures, the proof, the charts and the inputs."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from ssflow import Evaluation, InputError, Result
from ssflow_reports import instructions, words
from ssflow_reports.charts import Chart, charts, inline
from ssflow_reports.pages import render
from ssflow_reports.surface import MISSED, SHADES, Surface, levels

_MOST_ORDER_LINES, _MOST_ENTRIES = 40, 200
_CAPTIONS = {
    "levels": "Each period's reorder point and order-up-to level, over the demand to expect in it.",
    "orders": "The mean order in a long simulated run. Blank states were never met.",
    "path": "Stock falls with demand. Each dot is an order, at the level that it reaches.",
    "trade-off": "Each dot is a min/max rule. The line follows the cheapest of them that "
    "reaches each fill rate.",
    "demand": "How likely each quantity is.",
    "period-cost": "The holding and shortage cost to expect from each level. Ordering more at a "
    "time saves on orders, but strays further from the cheap levels.",
    "running-cost": "The longer the simulation, the closer it should come to the exact cost.",
}


def scenario_page(result: Result) -> str:
    """The whole page."""
    surface = Surface.around(result)
    by_name = {chart.name: chart for chart in charts(result, surface)}
    return render(
        "scenario.html",
        result=result,
        words=words,
        title=words.one_line(result.title) or "Inventory policy",
        instructions=instructions,
        order_lines=instructions.listing(result.policy, _MOST_ORDER_LINES),
        pictures=[_picture(by_name[name]) for name in _CAPTIONS if name in by_name],
        surface=surface,
        data=_surface_data(result, surface),
        inputs=list(_flattened(result.inputs)),
    )


def _picture(chart: Chart) -> dict[str, str]:
    try:
        image, caption = inline(chart.alone()), _CAPTIONS[chart.name]
    except InputError as error:
        image, caption = "", f"Not simulated: {error}."
    return {"heading": chart.heading, "image": image, "caption": caption}


def _surface_data(result: Result, surface: Surface) -> dict[str, Any]:
    """The figures go as text, so that the page rounds as every other report does."""
    total = result.cost.total
    # Enough decimals to tell a rule from its neighbours in the cheapest band.
    scale = min(total or 1.0, 10 * surface.bands[0])

    def figures(cell: Evaluation | None) -> list[Any] | None:
        if cell is None:
            return None
        extra, service = cell.cost.total - total, cell.service
        share = f" ({extra / total:+.2%})" if total else ""
        return [
            surface.band(cell),
            words.amount(cell.cost.total, scale),
            f"{'-' if extra < 0 else '+'}{words.amount(abs(extra), scale)}{share}",
            words.percent(service.fill_rate),
            words.percent(service.service_level),
            words.percent(service.ready_rate),
            words.amount(service.mean_stock, result.service.mean_stock or 1),
            words.amount(service.order_frequency),
        ]

    across, up = surface.reorder_points, surface.order_up_tos
    return {
        "across": across,
        "up": up,
        "rows": [[figures(surface.cells.get((s, S))) for s in across] for S in up],
        "marks": [[name, *levels(rule)] for name, rule in surface.marks.items()],
        "shades": SHADES,
        "missed": MISSED,
    }


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each key as `--set` spells it, with its value."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif prefix or key != "title":
            yield f"{prefix}{key}", words.one_line(_shown(value))


def _shown(value: Any) -> str:
    if isinstance(value, list):
        rest = len(value) - _MOST_ENTRIES
        return ", ".join(map(_shown, value[:_MOST_ENTRIES])) + f" and {rest:,} more" * (rest > 0)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else json.dumps(value)
