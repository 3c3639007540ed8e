"""What an entry of the table of terms can say, and the units that its values come in."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date
from enum import Enum, auto
from math import inf
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin

from ssflow.support import limits
from ssflow.support.limits import MAX_COST, MAX_SHARE, MIN_COST, MIN_TOTAL_FILL_RATE


class Range(NamedTuple):
    """`holds` tests a number, or a whole column of them. `remedy` ends the message if it fails."""

    holds: Callable[[Any], Any]
    remedy: str


def _between(least: float, most: float, remedy: str) -> Range:
    return Range(lambda x: (x >= least) & (x <= most), remedy)


def _inside(below: float, above: float, remedy: str) -> Range:
    return Range(lambda x: (x > below) & (x < above), remedy)


def _whole(least: float, most: float, remedy: str) -> Range:
    return Range(lambda x: (x >= least) & (x <= most) & (x % 1 == 0), remedy)


def _limit(most: int) -> Range:
    remedy = "check it, or count in larger units"
    return _between(-most, most, f"is beyond the limit of {most:,}; {remedy}")


ANY_NUMBER = _between(-inf, inf, "a number")
_NOT_NEGATIVE = _between(0, inf, "a number, 0 or more")


class Merge(Enum):
    """How an item's rows for several locations become one, when it is planned as a whole."""

    #: The rows must agree.
    SAME = auto()
    #: The filled cells are added up.
    SUM = auto()
    #: The cells are added up if all are filled, as an empty one means no limit.
    SUM_OF_ALL = auto()
    #: The cells above 0 are averaged.
    MEAN = auto()


@dataclass(frozen=True, eq=False)
class Unit:
    """What a term's values are, and which of them make sense.

    Attributes:
        kind: The type of a value, and `metavar` what stands for one in `--help`.
        option: The numbers that an option may be. Any other refuses the run.
        cell: The numbers that an item's cell may hold. Any other makes that item an error.
        limit: What an item's value must keep to in the end, wherever it came from.
        time_power: Counted in a unit of time n periods long, a figure is converted to periods by
            a factor n ** time_power. That is 1 for a duration and -1 for a rate.
        is_share: Whether 0.98 may be written as 98%.
        is_stock: Whether it counts units of stock, so that a header such as "Stock (days)" is not
            its column.
        phrase: What follows an option's value in an explanation.
        word: A word that the option takes in place of a number.
    """

    kind: Any = float
    metavar: str | None = None
    option: Range | None = None
    cell: Range = _NOT_NEGATIVE
    limit: Range | None = None
    time_power: float = 0
    is_share: bool = False
    is_stock: bool = False
    merge: Merge = Merge.SAME
    phrase: str = ""
    word: str = ""

    @property
    def is_duration(self) -> bool:
        return self.time_power == 1

    @property
    def choices(self) -> tuple[str, ...]:
        """The words that a value must be one of, if there are such."""
        return get_args(self.kind) if get_origin(self.kind) is Literal else ()


@dataclass(frozen=True)
class Term:
    """An option of the `commands`, which is also an item column if it has `synonyms`.

    Attributes:
        name: The keyword in Python, the key in a settings file, and the column's own name.
        synonyms: The headers that name the column, without spaces, accents or capitals. Those
            before a ">" win over those after it.
        is_vague: Whether those headers are common words. Only an item table then gives the
            column, and only where most of its cells are figures.
        sign: With which sign the column is added to the stock on hand, to give the position.
        is_explained: Whether `--explain` lists the column among the item's terms.
        flags: Its spellings on the command line, where they do not follow from the name.
        stands_for: The column whose empty cells the option fills, if that has another name.
        needs: The tables of which one must be given, or the option would do nothing.
        is_first: Whether a first plan needs the option, so that `--help` shows it on top.
        example: A value for `--help` to show, and for the message about one that is malformed.
    """

    name: str
    unit: Unit
    help: str
    synonyms: str = ""
    _: KW_ONLY
    is_vague: bool = False
    sign: int = 0
    is_explained: bool = True
    commands: tuple[str, ...] = ("plan", "backtest")
    flags: tuple[str, ...] = ()
    stands_for: str = ""
    needs: tuple[str, ...] = ()
    is_first: bool = False
    example: str = ""


def flag(name: str) -> str:
    """Returns an option's name as the command line spells it."""
    return "--" + name.replace("_", "-")


