"""Items and a query as the kernels take them: a record of numbers for each item."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ssflow.model import SERVICE, TIE, Demand, Floats, Ints, Laws, round_up
from ssflow.solve.evaluation import NonzeroDemand, recursion_is_quick, renewal_mass
from ssflow.solve.levels.records import Items, Query
from ssflow.support.limits import MAX_POSITIONS

#: One item's problem. Costs are for a period, and a step of demand is one review.
PROBLEM = np.dtype(
    [
        ("fixed", np.float64),  # K / R, since it is multiplied by the orders of a review.
        ("holding", np.float64),
        ("owing", np.float64),  # The cost of a unit of backlog.
        ("losing", np.float64),  # The cost of losing all demand.
        ("unmet_price", np.float64),  # The price of meeting no demand.
        ("stock_price", np.float64),  # The price of one unit in stock.
        ("most_unmet", np.float64),  # One less the target for the fill rate, or infinity.
        ("most_late", np.float64),  # The same for the service level.
        ("most_backlogged", np.float64),  # The most that a rule with s below -1 may leave unmet.
        ("step_mean", np.float64),
        ("lead_mean", np.float64),
        ("exposure_mean", np.float64),
        ("lot", np.float64),  # The economic order quantity at these prices.
        ("smallest", np.int64),  # The smallest order, which is a whole number of multiples.
        ("multiple", np.int64),
        ("narrowest", np.int64),  # The least S - s.
        ("low", np.int64),  # The lowest s to try.
        ("ceiling", np.int64),  # The highest s to try.
        ("top", np.int64),  # The highest S to try.
        ("stated_point", np.int64),  # The s and S of a rule to price first, if `has_stated`.
        ("stated_level", np.int64),
        ("has_stated", np.bool_),
        ("is_given", np.bool_),  # Whether that rule is the only one wanted.
        ("is_lost", np.bool_),
        ("is_fixed_quantity", np.bool_),
        ("reviews_each_period", np.bool_),
    ],
    align=True,
)
#: A record of `PROBLEM` or of `RULE`. The type checker cannot follow a record's fields.
Problem: TypeAlias = Any
Rule: TypeAlias = Any
Problems = NDArray[np.void]

#: Positions on either side of the mean demand that a search covers, unless its lot is larger.
_SPAN = 2_000_000
#: Beyond this many positions, the renewal masses may come sooner by FFT.
_WIDE = 4_000


class Packed(NamedTuple):
    """`Laws`, as kernels take them."""

    probabilities: Floats
    offsets: Ints
    starts: Ints
    means: Floats


class Demands(NamedTuple):
    """The demands of `Items`. The renewal `masses` of a wide item are worked out beforehand."""

    step: Packed
    lead: Packed
    through: Packed
    exposure: Packed
    masses: Floats
    mass_offsets: Ints


def problems_of(items: Items, query: Query, given: Ints | None) -> Problems:
    """Return each item's problem. `given` has an s and an S for each, to be priced alone."""
    problems, is_lost = np.zeros(len(items.step), PROBLEM), items.deliveries is not None
    multiple = np.maximum(items.multiple, 1)
    smallest, cap = round_up(1, items.minimum, multiple), items.cap
    fixed, stock_price = items.fixed / items.review, query.stock_price * items.worth
    most_unmet, most_late = (
        np.where(target > 0, 1 - target + SERVICE, np.inf)
        for target in (items.fill_rate, items.service_level)
    )
    if query.wants_floor:
        cap, smallest, multiple = cap + smallest - 1, np.ones_like(cap), np.ones_like(cap)
        most_late = np.full(len(cap), np.inf)
    has_aim = (items.shortage > 0) | (items.fill_rate > 0)
    narrowest = {None: 1, "fixed-quantity": smallest, "no-minimum": smallest - multiple + 1}
    lot = np.sqrt(2 * fixed * items.step.means / (items.holding + stock_price))
    fields = {
        "fixed": fixed,
        "holding": items.holding,
        "owing": 0.0 if is_lost else items.shortage,
        "losing": items.shortage * items.step.means / items.review if is_lost else 0.0,
        "unmet_price": query.unmet_price * items.mean,
        "stock_price": stock_price,
        "most_unmet": most_unmet,
        "most_late": most_late,
        "most_backlogged": np.where(has_aim, most_unmet, 1 - query.backlog_fill),
        "step_mean": items.step.means,
        "lead_mean": items.lead.means,
        "exposure_mean": items.exposure.means,
        "lot": lot,
        "smallest": smallest,
        "multiple": multiple,
        "narrowest": narrowest[query.form],
        "ceiling": items.ceiling,
        "is_lost": is_lost,
        "is_fixed_quantity": query.form == "fixed-quantity",
        "reviews_each_period": items.review == 1,
    }
    for name, values in fields.items():
        problems[name] = values
    problems["top"] = np.minimum(np.minimum(items.reach, highest_level(problems)), cap)
    if given is None:
        # The rule with the most service that a cap allows shows whether it defeats a target.
        point = np.minimum(problems["top"] - problems["narrowest"], items.ceiling)
        odd = (problems["top"] - point) % multiple * problems["is_fixed_quantity"]
        problems["has_stated"] = cap == problems["top"]
        problems["stated_point"], problems["stated_level"] = point, problems["top"] - odd
    else:
        problems["has_stated"] = problems["is_given"] = True
        problems["stated_point"], problems["stated_level"] = given.T
        problems["top"] = np.maximum(given[:, 1], 0)
    return problems


