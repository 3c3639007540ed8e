"""Simple rules for where the states are too many, each tuned on common random numbers."""

from dataclasses import replace
from functools import cache
from math import ceil, sqrt

import numpy as np
from scipy.optimize import minimize

from ssflow.model import CappedRule, Evaluation, Floats, Policy, ProjectedRule, Projection
from ssflow.solve.evaluation import descend
from ssflow.solve.lost_sales.common_demands import CHOOSING, TUNING, CommonDemands, estimated
from ssflow.solve.lost_sales.figures import Charges
from ssflow.support.runtime import progress

#: A projection takes a step for each period of the lead time. Beyond this many, it also gains
#: little on a cap, as the best order is then nearly constant.
_LONGEST_PROJECTED = 30
_TRIES = 200


def best_formula(charges: Charges, simple: Evaluation, periods: int) -> Evaluation:
    """The best of the min/max rule `simple`, that rule with a cap, and a projection."""
    lead_time, given = charges.timeline.lead_time, simple.policy
    levels = given.reorder_point, given.order_up_to, given.minimum, given.multiple
    plain = CappedRule(*levels, lead_time=lead_time, cap=given.order_up_to)
    demands = CommonDemands(charges, min(4 * periods, 200_000), TUNING)
    rules: list[Policy] = [plain]
    if given.reorder_point >= 0:
        rules.append(_capped(demands, plain, charges.timeline.total_demand))
        if lead_time <= _LONGEST_PROJECTED:
            rules.append(_projected(demands, charges, simple))
    progress("Pricing the simple rules")
    fresh = CommonDemands(charges, min(20 * periods, 10**6), CHOOSING)
    best = min(rules, key=lambda rule: fresh.evaluation(rule).cost.total)
    if best != plain:
        found = estimated(charges, best, min(400 * periods, 10**7))
        if found.cost.total < simple.cost.total:
            return found
    return replace(simple, policy=plain)


def _capped(demands: CommonDemands, plain: CappedRule, mean: float) -> CappedRule:
    """The capped base-stock rule (Johansen and Thorstenson 2008), with a reorder point added."""
    progress("Tuning a cap on orders")
    width, latest = plain.order_up_to - plain.reorder_point, plain

    @cache
    def rule_of(cap: int) -> tuple[float, CappedRule]:
        nonlocal latest
        if cap < 1:
            return np.inf, plain

        def shifted(s: int) -> CappedRule:
            return replace(plain, reorder_point=s, order_up_to=s + width, cap=cap)

        @cache
        def cost(s: int) -> float:
            return demands.evaluation(shifted(s)).cost.total if s >= 0 else np.inf

        latest = shifted(descend(cost, latest.reorder_point, plain.order_up_to // 16))
        return cost(latest.reorder_point), latest

    first = ceil(max(1.2 * mean, width + mean / 2))
    return rule_of(descend(lambda cap: rule_of(cap)[0], first, first // 8))[1]


def _projected(demands: CommonDemands, charges: Charges, simple: Evaluation) -> ProjectedRule:
    """The projected inventory level rule (van Jaarsveld and Arts 2024), tuned by Nelder-Mead.

    It gains a slope on the projected stock, and a term for that stock's standard deviation.
    """
    demand, given = charges.timeline.periods[0].demand, simple.policy
    sold = simple.service.fill_rate * demand.mean
    width, usual = given.order_up_to - given.reorder_point, simple.service.mean_stock
    spread = sqrt(demand.variance) + demand.mean / 20
    terms = given.reorder_point, given.order_up_to, given.minimum, given.multiple
    tries = 0

    def rule_of(x: Floats) -> ProjectedRule:
        shift, slope, caution, least = x.tolist()
        # The level is searched as the order in a usual state, which the slopes then hardly move.
        level = sold + width / 2 + shift * spread + slope * usual - caution * spread
        moments = demand.mean, demand.variance
        projection = Projection(level, slope, caution, max(least * width, 0.5), *moments)
        return ProjectedRule(*terms, lead_time=charges.timeline.lead_time, projection=projection)

    def cost(x: Floats) -> float:
        nonlocal tries
        tries += 1
        progress("Tuning a projection", tries / _TRIES)
        return demands.evaluation(rule_of(x)).cost.total if 0.1 <= x[1] <= 2 else 1e300

    start = np.array([0.0, 1.0, 0.0, 1.0 * (width > 1)])
    simplex = np.vstack([start, start + np.diag([-0.5, -0.3, 0.4, 0.2])])
    options = {"initial_simplex": simplex, "maxfev": _TRIES, "xatol": 0.005, "fatol": np.inf}
    return rule_of(minimize(cost, start, method="Nelder-Mead", options=options).x)  # type: ignore[call-overload]
