"""The options that `plan` and `backtest` share. Each has the name of a keyword of `ssflow.plan`."""

from collections.abc import Callable, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

import click

from ssflow.cli import options
from ssflow.errors import InputError
from ssflow.support.spelling import from_percent

Command = TypeVar("Command", bound=Callable[..., Any])

FILE = click.Path(path_type=Path, readable=False)
_PERIODS = ("day", "week", "month")


def share(text: str) -> float:
    """0.98 or 98%. click names this function when the text is neither."""
    return float(from_percent(text))


def _duration(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _pairs(flag: str, kind: Callable[[str], Any], example: str, text: str) -> Any:
    """An option that is given as KEY=VALUE, once for each key."""

    def parse(_: click.Context, __: click.Parameter, given: Sequence[str]) -> dict[str, Any]:
        pairs = {}
        for each in given:
            try:
                key, value = each.split("=", 1)
                pairs[key.strip()] = kind(value)
            except ValueError:
                raise InputError(f"{flag} is {each!r}; write it like {example}") from None
        return pairs

    text = f"{text}, as in {example}. May be repeated."
    return click.option(flag, multiple=True, metavar="KEY=VALUE", callback=parse, help=text)


def _option(flag: str, kind: Any, metavar: str, text: str) -> Any:
    return click.option(flag, type=kind, metavar=metavar, help=text)


def _choice(flag: str, choices: Sequence[str], text: str) -> Any:
    return click.option(flag, type=click.Choice(choices, case_sensitive=False), help=text)


_SHARED = (
    _option("--items", FILE, "FILE", "A table of items. Its columns override the options below."),
    _choice("--period", _PERIODS, "The time between reviews of stock."),
    _option("--holding", float, "X", "The cost of keeping one unit for one period."),
    _option("--holding-rate", share, "R", "Or that cost as a share of the cost or price a year."),
    _option(
        "--shortage", float, "X", "The cost of owing one unit for one period, or of losing it."
    ),
    _option("--shortage-ratio", float, "R", "Or that cost as a multiple of holding."),
    _option("--fill-rate", share, "F", "Or the share of demand to meet from stock."),
    _option("--service-level", share, "P", "Or the share of order cycles with no stock-out."),
    _option("--total-fill-rate", share, "F", "The share of all items' demand to meet from stock."),
    _option("--budget", float, "X", "Or the most that the mean stock may be worth."),
    _option("--max-cover", float, "N", "No max above the demand of the lead time and N periods."),
    _option("--fixed", float, "X", "The cost of ordering one item."),
    _option("--supplier-fixed", float, "X", "The cost of an order to a supplier, of any lines."),
    _option("--lead-time", _duration, "TIME", "From order to arrival: periods, or '10 days'."),
    _choice("--lead-time-unit", _PERIODS, "The unit of lead times that name none."),
    _choice("--unmet", ("backorder", "lost"), "Whether a customer who finds no stock waits."),
    _option("--in-stock", FILE, "FILE", "Which periods had stock, with the keys of the sales."),
    _option(
        "--by-period", FILE, "FILE", "Write each period's own levels. A backtest replays them."
    ),
    _option("--horizon", int, "N", "How many periods the levels will stay in force."),
    _option("--model", str, "NAME", "Use this forecast model for every item."),
    click.option("--by-location", is_flag=True, help="Plan each item at each store or warehouse."),
    click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=A,B",
        help="Keep only these lines, or with != drop them. May be repeated.",
    ),
    _option("--source", str, "NAME", "The system that the sales come from, or none."),
    _option("--sku-column", str, "NAME", "The header of the item codes."),
    _option("--date-column", str, "NAME", "The header of the dates."),
    _option("--quantity-column", str, "NAME", "The header of the quantities, or 1 to count lines."),
    _option("--price-column", str, "NAME", "The header of the unit prices."),
    _option("--location-column", str, "NAME", "The header of the stores or warehouses."),
    _pairs("--item-column", str, "lead_time=LT", "The header of an item column"),
    _pairs("--line-column", str, "status=State", "The header of another column of the sales"),
    _pairs("--unit", float, "Carton=24", "How many units a unit of measure holds"),
    _choice("--demand-sign", ("positive", "negative"), "The sign of a sale's quantity."),
    click.option("--all-dates", is_flag=True, help="Count dates that lie far from the rest too."),
    _option("--sheet", str, "NAME", "The sheet that holds the sales."),
    _option("--item-sheet", str, "NAME", "The sheet that holds the items."),
    _choice("--date-order", ("dmy", "mdy", "ymd"), "How to read 01/02/03."),
    _choice("--decimal", (".", ","), "The decimal mark."),
    _option("--encoding", str, "NAME", "The encoding of a text file, such as cp1251."),
    _option("--delimiter", str, "CHAR", "The character between cells, or tab."),
    _option("--scheduler", str, "ADDRESS", "Run on this dask.distributed cluster."),
    _option("--settings", FILE, "FILE.toml", "Any of these options, saved. The command line wins."),
    _option("--save-settings", FILE, "FILE.toml", "Save the options of this run."),
    options.reports,
    options.plugins,
)


def shared(command: Command) -> Command:
    """Give a command all of them."""
    return reduce(lambda inner, option: option(inner), reversed(_SHARED), command)