_BETWEEN = f"between {MIN_COST:g} and {MAX_COST:g}"
_SHARE = "a share above 0 and below 1, such as 0.98 for 98%"
_MONEY = Range(
    lambda x: (x == 0) | ((x >= MIN_COST) & (x <= MAX_COST)),
    f"must be {_BETWEEN}; count in other money",
)

AMOUNT = Unit(float, "X", _between(MIN_COST, MAX_COST, f"a number {_BETWEEN}"))
PRICE = replace(AMOUNT, merge=Merge.MEAN)
RATIO = replace(AMOUNT, metavar="R", phrase=" times holding")
ORDER_COST = Unit(float, "X", Range(_MONEY.holds, f"0 or an amount {_BETWEEN}"), limit=_MONEY)
_A_PERIOD = Range(lambda x: x > 0, "an amount of money for one unit and one period, above 0")
PERIOD_COST = replace(AMOUNT, cell=_A_PERIOD, limit=_MONEY, time_power=-1)

# Nobody pays five times an item's price to keep it for a year: 25 was meant as 25%.
_YEARLY = Range(lambda x: MIN_COST <= x < 5, "a share of the price a year: 0.25 for 25%")
YEARLY_SHARE = Unit(float, "R", _YEARLY, is_share=True, phrase=" a year of its value")
COST_SHARE = Unit(
    float, "SHARE", _inside(0, 1, "a share of the cost, such as 0.01 for 1%"), is_share=True
)
_TARGET = _inside(0, 1, "a target below 100%, such as 0.98 or 98%")
FILL_RATE = Unit(float, "SHARE", _inside(0, 1, _SHARE), _TARGET, is_share=True)
SERVICE_LEVEL = replace(
    FILL_RATE,
    option=Range(lambda x: 0 < x <= MAX_SHARE, f"{_SHARE}; the limit is {MAX_SHARE}"),
    limit=_between(0, MAX_SHARE, f"is beyond the limit of {MAX_SHARE}; give a lower target"),
)
_TOTAL = f"{_SHARE}; the limits are {MIN_TOTAL_FILL_RATE} and {MAX_SHARE}"
TOTAL_FILL_RATE = replace(FILL_RATE, option=_between(MIN_TOTAL_FILL_RATE, MAX_SHARE, _TOTAL))

_LENGTH = Range(lambda x: x >= 0, "one length of time, such as 2 or '10 days'")
DURATION = Unit(float | str, "TIME", cell=_LENGTH, time_power=1)
LEAD_TIME = replace(
    DURATION,
    option=_between(0, limits.MAX_LEAD_TIME, f"from 0 to {limits.MAX_LEAD_TIME:,} periods"),
    limit=_limit(limits.MAX_LEAD_TIME),
)
REVIEW = replace(DURATION, limit=_limit(limits.MAX_REVIEW))
COVER = Unit(float, "N", _inside(0, 1e9, "a number of periods above 0 and below 1,000,000,000"))
_FACTOR = _inside(0, 1e9, "a factor above 0, such as 2")
CEILING = Unit(
    float | str,
    "X",
    Range(_FACTOR.holds, f"{_FACTOR.remedy}, or none for no ceiling"),
    _FACTOR,
    word="none",
)
HORIZON = Unit(int, "N", _whole(1, 999_999, "whole periods, from 1 to 999,999"))
PERIODS = Unit(int, "N", _whole(-inf, inf, "a whole number of periods"))
VERSION = Unit(int, "N", _whole(1, 99, "the major version, such as 17"))

UNITS, LEVEL = Unit(is_stock=True), Unit(cell=ANY_NUMBER, is_stock=True, merge=Merge.SUM)
ROOM = replace(UNITS, merge=Merge.SUM_OF_ALL)
POSITION = replace(LEVEL, limit=_limit(limits.MAX_QUANTITY))
_PIECES = _whole(0, inf, "a whole number of units, 0 or more")
LOT = Unit(cell=_PIECES, limit=_limit(limits.MAX_POSITIONS), is_stock=True)
DEMAND, DEVIATION = Unit(time_power=-1, merge=Merge.SUM), Unit(time_power=-0.5)

NAME, DATE, SWITCH = Unit(str, "NAME"), Unit(date | str, "DATE"), Unit(bool)
INPUT, OUTPUT, SETTINGS_FILE = Unit(Path, "FILE"), Unit(Path, "FILE"), Unit(Path, "FILE.toml")
HEADERS, SIZES = Unit(dict[str, str], "KEY=HEADER"), Unit(dict[str, float], "NAME=UNITS")