def highest_level(problems: Problems) -> Ints:
    """Return the highest S that a search has the memory for, whatever its tables reach."""
    return np.asarray(problems["exposure_mean"] + _span(problems)).astype(np.int64)


def highest_worth(problem: Problem, value: Any) -> Any:
    """Return the highest S that a rule of this value can have, for one problem or an array of them.

    Let S be x above the mean demand E that it covers. A cycle then holds about x^2 / 2 over its
    width, and owes the like below E. A cost of backlog bounds x by that alone. So does a fill rate
    of F, as a cycle that serves at most S units is at most S / F wide.
    """
    holding, owing = problem["holding"] + problem["stock_price"], problem["owing"]
    by_backlog = value * (1 + np.sqrt(1 + holding / owing)) / holding
    fill = np.maximum(1 - problem["most_backlogged"], problem["most_late"] < 1)
    units = value / holding / np.maximum(fill, problem["is_lost"])
    covered = problem["exposure_mean"] + problem["step_mean"]
    by_fill = units + np.sqrt(units * (units + 2 * covered))
    return problem["exposure_mean"] + 1.05 * np.fmin(by_backlog, by_fill) + 2


def lowest_level(problems: Problems, items: Items, values: Floats | None) -> tuple[Ints, Ints]:
    """Return the lowest s that could give a rule of these values, and the lowest to try.

    Where G is above a rule's value, a lower s only adds cost. A cycle also meets at most S less the
    lead time's demand from stock, so a target limits how far below that it may run. With no
    `values` yet, the backlog of the economic order quantity model stands in for them.
    """
    owing, certain, mean = problems["owing"], items.lead.starts, problems["exposure_mean"]
    unmet, spare = problems["most_backlogged"], problems["smallest"]
    with np.errstate(divide="ignore", invalid="ignore"):
        served = np.maximum(problems["top"] + spare - certain, 0) + problems["step_mean"]
        by_target = np.where(unmet < 1, -2 * served * unmet / (1 - unmet), -np.inf)
        by_target += np.where(problems["most_unmet"] < 1, certain, 0)
        if values is None:
            backlog = np.sqrt(2 * problems["fixed"] * problems["step_mean"] / owing)
            by_cost = items.exposure.starts - 1.5 * backlog - 2
        else:
            unserved = np.minimum(certain, mean - (values - problems["unmet_price"]) / owing)
            by_cost = np.fmax(mean - values / owing, unserved)
    low = np.fmax(by_target, np.where(owing > 0, by_cost, -np.inf))
    highest = np.minimum(problems["top"] - problems["narrowest"], problems["ceiling"])
    low = np.minimum(low, highest) - 1 - spare
    low = np.where(problems["most_late"] < 1, np.maximum(low, -1), low)
    low = np.where(problems["is_lost"], 0, low).clip(min=-(2.0**60))
    tried = np.maximum(low, np.minimum(mean, problems["top"]) - _span(problems))
    tried = np.where(problems["has_stated"], np.minimum(tried, problems["stated_point"]), tried)
    tried = np.where(problems["is_given"], problems["stated_point"], tried)
    tried = np.where(problems["is_lost"], 0, tried)
    return np.floor(low).astype(np.int64), np.floor(tried).astype(np.int64)


def _span(problems: Problems) -> Floats:
    wanted = 2 * problems["lot"] + 2 * problems["smallest"]
    return np.asarray(wanted.clip(_SPAN, 2 * MAX_POSITIONS))


def demands_of(items: Items, problems: Problems, chosen: Ints) -> Demands:
    """Return the demands that kernels need for the `chosen` items."""
    counts = problems["top"] + problems["smallest"] - problems["low"] + 1
    masses, lengths = [np.empty(0)], np.zeros(len(problems) + 1, np.int64)
    for item in chosen[counts[chosen] > _WIDE].tolist():
        nonzero = NonzeroDemand.of(whole_demand(items.step, item, int(counts[item])))
        if not recursion_is_quick(nonzero, int(counts[item])):
            masses.append(renewal_mass(nonzero, int(counts[item])))
            lengths[item + 1] = counts[item]
    return Demands(
        step=packed(items.step),
        lead=packed(items.lead),
        through=packed(items.through),
        exposure=packed(items.exposure),
        masses=np.concatenate(masses),
        mass_offsets=np.cumsum(lengths),
    )


def packed(laws: Laws) -> Packed:
    """Give each array one type, writable and contiguous, so that the kernels compile once."""
    return Packed(
        probabilities=np.require(laws.probabilities, np.float64, ["C", "W"]),
        offsets=np.require(laws.offsets, np.int64, ["C", "W"]),
        starts=np.require(laws.starts, np.int64, ["C", "W"]),
        means=np.require(laws.means, np.float64, ["C", "W"]),
    )


def whole_demand(laws: Laws, item: int, farthest: float = np.inf) -> Demand:
    """Return a demand with the mass that its table leaves out put where it makes up the mean.

    That mass is put no more than `farthest` above the table's start.
    """
    table, start, mean = laws.table(item), int(laws.starts[item]), float(laws.means[item])
    missing = 1 - float(table.sum())
    if missing <= TIE:
        return Demand(table, start, mean)
    offsets = np.arange(len(table))
    place = max(min((mean - start - float(table @ offsets)) / missing, farthest), len(table))
    part = place % 1
    values = start + np.append(offsets, [place // 1, place // 1 + 1])
    return Demand.of(values, np.append(table, [missing * (1 - part), missing * part]))
