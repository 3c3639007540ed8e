"""The figures of a min/max rule under lost sales, by simulation on common random numbers.

Every rule of an item meets the same demands, so that their differences are not drowned in noise.
The demands are the distribution's evenly spaced quantiles, shuffled. A review is charged what its
stock is expected to hold and to lose, which leaves less noise than what it happens to.
"""

from typing import NamedTuple

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.solve.levels.positions import Positions
from ssflow.solve.levels.problems import Problem, Rule
from ssflow.solve.levels.rounded_shapes import Ordering, quantity_at
from ssflow.solve.renewal.linear import Distribution
from ssflow.support.jit import borrowing, compiled

#: A run lasts so many order cycles and lead times. It also lasts so many reviews if demand is
#: steady, times E(D^2) / E(D)^2 if it is not.
_CYCLES, _LEAD_TIMES, _STEADY, _MOST_REVIEWS = 3_000, 400, 8_000, 180_000
#: It is cut into batches, whose means give the margins. Student's t is for one fewer.
_BATCHES, _STUDENT = 12, 2.201
#: A demand beyond its table takes all the stock.
_ALL = 2**50


class Run(NamedTuple):
    """The demands of each review, before and after the instant at which an order can arrive.

    A third row counts the reviews from each one on that have no demand. The rows are filled in only
    when first needed, which sets `is_drawn[0]`.
    """

    passed: int
    before: Distribution
    after: Distribution
    demands: Ints
    is_drawn: Ints


@compiled
def run_of(
    problem: Problem, step: Distribution, passed: int, before: Distribution, after: Distribution
) -> Run:
    """Make room for a run. Its length does not depend on the prices, so a rule's figures do not."""
    lot = np.sqrt(2 * problem["fixed"] * problem["step_mean"] / problem["holding"])
    cycle = max(lot, problem["smallest"]) / problem["step_mean"]
    lumpiness = 0.0
    for k in range(len(step.probabilities)):
        lumpiness += step.probabilities[k] * ((step.start + k) / step.mean) ** 2
    reviews = min(max(_CYCLES * cycle, _LEAD_TIMES * passed, _STEADY * lumpiness), _MOST_REVIEWS)
    demands = np.empty((3, int(reviews) // _BATCHES * _BATCHES), np.int64)
    return Run(passed, before, after, demands, np.zeros(1, np.int64))


@borrowing
@compiled
def _draw(demand: Distribution, seed: int, out: Ints) -> None:
    """Fill `out` with the demand's quantiles, each put at a random place among those before it."""
    chances, state = demand.probabilities, np.uint64(seed)
    index, below = 0, chances[0]
    for count in range(len(out)):
        while below * len(out) < count + 0.5 and index < len(chances):
            index += 1
            below += chances[index] if index < len(chances) else 0.0
        # Knuth's linear congruential generator, of which only the high bits are used.
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        place = (state >> np.uint64(32)) * np.uint64(count + 1) >> np.uint64(32)
        out[count] = out[place]
        out[place] = demand.start + index if index < len(chances) else _ALL


@compiled
def describe_by_run(
    problem: Problem, positions: Positions, run: Run, ordering: Ordering, rule: Rule
) -> None:
    """Fill in the figures of a rule and their margins, but for its value."""
    before, after, quiet = run.demands[0], run.demands[1], run.demands[2]
    stocks, unmets, length = positions.stock, positions.unmet, len(before) // _BATCHES
    if not run.is_drawn[0]:
        _draw(run.before, 1, before)
        _draw(run.after, 2, after)
        for at in range(len(quiet) - 1, -1, -1):
            later = quiet[at + 1] if (at + 1) % length else 0
            quiet[at] = 0 if before[at] or after[at] else 1 + later
        run.is_drawn[0] = 1
    s = rule["reorder_point"]
    costs, fills, due = np.zeros(_BATCHES), np.zeros(_BATCHES), np.zeros(run.passed + 1, np.int64)
    stock = position = s + quantity_at(ordering, 0)
    orders = late = left = 0
    held, has_lost, slot, last = 0.0, False, np.uint64(0), np.uint64(run.passed)
    # The last batch is played first as well, so that the run forgets its start.
    for batch in range(-1, _BATCHES):
        if batch == 0:
            orders, late, left, held = 0, 0, 0, 0.0
        first, earlier, stock_sum, unmet_sum = batch % _BATCHES * length, orders, 0.0, 0.0
        review = np.uint64(first)
        while review < np.uint64(first + length):
            if (quiet[review] > 1) & (position == stock) & (position > s):
                # With no demand and nothing on order, the stock stays as it is.
                stock_sum += quiet[review] * stocks[np.uint64(stock)]
                unmet_sum += quiet[review] * unmets[np.uint64(stock)]
                review += np.uint64(quiet[review])
                continue
            due[slot] = quantity = quantity_at(ordering, s - position) * (position <= s)
            slot = np.uint64(0) if slot == last else slot + np.uint64(1)
            arriving, sold = due[slot], min(stock, before[review])
            has_lost, arrives = has_lost | (sold < before[review]), arriving > 0
            orders, late = orders + arrives, late + (has_lost & arrives)
            left, stock = left + (stock - sold) * arrives, stock - sold + arriving
            stock_sum += stocks[np.uint64(stock)]
            unmet_sum += unmets[np.uint64(stock)]
            later = min(stock, after[review])
            has_lost = (has_lost & (not arrives)) | (later < after[review])
            stock, position = stock - later, position + quantity - sold - later
            review += np.uint64(1)
        held, fills[batch] = held + stock_sum, unmet_sum / length
        paid = problem["fixed"] * (orders - earlier) + problem["holding"] * stock_sum
        costs[batch] = paid / length + problem["losing"] * fills[batch]
    orders = max(orders, 1)
    rule["orders"], rule["mean_stock"] = orders / len(before), held / len(before)
    rule["unmet"], rule["fill_margin"] = _mean_and_margin(fills)
    rule["cost_margin"] = _mean_and_margin(costs)[1]
    rule["service_level"], rule["safety_stock"] = 1 - late / orders, left / orders


@borrowing
@compiled
def _mean_and_margin(batches: Floats) -> tuple[float, float]:
    mean = squares = 0.0
    for value in batches:
        mean += value / _BATCHES
    for value in batches:
        squares += (value - mean) ** 2
    return mean, _STUDENT * np.sqrt(squares / (_BATCHES - 1) / _BATCHES)
