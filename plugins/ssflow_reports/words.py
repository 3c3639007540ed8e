"""A result in plain sentences, which every report shares."""

import math
import re
from collections.abc import Iterator

from ssflow import Policy, Result

_MOST_RUNS = 6
# An interval that misses by this many of its half-widths is not chance.
_FAR_OFF = 2.5
# An interval wider than this share of the cost, either way, confirms nothing.
_VAGUE = 0.1


def amount(value: float, beside: float | None = None) -> str:
    """Two decimals, or as many as show three figures of `beside`, by default the value itself."""
    scale = abs(beside if beside is not None else value) or 1
    return f"{value:,.{max(2, 2 - math.floor(math.log10(scale)))}f}"


def percent(share: float) -> str:
    """Two decimals, or more where those would round to 100%."""
    digits = 2 if share >= 1 else min(9, max(2, -math.floor(math.log10(1 - share)) - 2))
    return f"{share:.{digits}%}"


def one_line(text: str) -> str:
    """A user's text without the characters that a terminal obeys or that XML forbids."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def is_continuous(result: Result) -> bool:
    """Whether stock is reviewed after each customer."""
    return bool(result.inputs["review"] == "continuous")


def discount(result: Result) -> float | None:
    """The discount factor, if costs are present values."""
    factor: float | None = result.inputs["objective"].get("discount")
    return factor


def cost_word(result: Result) -> str:
    """What `cost.total` measures."""
    return "present cost" if discount(result) else "cost a period"


def stock_word(result: Result) -> str:
    """What the rule looks at."""
    return "stock" if result.inputs["order"]["lead_time"] == 0 else "stock plus open orders"


def decision(result: Result) -> str:
    """The rule and its cost."""
    total = amount(result.cost.total)
    if discount(result):
        cost = f"Present cost: {total} from a stock of {result.inputs['initial_inventory']:,}."
    else:
        cost = f"Cost: {total} a period."
    return f"{rule(result.policy, stock_word(result))} {cost}"


def rule(policy: Policy, stock: str = "stock") -> str:
    """A policy as an instruction."""
    opening = f"When {stock} is {policy.reorder_point:,} or less, order"
    if policy.kind == "s-S":
        return f"{opening} up to {policy.order_up_to:,}."
    if not policy.is_simple:
        return f"{opening} as listed below."
    terms = [f", at least {policy.minimum:,}"] * (policy.minimum > policy.multiple)
    terms += [f", rounded up to a multiple of {policy.multiple:,}"] * (policy.multiple > 1)
    return f"{opening} up to {policy.order_up_to:,}{''.join(terms)}."


def order_lines(policy: Policy, most: int = _MOST_RUNS) -> list[str]:
    """A table rule from the top down, with neighbours that do the same thing on one line."""
    lines = [f"at {span}: {action}" for span, action in _runs(policy.orders[::-1])]
    if len(lines) > most:
        return [*lines[: most - 1], f"and {len(lines) - most + 1} more lines: see --json"]
    return lines


def _runs(orders: tuple[tuple[int, int], ...]) -> Iterator[tuple[str, str]]:
    first = 0
    while first < len(orders):
        top, quantity = orders[first]
        rest = orders[first:]
        same = next((i for i, row in enumerate(rest) if row[1] != quantity), len(rest))
        level = next(
            (i for i, row in enumerate(rest) if sum(row) != top + quantity or not row[1]), len(rest)
        )
        first += max(same, level)
        bottom = orders[first - 1][0]
        action = f"order {quantity:,}" if quantity else "do not order"
        span = f"{top:,}" if top == bottom else f"{bottom:,} to {top:,}"
        yield span, f"order up to {top + quantity:,}" if level > same else action


def comparison(result: Result) -> str:
    """The best min/max rule beside a table, or the optimum beside a given policy; else ""."""
    other = result.simple or result.optimum
    if other is None or other.policy == result.policy:
        return ""
    gap, total = abs(other.cost.total - result.cost.total), result.cost.total
    share = f" ({gap / total:.2%})" if total else ""
    direction = "more" if other.cost.total > total else "less"
    costs = f"It costs {amount(other.cost.total)}, which is {amount(gap)}{share} {direction}."
    if result.simple:
        return f"{rule(other.policy, stock_word(result))} {costs}"
    if result.certificate.optimal:
        costs = "It costs the same."
    best = rule(other.policy, stock_word(result)).replace("listed below", "`ssflow run` lists")
    return f"{best} {costs}"


def proof(result: Result) -> str:
    """What is proved, and no more."""
    certificate = result.certificate
    bound = f"none costs less than {amount(certificate.lower_bound, result.cost.total)}"
    if certificate.optimal:
        return f"Proved optimal among {certificate.scope}: {bound}."
    for measure in "fill_rate", "ready_rate":
        if getattr(result.service, measure) < (level := result.inputs["objective"].get(measure, 0)):
            return f"Misses the {measure.replace('_', ' ')} target of {percent(level)}."
    verdict = (
        "Not optimal"
        if result.optimum and result.optimum.cost.total < result.cost.total
        else "Not proved optimal"
    )
    return f"{verdict}. Among {certificate.scope}, {bound}."


def check(result: Result) -> str:
    """What the simulation found; "" if there was none."""
    if (simulation := result.simulation) is None:
        return ""
    exact, half = result.cost.total, (simulation.high - simulation.low) / 2
    scale = max(100 * half, exact * 1e-3)
    low, mean, high = (amount(x, scale) for x in (simulation.low, simulation.mean, simulation.high))
    unit = "customers" if is_continuous(result) else "periods"
    runs = f"{len(simulation.runs)} runs of {simulation.periods:,} {unit}"
    found = f"{runs} give {mean} (95% interval {low} to {high})."
    if half > _VAGUE * exact > 0:
        return f"Too short to tell: {found} Raise simulation.periods."
    if simulation.covers(exact):
        return f"Confirmed: {found}"
    if abs(simulation.mean - exact) <= _FAR_OFF * half:
        return f"Close: {found} One interval in twenty misses by chance; try another seed."
    return f"Not confirmed: {found} Rare orders or shortages need more simulation.periods."


def role(result: Result) -> str:
    """A word for the result's own rule, which claims no more than is proved."""
    if result.certificate.optimal:
        return "Best"
    return "Given" if result.optimum or not result.certificate.lower_bound else "Best found"


def figure(value: float) -> str:
    """A round number, as on an axis."""
    return f"{value:,.10g}"
