"""A plan's summary in sentences, which the terminal and the page share."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

from ssflow.support.spelling import counted, money

Figures = Mapping[str, Any]
#: Chance gives a miss of more than so many half-widths of the interval about once in 150 runs.
_BY_CHANCE = 1.5


class Action(StrEnum):
    """What an item may need a person for. The values are those of the `action` column."""

    OUT_OF_STOCK = "out-of-stock"
    RUN_OUT = "run-out"
    OVERDUE = "overdue"
    EXPEDITE = "expedite"
    CANCEL = "cancel"
    EXCESS = "excess"
    DEAD = "dead"


_NEEDS = {
    Action.OUT_OF_STOCK: "out of stock",
    Action.RUN_OUT: "about to run out",
    Action.OVERDUE: "with an overdue order",
    Action.EXPEDITE: "with an order to bring forward",
    Action.CANCEL: "with an order to cut or cancel",
    Action.EXCESS: "with excess stock",
    Action.DEAD: "with dead stock",
}


def findings(summary: Figures, replayed: Mapping[str, Figures], period: str) -> dict[str, str]:
    """Those that apply. `replayed` has each method's score in a backtest."""
    said = {
        "actions": summary.get("actions") and _actions(summary["actions"], summary["stock"]),
        "stock": summary.get("stock") and _stock_today(summary["stock"], summary["actions"]),
        "orders": summary.get("orders") and _orders(summary["orders"], period),
        "run_out": summary.get("run_out") and _run_out(summary["run_out"], summary.get("actions")),
        "overrides": summary.get("overrides") and _overrides(summary, period),
        "total": summary.get("total") and _total(summary, period),
        "joint": summary.get("joint") and _joint(summary["joint"], period),
        "today": summary.get("today") and _today(summary["today"], summary["planned"]),
        "previous": summary.get("previous") and _previous(summary, period),
        "held": replayed and _held(summary, replayed),
    }
    return {name: text for name, text in said.items() if text}


def _actions(actions: Mapping[str, Figures], stock: Figures) -> str:
    counts = [(actions[kind]["items"], need) for kind, need in _NEEDS.items()]
    if not (counts := [(count, need) for count, need in counts if count]):
        return "Nothing needs attention today." if stock["items"] else "No item's stock is known."
    (count, need), *rest = counts
    parts = [f"{counted(count, 'item')} {need}", *(f"{n:,} {each}" for n, each in rest)]
    return f"Needs attention: {', '.join(parts)}."


def _stock_today(stock: Figures, actions: Mapping[str, Figures]) -> str:
    """Set today's stock beside the plan's, in money or, if no item has a cost, in units."""
    if not stock["items"]:
        return ""
    key = "units" if stock["value"] is None else "value"

    def amount(figure: float) -> str:
        return money(figure) if key == "value" else counted(round(figure), "unit")

    whole = ", counting what is on order," * bool(stock["positions"])
    text = f"Today's stock{whole} is {'worth ' * (key == 'value')}{amount(stock[key])}"
    if coming := stock[f"on_order_{key}"]:
        text += f", with {amount(coming)} more on order"
    text += f"; the plan holds {amount(stock[f'planned_{key}'])} on average."
    idle = {kind: actions[kind][key] for kind in (Action.EXCESS, Action.DEAD)}
    if parts := [f"{amount(figure)} in {kind} stock" for kind, figure in idle.items() if figure]:
        share = sum(filter(None, idle.values())) / stock[key]
        text += f" Of today's, {share:.0%} is not needed: {' and '.join(parts)}."
    if left_out := stock["unknown"] + stock["unpriced"] * (key == "value"):
        lack = "stock or cost" if stock["unpriced"] and key == "value" else "stock"
        text += f" That leaves out {counted(left_out, 'item')} whose {lack} is not known."
    if errors := stock["unplanned"]:
        text += f" The plan's figure lacks the {counted(errors, 'item')} that could not be planned."
    return text


def _orders(orders: Figures, period: str) -> str:
    said = (
        _bought(orders),
        _to_check(orders.get("to_check")),
        _waiting(orders.get("waiting"), period),
    )
    return " ".join(filter(None, said))


def _bought(orders: Figures) -> str:
    if not orders["lines"]:
        return "Buy nothing today."
    text = f"Buy today: {counted(orders['units'], 'unit')} of {counted(orders['lines'], 'item')}"
    text += f" from {counted(orders['suppliers'], 'supplier')}" * bool(orders["suppliers"])
    if orders["value"] is not None:
        text += f", for {money(orders['value'])}"
        text += f" without the {orders['unpriced']:,} that have no cost" * bool(orders["unpriced"])
    return f"{text}."


