"""Cost and service, from how often each stock meets demand and how much is ordered."""

from dataclasses import dataclass

import numpy as np

from ssflow.model import Cost, Evaluation, Floats, Policy, Service, Timeline
from ssflow.support.limits import MAX_CELLS, require

HOLDING, SHORTAGE, LOST, SHORT, LEFT = range(5)


@dataclass(frozen=True, eq=False)
class Tally:
    """A row for each period: the share of it that starts at each stock, its orders and its units.

    `before_delivery` is the part of `on_hand` that a delivery follows.
    """

    on_hand: Floats
    before_delivery: Floats
    orders: Floats
    units: Floats


class Charges:
    """What each period brings to each stock on hand, for as high a stock as has been asked for."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self._table = np.empty((5, len(timeline.periods), 0))
        self._fixed = np.array([period.order.fixed for period in timeline.periods])
        self._unit = np.array([period.order.unit for period in timeline.periods])

    def up_to(self, top: int) -> Floats:
        """By `HOLDING` to `LEFT`, then by period, then by stock."""
        if top >= self._table.shape[2]:
            periods = self.timeline.periods
            require("the stock levels times the periods", len(periods) * top, MAX_CELLS / 5)
            levels = np.arange(top + top // 4 + 1)
            self._table = np.empty((5, len(periods), len(levels)))
            for t, period in enumerate(periods):
                demand = period.demand
                others = demand.shortfall(levels), demand.exceeds(levels), demand.excess(levels)
                self._table[:, t] = *period.cost.expect(demand, levels), *others
        return self._table[:, :, : top + 1]

    def evaluation(self, policy: Policy, tally: Tally, margin: float = 0.0) -> Evaluation:
        """A policy's figures, where it leads to this tally."""
        timeline, table = self.timeline, self.up_to(tally.on_hand.shape[1] - 1)
        holding, shortage, lost, short, left = np.einsum("ktx,tx->k", table, tally.on_hand).tolist()
        parts = self._fixed @ tally.orders, holding, shortage, self._unit @ tally.units
        count = len(timeline.periods)
        service = Service(
            fill_rate=min(max(1 - lost / timeline.total_demand, 0.0), 1.0),
            ready_rate=min(max(1 - short / count, 0.0), 1.0),
            order_frequency=max(float(tally.orders.sum()) / count, 0.0),
            mean_stock=max(left / count, 0.0),
            mean_backorders=0.0,
        )
        cost = Cost(*(max(float(part), 0.0) / timeline.costed_periods for part in parts))
        return Evaluation(policy, cost, service, margin)

    def safety_stock(self, tally: Tally) -> float:
        """The mean stock just before an order arrives."""
        shares = tally.before_delivery
        left = self.up_to(shares.shape[1] - 1)[LEFT]
        stocks = left if self.timeline.lead_time else np.arange(shares.shape[1])
        return float((stocks * shares).sum() / (shares.sum() or 1))
