"""Recompute the published lost-sales cases. With the argument `long`, the long lead times too.

A printed figure that differs counts as a misprint only if a calculation that shares no code with
ssflow gives ssflow's figure. The exit status is 1 on any other mismatch.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import ssflow
from benchmarks.plain_lost_sales import base_stock_cost
from benchmarks.published import TEMIZOZ, ZIPKIN
from benchmarks.thesis import Row, show

_NEAR_THE_LEARNED_RULE = 1.015


def scenario(model: str, shortage: float, lead_time: int) -> dict[str, Any]:
    return {
        "unmet": "lost",
        "demand": {"model": model, "mean": 5},
        "cost": {"holding": 1, "shortage": shortage},
        "order": {"fixed": 0, "lead_time": lead_time},
    }


def zipkin_rows() -> Iterator[Row]:
    for (model, b), printed in ZIPKIN.items():
        for L, (optimal, base_stock) in enumerate(zip(*map(str.split, printed), strict=True), 1):
            result, section = (
                ssflow.run(scenario(model, b, L), simulate=False),
                f"Zipkin (2008): {model}",
            )
            cost, case = result.cost.total, f"b = {b}, L = {L}"
            agrees = result.certificate.optimal and f"{cost:.2f}" == optimal
            yield Row(section, f"{case}, optimal", optimal, f"{cost:.4f}", agrees)

            assert result.simple
            level, cost = result.simple.policy.order_up_to, result.simple.cost.total
            agrees, computed = f"{cost:.2f}" == base_stock, f"{cost:.4f}"
            if not agrees:
                plain = min(base_stock_cost(model, b, L, level + step) for step in (-1, 0, 1))
                agrees = abs(plain - cost) < 1e-7
                computed += f", and {plain:.4f} by plain numpy"
            is_base_stock = result.simple.policy.reorder_point == level - 1
            yield Row(
                section,
                f"{case}, base stock {level}",
                base_stock,
                computed,
                agrees and is_base_stock,
            )


def long_rows() -> Iterator[Row]:
    for b, learned in TEMIZOZ.items():
        for L, theirs in zip((6, 8, 10), learned, strict=True):
            with warnings.catch_warnings(action="ignore", category=ssflow.SsflowWarning):
                result = ssflow.run(scenario("poisson", b, L), simulate=False)
            cost, bound = result.cost.total, result.certificate.lower_bound
            how = f"± {result.margin:.3f}, bound {bound:.3f}" if result.margin else "optimal"
            computed = f"{cost:.3f} {how} ({cost / theirs - 1:+.2%})"
            agrees = cost <= _NEAR_THE_LEARNED_RULE * theirs
            yield Row(
                "Temizoz and others (2025)", f"b = {b}, L = {L}", f"{theirs:.3f}", computed, agrees
            )


if __name__ == "__main__":
    sys.exit(show([*zipkin_rows(), *(long_rows() if "long" in sys.argv[1:] else ())]))