def _to_check(doubtful: Figures | None) -> str:
    if not (doubtful and doubtful["lines"]):
        return ""
    lines, names = doubtful["lines"], doubtful["largest"]
    worth = "" if doubtful["value"] is None else f", for {money(doubtful['value'])},"
    which = "; the largest are" if lines > len(names) else ":"
    doubt = "that the sales do not clearly support"
    return f"First check {counted(lines, 'line')}{worth} {doubt}{which} {', '.join(names)}."


def _waiting(waiting: Figures | None, period: str) -> str:
    if not (waiting and waiting["items"]):
        return ""
    when = f"{counted(waiting['periods'], period)} away"
    if day := waiting["date"]:
        when += f", on {day}" if period == "day" else f", in the {period} that starts on {day}"
    if waiting["items"] == 1:
        return f"1 item waits for its order day, which is {when}."
    return f"{waiting['items']:,} items wait for their order day; the first is {when}."


def _run_out(items: list[str], actions: Mapping[str, Figures] | None) -> str:
    """Name the items, and say why they are more than the actions count as about to run out."""
    more = f" and {len(items) - 5:,} more" * (len(items) > 5)
    start = f"{counted(len(items), 'item')} will run out before any order can arrive"
    text = f"{start}: {', '.join(items[:5])}{more}."
    if actions and (empty := len(items) - actions[Action.RUN_OUT]["items"]):
        text += f" That includes {empty:,} with no stock left already."
    return text


def _overrides(summary: Figures, period: str) -> str:
    own = summary["overrides"]
    parts = {"levels": "the levels of", "orders": "today's order of"}
    fixed = [f"{text} {counted(own[key], 'item')}" for key, text in parts.items() if own[key]]
    said = [f"Overrides fix {' and '.join(fixed)}." if fixed else "No override is in force."]
    if own["extra_cost"] is None:
        said.append("Without them the limits cannot be kept, so there is no plan to compare.")
    elif own["levels"]:
        effects = [f"cost {_more(own['extra_cost'])} a {period}"]
        if own["extra_stock_value"] is not None:
            effects.append(f"hold {_more(own['extra_stock_value'])} in stock")
        said.append(f"Against the plan's own choice, they {' and '.join(effects)}.")
        if None not in (own["own_fill_rate"], summary["fill_rate"]):
            shares = _share(summary["fill_rate"]), _share(own["own_fill_rate"])
            said.append(f"The fill rate is {shares[0]} with them, and {shares[1]} without.")
    if own["extra_spend"]:
        said.append(f"Today's purchases cost {_more(own['extra_spend'])} for them.")
    unused = {"expired": "for having expired", "unknown": "for naming no item of the plan"}
    if rows := [f"{counted(own[key], 'row')} {why}" for key, why in unused.items() if own[key]]:
        said.append(f"Not used: {' and '.join(rows)}.")
    return " ".join(said)


def _more(amount: float) -> str:
    return f"{money(abs(amount))} {'less' if amount < 0 else 'more'}"


def _total(summary: Figures, period: str) -> str:
    total, filled, said = summary["total"], _share(summary["fill_rate"]), []
    target, budget = total["total_fill_rate"], total["budget"]
    if target is not None:
        said.append(f"The total fill rate is {filled}, for a target of {100 * target:g}%.")
    if budget is not None:
        spent = f"{money(summary['stock_value'] or 0)} of the budget of {money(budget)}"
        said.append(f"The stock takes {spent}" + f", and fills {filled}" * (not target) + ".")
    if beyond := total.get("beyond_ceiling"):
        value = total["beyond_ceiling_value"]
        held = f", which hold stock worth {money(value)}," * bool(value)
        said.append(
            f"To reach it, {counted(beyond, 'item')}{held} got a min ABOVE WHAT THE SALES JUSTIFY; "
            "--ceiling 1 tells what fill rate can be had without that."
        )
    if left_out := total["left_out"]:
        items, share = counted(left_out, "item"), total["left_out_share"]
        sold = "" if share is None else f", with {share:.1%} of all units sold"
        said.append(f"That LEAVES OUT the {items} that could not be planned{sold}.")
    rivals = "within that limit" if None in (target, budget) else "within those limits"
    rivals = "that fill as much" if total["unmet_price"] and not target else rivals
    rivals += " on the same order days" * ("joint" in summary)
    least = f"{money(total['lower_bound'])} a {period}"
    least += "" if total["gap"] is None else f": a gap of {total['gap']:.2%}"
    if total["is_proved"]:
        said.append(f"No min/max levels {rivals} cost less than {least}.")
    elif total["lower_bound"]:
        said.append(f"The cost of the best levels {rivals} is estimated at {least}.")
    if total["unmet_price"]:
        said.append(f"That puts a price of {money(total['unmet_price'])} on each unit short.")
    return " ".join(said)


