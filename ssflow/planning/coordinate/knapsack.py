"""One option for each item, at the least cost, with a limit on what they use together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssflow.model import TIE, Floats, Ints
from ssflow.solve.levels.frontier import efficient, frontier
from ssflow.solve.levels.records import Rules

#: The items whose choices are weighed together at the end, and the combinations that are kept.
_CORE, _STATES = 200, 2_000
#: A choice this close to the bound is left as it is.
_CLOSE = 1e-5


@dataclass(frozen=True, eq=False)
class Knapsack:
    """A multiple-choice knapsack. Its options are the `rows` of some offers that no other beats.

    They are in order of `item`, and then of rising `usage` and falling `cost`. As a price on usage
    rises from 0, each item steps through a few of them.
    """

    rows: Ints
    item: Ints
    cost: Floats
    usage: Floats

    @classmethod
    def of(cls, offers: Rules, cost: Floats, usage: Floats) -> "Knapsack":
        rows = efficient(offers["item"], cost, usage, convex=False)
        return cls(rows, offers["item"][rows], cost[rows], usage[rows])

    @cached_property
    def steps(self) -> tuple[Ints, Ints, Floats]:
        """These are the option that each step leaves, the one it takes, and its rising price."""
        hull = frontier(self.item, self.cost, self.usage, True)
        is_pair = self.item[hull[1:]] == self.item[hull[:-1]]
        left, taken = hull[1:][is_pair][::-1], hull[:-1][is_pair][::-1]
        prices = (self.cost[taken] - self.cost[left]) / (self.usage[left] - self.usage[taken])
        order = np.argsort(prices, kind="stable")
        return left[order], taken[order], prices[order]

    @cached_property
    def starts(self) -> Ints:
        """These are the places of each item's first option, which uses the least."""
        return np.flatnonzero(np.diff(self.item, prepend=-1))

    def after(self, count: int) -> Ints:
        """Return each item's option after so many steps."""
        picks, taken = np.append(self.starts[1:], len(self.item)) - 1, self.steps[1][:count]
        np.minimum.at(picks, np.searchsorted(self.starts, taken, side="right") - 1, taken)
        return np.asarray(picks)

    def along(self, figure: Floats) -> Floats:
        """Return the sum of a figure of the options, before the first step and after each."""
        left, taken, _ = self.steps
        return np.cumsum(np.append(figure[self.after(0)].sum(), figure[taken] - figure[left]))

    def choose(self, allowed: float) -> tuple[Ints | None, float]:
        """Return the rows to take, and the price at which the limit binds.

        If it cannot be kept there are no rows, and the price is beyond that of every step.
        """
        prices, starts = np.append(0.0, self.steps[2]), self.starts
        if not len(enough := np.flatnonzero(self.along(self.usage) <= allowed)):
            usual = 4 * self.cost[starts].sum() / max(self.usage[starts].sum(), TIE)
            return None, float(max(prices[-1], usual, TIE))
        picks, price = self.after(int(enough[0])), float(prices[enough[0]])
        return self.rows[self._mended(picks, price, allowed)], price

    def _mended(self, picks: Ints, price: float, allowed: float) -> Ints:
        """Spend what the last step leaves spare, by dynamic programming over some items.

        No option can be in a better choice if it loses more at the price than the spare is worth.
        """
        spare = allowed - self.usage[picks].sum()
        if not price or price * spare <= _CLOSE * self.cost[picks].sum():
            return picks
        owner = np.cumsum(np.diff(self.item, prepend=-1) > 0) - 1
        dearer, more = self.cost - self.cost[picks][owner], self.usage - self.usage[picks][owner]
        loss = dearer + price * more
        rivals = np.flatnonzero((loss <= price * spare) & (more != 0))
        likeliest = owner[rivals[np.argsort(loss[rivals] / np.abs(more[rivals]), kind="stable")]]
        core = likeliest[np.sort(np.unique(likeliest, return_index=True)[1])][:_CORE]
        states, trail = np.zeros((2, 1)), []
        for each in core.tolist():
            own = rivals[slice(*np.searchsorted(owner[rivals], [each, each + 1]))]
            options = np.append(picks[each], own[:: len(own) // 200 + 1])
            cost = np.add.outer(states[0], dearer[options]).ravel()
            used = np.add.outer(states[1], more[options]).ravel()
            order = np.flatnonzero(cost + price * used <= price * spare)
            order = order[np.argsort(used[order], kind="stable")]
            order = order[frontier(0 * order, cost[order], used[order], False)]
            best = order[used[order] <= spare][-1:]
            kept = np.union1d(order[:: len(order) // _STATES + 1], best)
            states = np.array([cost[kept], used[kept]])
            trail.append((each, kept // len(options), options[kept % len(options)]))
        state, picks = int(np.where(states[1] <= spare, states[0], np.inf).argmin()), picks.copy()
        for each, earlier, options in reversed(trail):
            picks[each], state = options[state], earlier[state]
        return picks
