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


def share(text: str) -> float:
    """0.98 or 98%. click names this function when the text is neither."""
    return float(from_percent(text))


def _headers(_: click.Context, __: click.Parameter, given: Sequence[str]) -> dict[str, str]:
    if wrong := [text for text in given if "=" not in text]:
        raise InputError(f"--item-column is {wrong[0]!r}; write it like lead_time=LT")
    return {key.strip(): header for key, _, header in (text.partition("=") for text in given)}


def _option(flag: str, kind: Any, metavar: str, text: str) -> Any:
    return click.option(flag, type=kind, metavar=metavar, help=text)


def _choice(flag: str, choices: Sequence[str], text: str) -> Any:
    return click.option(flag, type=click.Choice(choices, case_sensitive=False), help=text)


_SHARED = (
    _option("--items", FILE, "FILE", "A table of items. Its columns override the options below."),
    _choice("--period", ("day", "week", "month"), "The time between reviews of stock."),
    _option("--holding", float, "X", "The cost of keeping one unit for one period."),
    _option("--holding-rate", share, "R", "Or that cost as a share of the price a year."),
    _option("--shortage", float, "X", "The cost of owing one unit for one period."),
    _option("--shortage-ratio", float, "R", "Or that cost as a multiple of holding."),
    _option("--fill-rate", share, "F", "Or the share of demand to meet from stock."),
    _option("--fixed", float, "X", "The cost of placing an order."),
    _option("--lead-time", int, "N", "Whole periods from order to arrival."),
    _option("--horizon", int, "N", "How many periods the levels will stay in force."),
    _option("--model", str, "NAME", "Use this demand model for every item."),
    _option("--sku-column", str, "NAME", "The header of the item codes."),
    _option("--date-column", str, "NAME", "The header of the dates."),
    _option("--quantity-column", str, "NAME", "The header of the quantities."),
    _option("--price-column", str, "NAME", "The header of the unit prices."),
    click.option(
        "--item-column",
        multiple=True,
        metavar="KEY=NAME",
        callback=_headers,
        help="The header of an item column, as in lead_time=LT. May be repeated.",
    ),
    _option("--sheet", str, "NAME", "The sheet that holds the sales."),
    _option("--item-sheet", str, "NAME", "The sheet that holds the items."),
    _choice("--date-order", ("dmy", "mdy", "ymd"), "How to read 01/02/03."),
    _choice("--decimal", (".", ","), "The decimal mark."),
    _option("--encoding", str, "NAME", "The encoding of a text file, such as cp1251."),
    _option("--delimiter", str, "CHAR", "The character between cells, or tab."),
    _option("--scheduler", str, "ADDRESS", "Run on this dask.distributed cluster."),
    options.reports,
    options.plugins,
)


def shared(command: Command) -> Command:
    """Give a command all of them."""
    return reduce(lambda inner, option: option(inner), reversed(_SHARED), command)
