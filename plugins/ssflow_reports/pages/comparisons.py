"""The rows of a backtest's table, in groups that were scored on the same items."""

from dataclasses import dataclass, replace

from ssflow import Backtest, Score


@dataclass(frozen=True)
class Row:
    """One method's figures on a group's items.

    Attributes:
        length: Its bar, from 0 to 1, which is in proportion to its cost over ssflow's.
        saving: The share of its cost that ssflow saves, if that is a fair comparison.
        interval: The 95% interval of that saving.
    """

    method: str
    items: int
    cost: float
    fill_rate: float | None
    mean_stock: float
    length: float = 1.0
    items_won: float | None = None
    falls_short: bool = False
    saving: float | None = None
    interval: tuple[float, float] | None = None


def comparisons(backtest: Backtest) -> list[list[Row]]:
    """Return the methods that cover all items, and then each other one beside ssflow on its own."""
    rows = [_row(name, score) for name, score in backtest.methods.items()]
    every = backtest.methods["ssflow"].items
    groups = [[row for row in rows if row.items == every]]
    groups += [[_ssflow_beside(row.method, backtest), row] for row in rows if row.items != every]
    longest = max(row.length for row in rows)
    return [[replace(row, length=row.length / longest) for row in group] for group in groups]


def _row(method: str, score: Score) -> Row:
    is_fair = method != "ssflow" and score.cost > 0 and not score.falls_short
    low, high = score.saving_low, score.saving_high
    return Row(
        method=method,
        items=score.items,
        cost=score.cost,
        fill_rate=score.fill_rate,
        mean_stock=score.mean_stock,
        length=score.cost / score.ssflow_cost if score.ssflow_cost else 1.0 + score.cost,
        items_won=score.items_won,
        falls_short=score.falls_short,
        saving=1 - score.ssflow_cost / score.cost if is_fair else None,
        interval=(low, high) if is_fair and low is not None and high is not None else None,
    )


def _ssflow_beside(method: str, backtest: Backtest) -> Row:
    """Return ssflow's figures on only the items that another method covers."""
    score, scores = backtest.methods[method], backtest.scores
    own = scores.filter(method="ssflow").join(
        scores.filter(method=method), ["sku", "location"], "semi", nulls_equal=True
    )
    return Row(
        method="ssflow",
        items=score.items,
        cost=score.ssflow_cost,
        fill_rate=score.ssflow_fill_rate,
        mean_stock=float(own["mean_stock"].sum()),
    )
