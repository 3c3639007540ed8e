"""A backtest's headline, which the terminal and the page share."""

from collections.abc import Mapping
from typing import Any

from ssflow.support.spelling import counted, money

#: The fields of one method's `Score`.
Scored = Mapping[str, Any]
_TEXTBOOK_RULES = {
    "normal": "normal safety stock",
    "power": "the power approximation",
    "smoothed": "exponential smoothing",
}


def verdict(methods: Mapping[str, Scored], holdout: int, period: str) -> dict[str, str]:
    """Return how ssflow did against the best textbook rule, and against any current levels.

    The keys are "verdict" and "current".
    """
    said = {"verdict": f"Over the last {counted(holdout, period)}, {_against_textbook(methods)}"}
    if "current" in methods:
        said["current"] = _against_current(methods["current"], methods["ssflow"]["items"])
    return said


def _against_textbook(methods: Mapping[str, Scored]) -> str:
    """Compare ssflow with the rule against which it looks worst, so as never to flatter it.

    A rule that saves by running out of stock is no rival.
    """
    rules = {name: methods[name] for name in _TEXTBOOK_RULES if name in methods}
    fair = {name: score for name, score in rules.items() if not score["falls_short"]}
    if not fair:
        own = methods["ssflow"]
        filled = (
            "" if own["fill_rate"] is None else f", and filled {own['fill_rate']:.1%} of demand"
        )
        alone = " Every textbook rule missed the target." * bool(rules)
        return f"ssflow would have cost {money(own['cost'])}{filled}.{alone}"
    best = min(fair, key=lambda name: fair[name]["cost"])
    which = " with comparable service" * (len(fair) < len(rules))
    rival = f"the best textbook rule{which}, {_TEXTBOOK_RULES[best]}"
    return _comparison(fair[best], rival, whose="its")


def _against_current(score: Scored, items: int) -> str:
    """Compare ssflow with the current levels, on only the items that have them."""
    is_partial: bool = score["items"] < items
    verb = "has" if score["items"] == 1 else "have"
    scope = (
        f"On the {score['items']:,} of {items:,} items that {verb} current levels, " * is_partial
    )
    if score["falls_short"]:
        return (
            f"{scope}{'those' if is_partial else 'Current'} levels missed the target, filling "
            f"{score['fill_rate']:.1%} of demand against ssflow's {score['ssflow_fill_rate']:.1%}. "
            "Running out of stock is cheap, so their cost is no fair comparison."
        )
    rival = "those levels" if is_partial else "your current levels"
    return scope + _comparison(score, rival, whose="their")


def _comparison(score: Scored, rival: str, whose: str) -> str:
    """Give ssflow's cost and fill rate beside a baseline's, and say if the gap may be luck."""
    own, other = score["ssflow_cost"], score["cost"]
    if own == other:
        text = f"ssflow would have cost the same as {rival}"
    elif other:
        text = f"ssflow would have cost {_more_or_less(1 - own / other)} than {rival}"
    else:
        text = f"ssflow would have cost {money(own)} against nothing for {rival}"
    if score["fill_rate"] is not None:
        filled = f"{score['ssflow_fill_rate']:.1%} of demand"
        text += f", and filled {filled} against {whose} {score['fill_rate']:.1%}"
    return f"{text}.{_luck(score)}" if other and own != other else f"{text}."


def _luck(score: Scored) -> str:
    """Warn if the 95% interval of the saving takes in 0, or there are too few items for one."""
    low, high = score["saving_low"], score["saving_high"]
    gap = "saving" if score["ssflow_cost"] < score["cost"] else "difference"
    if low is None:
        return f" With only {counted(score['items'], 'item')}, that {gap} may be luck."
    if low <= 0 <= high:
        ends = f"{_more_or_less(low)} to {_more_or_less(high)}"
        return f" That {gap} may be luck: its 95% interval runs from {ends}."
    return ""


def _more_or_less(saving: float) -> str:
    return f"{abs(saving):.1%} {'more' if saving < 0 else 'less'}"
