"""The solver and the simulator behind a `Result`, for the questions that it is asked later."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssflow.errors import InputError
from ssflow.model import (
    NOTHING,
    ByPeriod,
    Continuous,
    Demand,
    Evaluation,
    Period,
    Policy,
    Result,
    Review,
    RunningCost,
    SamplePath,
    Simulation,
    Stream,
    System,
    Timeline,
    plus_purchase,
)
from ssflow.plugin.registry import Registry
from ssflow.scenario.tables import Levels, Runs
from ssflow.scenario.validation import validate
from ssflow.simulate import estimate, paths
from ssflow.simulate.continuous import ContinuousSetting
from ssflow.simulate.periodic import Setting
from ssflow.simulate.stream import StreamRun, StreamSetting
from ssflow.simulate.timeline import TimelineSetting
from ssflow.solve.optimum import price


@dataclass(frozen=True)
class SolvedScenario:
    """The `Context` of a result."""

    system: System
    review: Review
    policy: Policy
    runs: Runs
    registry: Registry

    def evaluate(self, reorder_point: int, order_up_to: int, quick: bool) -> Evaluation:
        given = Levels.of(reorder_point, order_up_to)
        found = price(self.system, given.reorder_point, given.order_up_to, quick)
        return plus_purchase(found, self.system.production_cost)

    def simulate(self, settings: Mapping[str, int]) -> Simulation:
        runs = validate(Runs, {**dict(self.runs), **settings}, self.registry, "simulation")
        start = self._setting(), self.system.initial_inventory, self.system.discount
        return estimate.estimate(*start, runs.periods, runs.replications, runs.seed)

    def stretches(self, periods: int | None) -> Iterator[SamplePath]:
        return map(self._open().advance, paths.pieces(periods or self.runs.periods))

    def running_cost(self) -> RunningCost:
        return paths.running_cost(self._open(), self.runs.periods)

    def replay(self, demands: Iterable[int]) -> SamplePath:
        if isinstance(self.review, Continuous) or isinstance(run := self._open(), StreamRun):
            raise InputError('a replay does not combine with review = "continuous"')
        runs = validate(Runs, {"replay": list(demands)}, self.registry, "simulation")
        return run.serve(np.array(runs.replay, dtype=np.int64))

    def plot(self, result: Result) -> Any:
        return self.registry.plot(result)

    def _setting(self) -> estimate.AnySetting:
        system, review = self.system, self.review
        if isinstance(review, ByPeriod):
            assert system.timeline is not None
            return TimelineSetting(system.timeline, Demand([1.0], review.lead_time), self.policy)
        if isinstance(review, Stream):
            return StreamSetting(review, system.period_cost.cost, system.order, self.policy)
        timeline = Timeline((Period(review.step, system.period_cost.cost, system.order),), 0)
        if isinstance(review, Continuous):
            return ContinuousSetting(timeline, NOTHING, self.policy, review)
        return Setting(timeline, review.lead_time, self.policy)

    def _open(self) -> paths.Run:
        return self._setting().open(self.system.initial_inventory, self.runs.seed, 0)
