"""The solver and the simulator behind a `Result`, for the questions that it is asked later."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssflow.errors import InputError
from ssflow.model import (
    Continuous,
    Evaluation,
    Periodic,
    Policy,
    Result,
    RunningCost,
    SamplePath,
    Simulation,
    System,
    plus_purchase,
)
from ssflow.plugin.registry import Registry
from ssflow.scenario.tables import Levels, Runs
from ssflow.scenario.validation import validate
from ssflow.simulate import estimate, paths
from ssflow.simulate.warehouse import PeriodicRun, Setting
from ssflow.solve.evaluation import evaluate, simple_policy


@dataclass(frozen=True)
class SolvedScenario:
    """The `Context` of a result."""

    system: System
    review: Periodic | Continuous
    policy: Policy
    runs: Runs
    registry: Registry

    def evaluate(self, reorder_point: int, order_up_to: int) -> Evaluation:
        given = Levels.of(reorder_point, order_up_to)
        policy = simple_policy(self.system, given.reorder_point, given.order_up_to)
        return plus_purchase(evaluate(self.system, policy), self.system.production_cost)

    def simulate(self, settings: Mapping[str, int]) -> Simulation:
        runs = validate(Runs, {**dict(self.runs), **settings}, self.registry, "simulation")
        start = self._setting(), self.system.initial_inventory, self.system.discount
        return estimate.estimate(*start, runs.periods, runs.replications, runs.seed)

    def stretches(self, periods: int | None) -> Iterator[SamplePath]:
        return paths.stretches(self._open(), periods or self.runs.periods)

    def running_cost(self) -> RunningCost:
        return paths.running_cost(self._open(), self.runs.periods)

    def replay(self, demands: Iterable[int]) -> SamplePath:
        if isinstance(self.review, Continuous):
            raise InputError('a replay does not combine with review = "continuous"')
        runs = validate(Runs, {"replay": list(demands)}, self.registry, "simulation")
        return self._open().serve(np.array(runs.replay, dtype=np.int64))

    def plot(self, result: Result) -> Any:
        return self.registry.plot(result)

    def _setting(self) -> Setting:
        return Setting(self.review, self.system.period_cost.cost, self.system.order, self.policy)

    def _open(self) -> PeriodicRun:
        return self._setting().open(self.system.initial_inventory, self.runs.seed, 0)
