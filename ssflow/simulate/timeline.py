"""A scenario with lost sales or a schedule, where each period may have its own rule and costs."""

from dataclasses import replace

from ssflow.model import Policy
from ssflow.simulate.periodic import PeriodicRun, Setting


class TimelineSetting(Setting):
    """A policy with no periods of its own is held in all of them, under each one's order terms."""

    @property
    def cycle(self) -> float:
        """About the periods from one order to the next, or 0 unless such cycles are all alike."""
        timeline, lowest = self.timeline, 0 if self.timeline.lost else Policy.NEVER + 1
        rules = [r for r in self.policy.periods or [self.policy] if r.reorder_point >= lowest]
        lot = min((int(rule.quantities(rule.reorder_point)[0]) for rule in rules), default=0)
        seasons = lot / timeline.total_demand
        return seasons * len(timeline.periods) if timeline.repeats and seasons >= 2 else 0.0

    @property
    def policies(self) -> list[Policy]:
        policy, terms = self.policy, [period.order for period in self.timeline.ordering]
        if type(policy) is Policy:
            return [replace(policy, minimum=t.minimum, multiple=t.multiple) for t in terms]
        return list(policy.periods) or [policy] * len(terms)

    def warmed(self, start: int, seed: int, run: int) -> tuple[PeriodicRun, int]:
        """A run, and the periods after which it has forgotten its start."""
        rules = [r for r in self.policy.periods or [self.policy] if r.reorder_point > Policy.NEVER]
        top = max(rule.order_up_to + rule.minimum + rule.multiple for rule in rules)
        width = top - min(rule.reorder_point for rule in rules)
        seasons = 3 * (width / self.timeline.total_demand + 1)
        # Under lost sales the first orders come in a bunch, which takes many lead times to spread.
        bunched = 100 * self.timeline.lead_time * self.timeline.lost
        start = max(self.timeline.start_within(top), 0 if self.timeline.lost else -(2**60))
        return self.open(start, seed, run), int(seasons * len(self.timeline.periods)) + bunched
