"""A result's rule in plain sentences, which every report shares."""

from collections.abc import Iterator, Sequence

from ssflow import Policy, Result
from ssflow_reports.words import amount, cost_word, costs, discount, horizon, is_lost

_MOST_RUNS = 6
_BELOW = "as listed below"
# Costs this close are equal, as far as a certificate can tell.
_SAME = 1e-9


def decision(result: Result, where: str = _BELOW) -> str:
    """The rule and its cost."""
    said, total = rule(result, result.policy, where), costs(result)
    if discount(result) or horizon(result):
        start = f"from a stock of {result.inputs['initial_inventory']:,}"
        return f"{said} {cost_word(result).capitalize()}: {total} {start}."
    return f"{said} Cost: {total} a period."


def never_orders(result: Result, policy: Policy) -> bool:
    """Whether no position that can come about is at or below the reorder point."""
    lowest = 0 if is_lost(result) else Policy.NEVER + 1
    return all(each.reorder_point < lowest for each in policy.periods or [policy])


def rule(result: Result, policy: Policy, where: str = _BELOW) -> str:
    """A policy as an instruction. `where` points to its listing, and is "" if there is none."""
    if never_orders(result, policy):
        return "Never order."
    if policy.periods:
        listed = f", {where}" * bool(where)
        if all(each.is_simple for each in policy.periods):
            return f"Order by each period's own levels{listed}."
        return f"Order by each period's own rule{listed}. --json has the tables."
    stock = "stock" if result.inputs["order"]["lead_time"] == 0 else "stock plus open orders"
    opening = f"When {stock} is {policy.reorder_point:,} or less, order"
    if policy.kind == "s-S" and result.is_smooth:
        lot = policy.order_up_to - policy.reorder_point
        return f"When {stock} falls to {policy.reorder_point:,}, order {lot:,}."
    if policy.kind == "s-S":
        return f"{opening} up to {policy.order_up_to:,}."
    by_table = f"{opening} {where or 'by a table'}."
    terms = [f", at least {policy.minimum:,}"] * (policy.minimum > policy.multiple)
    terms += [f", rounded up to a multiple of {policy.multiple:,}"] * (policy.multiple > 1)
    if policy.kind == "pipeline":
        return _pipeline_rule(policy, opening, "".join(terms), by_table)
    if not policy.is_simple:
        return by_table
    return f"{opening} up to {policy.order_up_to:,}{''.join(terms)}."


def _pipeline_rule(policy: Policy, opening: str, terms: str, by_table: str) -> str:
    own = policy.to_dict()
    if own["rule"] == "capped":
        cap = f" but no more than {own['cap']:,}" * (own["cap"] < policy.order_up_to)
        return f"{opening} up to {policy.order_up_to:,}{cap}{terms}."
    if own["rule"] == "table":
        return f"{by_table} It looks at each open order." if own["lead_time"] > 1 else by_table
    caution = f"{'-' if own['caution'] < 0 else '+'} {abs(own['caution']):.3f} d"
    least = f" if that is {amount(own['least'])} or more" * (own["least"] > 0.5)
    return (
        f"Order {amount(own['level'])} - {own['slope']:.3f} m {caution}{least}{terms}, where the "
        "stock that will be left when the order arrives has the mean m and the deviation d."
    )


def listing(policy: Policy, most: int = _MOST_RUNS) -> list[str]:
    """The lines that a rule's instruction points to, if it is a table."""
    if policy.kind == "table" and not policy.is_simple:
        return order_lines(policy.orders, most)
    own = policy.to_dict() if policy.kind == "pipeline" else {}
    if own.get("rule") != "table" or policy.reorder_point < 0:
        return []
    stocks = range(policy.reorder_point + 1)
    orders = list(zip(stocks, policy.quantities(stocks).tolist(), strict=True))
    while len(orders) > 1 and not orders[-1][1]:
        orders.pop()
    if own["lead_time"] == 1:
        return order_lines(orders, most)
    return ["with nothing more on the way,", *order_lines(orders, most)]


def schedule_rows(result: Result) -> list[tuple[str, str, str, str, str]]:
    """For each period of a schedule: its number, its mean demand, s, S and any remark."""
    rules, rows = result.policy.periods, []
    for t, demand in enumerate(result.demands if rules else ()):
        if t >= len(rules) or never_orders(result, rules[t]):
            cells = "", "", "do not order" if t < len(rules) else "too late to order"
        else:
            cells = _levels(rules[t])
        rows.append((f"{t + 1:,}", amount(demand.mean, 1), *cells))
    return rows


def _levels(own: Policy) -> tuple[str, str, str]:
    """A table has no one level to order up to."""
    if own.is_simple:
        terms = [f"at least {own.minimum:,}"] * (own.minimum > own.multiple)
        terms += [f"in {own.multiple:,}s"] * (own.multiple > 1)
        return f"{own.reorder_point:,}", f"{own.order_up_to:,}", ", ".join(terms)
    form = "by each open order" if own.kind == "pipeline" else "by a table"
    return f"{own.reorder_point:,}", "", form


def textbook(result: Result) -> str:
    """The best (r,Q) in real numbers; "" if there is none."""
    if (best := result.unrounded) is None:
        return ""
    levels = f"r = {amount(best.reorder_point)} and Q = {amount(best.quantity)}"
    return f"In real numbers, {levels} cost {amount(best.cost, best.cost / 200)}."


def order_lines(orders: Sequence[tuple[int, int]], most: int) -> list[str]:
    """A table rule from the top down, with neighbours that do the same thing on one line."""
    lines = [f"at {span}: {action}" for span, action in _runs(orders[::-1])]
    if len(lines) > most:
        return [*lines[: most - 1], f"and {len(lines) - most + 1} more lines: see --json"]
    return lines


def _runs(orders: Sequence[tuple[int, int]]) -> Iterator[tuple[str, str]]:
    first = 0
    while first < len(orders):
        top, quantity = orders[first]
        rest = orders[first:]
        same = next((i for i, row in enumerate(rest) if row[1] != quantity), len(rest))
        stops = (i for i, row in enumerate(rest) if sum(row) != top + quantity or not row[1])
        level = next(stops, len(rest))
        first += max(same, level)
        bottom = orders[first - 1][0]
        action = f"order {quantity:,}" if quantity else "do not order"
        span = f"{top:,}" if top == bottom else f"{bottom:,} to {top:,}"
        yield span, f"order up to {top + quantity:,}" if level > same else action


def comparison(result: Result) -> str:
    """The best min/max rule beside another, or the optimum beside a given policy; else ""."""
    other, where = result.simple or result.optimum, "as `ssflow run` lists"
    if other is None:
        return ""
    if (said := rule(result, other.policy, where)) == rule(result, result.policy, where):
        return ""
    gap, total = abs(other.cost.total - result.cost.total), result.cost.total
    share = f" ({gap / total:.2%})" if total else ""
    direction = "more" if other.cost.total > total else "less"
    verdict = f"It costs {costs(other)}, which is {amount(gap)}{share} {direction}."
    if gap <= _SAME * total:
        verdict = "It costs the same."
    if result.simple and result.policy.periods:
        varying = {"minimum", "multiple"} & result.inputs["schedule"]["order"].keys()
        if varying:
            plain = rule(result, Policy(other.policy.reorder_point, other.policy.order_up_to))
            said = f"{plain[:-1]}, rounded to that period's terms."
        said = f"In every period: {said[0].lower()}{said[1:]}"
    return f"{said} {verdict}"