def _joint(joint: Figures, period: str) -> str:
    cost, alone = joint["cost"], joint["cost_alone"]
    way = "more" if cost > alone * 1.0005 else "less"
    change = f"{abs(1 - cost / alone):.1%} {way}" if alone else "no more"
    text = (
        f"Ordering by supplier costs {money(cost)} a {period}, {change} than the {money(alone)} of "
        "ordering each item alone."
    )
    if bound := joint["lower_bound"]:
        kind = "is" if joint["is_proved"] else "is estimated at"
        text += f" The lower bound {kind} {money(bound)}."
    return f"{text} {_simulated(joint['simulation'], cost)}" if "simulation" in joint else text


def _simulated(run: Figures, cost: float) -> str:
    """Say how a simulation's 95% interval compares with a promised cost."""
    start, ends = "Simulating the items together", f"{money(run['low'])} to {money(run['high'])}"
    miss, half = run["mean"] - cost, run["high"] - run["mean"]
    if abs(miss) <= half:
        return f"{start} confirms it: {ends}."
    if abs(miss) <= _BY_CHANCE * half:
        return f"{start} narrowly misses it, as one run in twenty will: {ends}."
    share, way = abs(miss) / max(cost, run["mean"]), "more" if miss > 0 else "less"
    return (
        f"{start} gives {share:.1%} {way}: {ends}. That is more than chance explains, so allow "
        f"for the cost to be {share:.1%} out."
    )


def _today(today: Figures, planned: int) -> str:
    text = f"Today's min and max fill {_share(today['fill_rate'])} with {_stock(today)}."
    if same := today["same_service"]:
        key = "mean_stock" if today["stock_value"] is None else "stock_value"
        less = today[key] - same[key]
        amount = money(abs(less)) + " units" * (key == "mean_stock")
        if less > 0:
            text += f" The same service needs {amount} less stock ({less / today[key]:.0%})."
        else:
            text += f" That service costs less in larger lots, which hold {amount} more."
    if others := planned - today["items"]:
        text += f" The {counted(others, 'item')} with none of their own count at the plan's levels."
    return text


def _previous(summary: Figures, period: str) -> str:
    then, now = summary["previous"], summary["stock_value"]
    others = f"{then['new']:,} new, {then['gone']:,} gone and {then['unchanged']:,} unchanged"
    text = f"Since the previous plan: {counted(then['moved'], 'item')} moved, {others}."
    if None not in (then["stock_value"], now):
        change = (
            f"{'-' if now < then['stock_value'] else '+'}{money(abs(now - then['stock_value']))}"
        )
        how = ", which the earlier levels would hold now," * then["is_repriced"]
        way = f"from {money(then['stock_value'])}{how} to {money(now)}"
        text += f" The stock value goes {way} ({change})."
    if then["keepable"]:
        verb = "keeps" if then["is_kept"] else "would keep"
        text += (
            f" --keep-within {100 * then['keep_within']:g}% {verb} the earlier levels of "
            f"{counted(then['keepable'], 'item')}, for {money(then['keeping_costs'])} a {period}."
        )
    return text


def _held(summary: Figures, replayed: Mapping[str, Figures]) -> str:
    """Whether the plan's point, and today's, came true."""
    expected = {"ssflow": ("ssflow", summary), "current": ("Today's levels", summary.get("today"))}
    return " ".join(
        f"{name} filled {_share(score['fill_rate'])} with {_stock(score)}, where the first "
        f"forecast said {_share(told['fill_rate'])} with {_stock(told)}."
        for method, (name, told) in expected.items()
        if (score := replayed.get(method)) and told
        if None not in (score["fill_rate"], told["fill_rate"])
        if score["items"] == replayed["ssflow"]["items"]
    )


def _stock(figures: Figures) -> str:
    if figures["stock_value"] is None:
        return f"{money(figures['mean_stock'])} units in stock"
    return f"stock worth {money(figures['stock_value'])}"


def _share(share: float) -> str:
    return f"{share:.2%}" if share > 0.995 else f"{share:.1%}"
