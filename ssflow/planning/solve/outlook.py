"""How each item's stock will fare if demand is at its mean and no further order is placed."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import Floats, Ints
from ssflow.planning.read.shard import Shard
from ssflow.planning.solve.tables import Tables


@dataclass(frozen=True, eq=False)
class Outlook:
    """The projected stock of a shard's items, which is filled in as they are solved.

    Attributes:
        stock: What is on hand or, if no deliveries are dated, the whole position.
        due: The units that arrive in each coming period.
        short_by: How far the mean demand takes the stock below 0 before an order of today could
            arrive.
    """

    stock: Floats
    due: Floats
    short_by: Floats

    @classmethod
    def blank(cls, shard: Shard) -> "Outlook":
        stock, due = np.floor(shard.stated("position")), shard.beside.due
        due = np.zeros((len(stock), 1)) if due is None else np.floor(due)
        return cls(stock, due, np.full(len(stock), np.nan))

    def fill(self, tables: Tables, rows: Ints, places: Ints) -> None:
        """Fill in the items at `places`, which are these rows of the tables."""
        if np.isnan(self.stock[places]).all():
            return
        lead_time = tables.terms.lead_time[rows]
        periods = np.arange(int(np.ceil(lead_time.max())))
        means = tables.fitted.forecast.means(len(periods) + 1)[rows]
        shares = (lead_time[:, None] - periods).clip(0, 1)
        due = np.pad(self.due[places], ((0, 0), (0, len(periods))))[:, periods] * (shares > 0)
        left = self.stock[places, None] + np.cumsum(due - means[:, periods] * shares, axis=1)
        self.short_by[places] = -left.min(axis=1, initial=0) + 0 * self.stock[places]

    def columns(self) -> dict[str, Floats]:
        """Return the figures that the rows of the plan carry, by the names of their columns."""
        return {"short_by": self.short_by}
