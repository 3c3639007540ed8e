"""The min/max rules around the answer, each evaluated by itself. Nothing is interpolated."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from ssflow import Evaluation, LimitError, Policy, Result
from ssflow_reports import words

#: From the cheapest band to the dearest. Lightness alone tells them apart.
SHADES = ("#fff7c2", "#d9f0b3", "#9bd8b9", "#56bdc2", "#2798c1", "#2268ad", "#253e98", "#0d1f5c")
MISSED = "#d5d8dc"
#: Positions to walk over in all evaluations together: a second or two.
_WORK = 10**7
#: What one evaluation costs before it walks over any, and the least factor for a rounded rule.
_OVERHEAD, _ROUNDED = 1_000, 8
#: What each period of a schedule adds, the seasons until one that repeats has settled, and what
#: lost sales add.
_PERIOD, _SEASONS, _LOST = 2_000, 8, 40_000
#: Steps along an axis. A fair number is worth several times the usual work.
_FEWEST, _FAIR, _MOST, _PATIENCE = 4, 10, 90, 5


@dataclass(frozen=True)
class Surface:
    """`cells` holds each pair of the two axes with s below S. `marks` are the rules to point out.

    The first mark is the result's own rule or, beside a table, the best min/max rule. `rules` adds
    to the cells the marks with more or less safety stock, which coarse axes would step over.
    """

    reorder_points: list[int]
    order_up_tos: list[int]
    cells: dict[tuple[int, int], Evaluation]
    rules: list[Evaluation]
    marks: dict[str, Evaluation]
    targets: dict[str, float]

    @classmethod
    def around(cls, result: Result) -> "Surface":
        """Every pair near the answer or, where there are too many, evenly spaced ones."""
        marks = _marks(result)
        lows, highs = zip(*map(levels, marks.values()), strict=True)
        policy = result.policy
        if policy.kind in ("schedule", "pipeline"):
            policy = next(iter(marks.values())).policy
        span = max(max(highs) - min(lows), policy.minimum, policy.multiple)
        noise = 2 * math.sqrt(result.demand.variance * (1 + _longest_lead_time(result)))
        steps = _steps(policy, _positions(result, span))
        waits = [deepest] if (deepest := deepest_wait(policy)) < policy.reorder_point else []
        across = _axis((*lows, *waits), math.ceil(max(0.4 * span, noise, 5)), steps)
        up = _axis((*highs, *waits), math.ceil(max(0.65 * span, noise, 5)), steps)
        if words.is_lost(result):
            across = [s for s in across if s >= min(0, *lows)]
            up = [S for S in up if across[0] < S]
        cells = _evaluated(result, product(across, up))
        eighths = range(-6, 13, 1 if steps >= _FAIR else 3)
        shifts = {round(noise * each / 8) for each in eighths}
        shifted = {(s + by, S + by) for s, S in zip(lows, highs, strict=True) for by in shifts}
        between = [(s, S) for s, S in sorted(shifted) if (s, S) not in cells]
        rules = [*cells.values(), *_evaluated(result, between).values()]
        return cls(across, up, cells, rules, marks, words.targets(result))

    @property
    def is_complete(self) -> bool:
        """Whether no level between the ends of an axis is skipped."""
        axes = self.reorder_points, self.order_up_tos
        return all(axis[-1] - axis[0] + 1 == len(axis) for axis in axes)

    @property
    def is_exact(self) -> bool:
        """Whether no rule had to be simulated."""
        return not any(rule.margin for rule in self.rules)

    def meets_target(self, cell: Evaluation) -> bool:
        """Whether a rule gives the service that the scenario asks for, if it asks for any."""
        return not words.missed(cell, self.targets)

    @cached_property
    def least(self) -> float:
        """The cost of the cheapest rule here that meets the target."""
        return min(self._allowed_costs)

    @cached_property
    def bands(self) -> list[float]:
        """Round extra costs that part the shades. About a fifth of the rules lie above the last."""
        extras = sorted(cost - self.least for cost in self._allowed_costs)
        top = extras[len(extras) * 4 // 5] or extras[-1] or 1.0
        power = math.floor(math.log10(top))
        rounds = [float(f"{m}e{p}") for p in range(power - 3, power + 1) for m in (1, 2, 5)]
        return [edge for edge in rounds if edge <= top][1 - len(SHADES) :]

    def band(self, cell: Evaluation) -> int | None:
        """The index of a rule's shade; None if it misses the target."""
        extra = cell.cost.total - self.least
        return bisect_left(self.bands, extra) if self.meets_target(cell) else None

    def frontier(self) -> list[Evaluation]:
        """The rules here that no other beats on both cost and fill rate, cheapest first."""
        kept: list[Evaluation] = []
        for cell in sorted(self.rules, key=lambda c: (c.cost.total, -c.service.fill_rate)):
            if not kept or cell.service.fill_rate > kept[-1].service.fill_rate:
                kept.append(cell)
        return kept

    @cached_property
    def _allowed_costs(self) -> list[float]:
        cells = self.cells.values()
        return [cell.cost.total for cell in list(filter(self.meets_target, cells)) or cells]


def levels(rule: Evaluation) -> tuple[int, int]:
    """s and S."""
    return rule.policy.reorder_point, rule.policy.order_up_to


def deepest_wait(policy: Policy) -> int:
    """The reorder point or, where a table waits below it at a local minimum, the lowest wait."""
    return min([policy.reorder_point, *(at for at, quantity in policy.orders if not quantity)])


def _evaluated(
    result: Result, pairs: Iterable[tuple[int, int]]
) -> dict[tuple[int, int], Evaluation]:
    found = {}
    for s, S in pairs:
        if s < S:
            with suppress(LimitError):
                found[s, S] = result.evaluate(s, S, quick=True)
    return found


def _marks(result: Result) -> dict[str, Evaluation]:
    if result.simple and not result.policy.is_simple:
        return {"Best min/max": result.simple}
    marks: dict[str, Evaluation] = {words.role(result): result}
    best = result.optimum
    if best and best.policy.is_simple and levels(best) != levels(result):
        marks["Best"] = best
    return marks


def _longest_lead_time(result: Result) -> float:
    lead = result.inputs["order"]["lead_time"]
    return float(max(lead["values"]) if isinstance(lead, dict) else lead)


def _positions(result: Result, span: int) -> int:
    """The work of one evaluation, in positions walked over."""
    positions, schedule = span + len(result.demand.probabilities), result.inputs.get("schedule")
    if schedule:
        seasons = _SEASONS if schedule["repeat"] else 1
        positions = (positions + _PERIOD) * len(result.demands) * seasons
    return positions + _LOST * words.is_lost(result)


def _steps(policy: Policy, positions: int) -> int:
    """Set by size and not by the clock, so that a scenario always gives the same report."""
    if max(policy.minimum, policy.multiple) > 1:
        positions *= max(_ROUNDED, policy.multiple // 2)
    affordable = _WORK / (positions + _OVERHEAD)
    fair = min(math.sqrt(_PATIENCE * affordable), _FAIR)
    return int(min(max(math.sqrt(affordable), fair, _FEWEST), _MOST))


def _axis(marked: tuple[int, ...], reach: int, steps: int) -> list[int]:
    """Evenly spaced levels that reach beyond those marked, and include them."""
    low, high, anchor = min(marked) - reach, max(marked) + reach, marked[0]
    stride = math.ceil((high - low) / steps)
    first, last = (round((end - anchor) / stride) for end in (low, high))
    return sorted({*(anchor + stride * step for step in range(first, last + 1)), *marked})
