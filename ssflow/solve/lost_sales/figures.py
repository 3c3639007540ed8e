"""Cost and service, from how often each stock meets demand and how much is ordered."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import (
    SETTLED,
    Cost,
    Evaluation,
    Floats,
    Ints,
    Policy,
    Service,
    Timeline,
    service_level,
)

HOLDING, SHORTAGE, LOST, SHORT, LEFT = range(5)
#: Beyond this many entries, a table of every stock costs more than it saves.
_LARGEST_TABLE = 10**6


@dataclass(frozen=True, eq=False)
class Tally:
    """By period: the chance of each of `stocks` being `on_hand`, and the orders and their units.

    `late` counts the deliveries in a season that end a cycle in which a sale was lost.
    """

    stocks: Ints
    on_hand: Floats
    orders: Floats
    units: Floats
    late: float


class Charges:
    """Each period's expected costs and service, as a function of the stock that meets demand."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self._table = np.empty((5, len(timeline.periods), 0))
        self._fixed = np.array([period.order.fixed for period in timeline.periods])
        self._unit = np.array([period.order.unit for period in timeline.periods])
        self._dearest = float(self._work_out(np.zeros(1, np.int64))[SHORTAGE].sum())

    def at(self, stocks: Ints) -> Floats:
        """A table by figure (`HOLDING` to `LEFT`), by period and by these stocks, which rise."""
        table = self._table
        if stocks[-1] >= table.shape[2]:
            if stocks[-1] * len(self._fixed) > _LARGEST_TABLE:
                return self._work_out(stocks)
            self._table = table = self._work_out(np.arange(stocks[-1] * 5 // 4 + 1))
        return table.take(stocks, axis=2)

    def sums(self, tally: Tally) -> Floats:
        """The totals that `priced` takes. They are linear in the tally, so runs can be averaged."""
        ordered = self._fixed @ tally.orders, self._unit @ tally.units, tally.orders.sum()
        expected = np.einsum("ktx,tx->k", self.at(tally.stocks), tally.on_hand)
        return np.append(expected, [*ordered, tally.late])

    def priced(self, policy: Policy, sums: Floats, margin: float = 0.0) -> Evaluation:
        timeline, count = self.timeline, len(self.timeline.periods)
        # A cost this small is only what the iteration has left of its starting state.
        if sums[:2].sum() < (trace := SETTLED * self._dearest):
            sums = np.where(sums < trace, 0.0, sums)
        holding, shortage, lost, short, left, *rest = sums.clip(min=0).tolist()
        fixed, purchase, orders, late = rest
        parts = fixed, holding, shortage, purchase
        cost = Cost(*(part / timeline.costed_periods for part in parts))
        rates = max(1 - lost / timeline.total_demand, 0.0), max(1 - short / count, 0.0)
        level = service_level(late, orders, rates[0])
        service = Service(*rates, orders / count, left / count, 0.0, level)
        return Evaluation(policy, cost, service, margin)

    def _work_out(self, stocks: Ints) -> Floats:
        table = np.empty((5, len(self._fixed), len(stocks)))
        for t, period in enumerate(self.timeline.periods):
            demand = period.demand
            others = demand.shortfall(stocks), demand.exceeds(stocks), demand.excess(stocks)
            table[:, t] = *period.cost.expect(demand, stocks), *others
        return table
