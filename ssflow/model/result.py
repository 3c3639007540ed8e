"""What `ssflow.run` returns, and what reporters are given."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from html import escape
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ssflow.errors import InputError
from ssflow.model.arrays import Floats
from ssflow.model.demand import Demand
from ssflow.model.outcome import Certificate, Evaluation, Trace, Unrounded
from ssflow.model.path import RunningCost, SamplePath, Simulation
from ssflow.model.system import System
from ssflow.support.limits import MAX_POSITIONS, require

#: The version of the JSON. Keys may be added within a version, but never changed or removed.
SCHEMA = 1
_RULES = {
    "s-S": "(s,S)",
    "table": "a table: see policy.orders",
    "schedule": "one for each period, of which this is the first: see policy.periods",
    "pipeline": "by the stock and each open order: see policy.order()",
}


class Context(Protocol):
    """What answers a result's further questions. `Result` explains each member."""

    @property
    def system(self) -> System: ...

    def evaluate(self, reorder_point: int, order_up_to: int, quick: bool) -> Evaluation: ...

    def simulate(self, settings: Mapping[str, int]) -> Simulation: ...

    def stretches(self, periods: int | None) -> Iterator[SamplePath]: ...

    def running_cost(self) -> RunningCost: ...

    def replay(self, demands: Iterable[int]) -> SamplePath: ...

    def plot(self, result: "Result") -> Any: ...


@dataclass(frozen=True, kw_only=True)
class Result(Evaluation):
    """A policy with its exact `cost` and `service`, its `certificate` and its `simulation`.

    `simple` is the best min/max rule, where a rule of another form may beat it. If the policy
    `is_given` to `evaluate`, `optimum` is the best one, where that can be found. `unrounded` is the
    textbook's (r,Q), where demand is smooth. `inputs` is the scenario with its defaults filled in,
    and `replayed` is the path under its `simulation.replay`.
    """

    title: str
    certificate: Certificate
    inputs: Mapping[str, Any] = field(repr=False)
    simple: Evaluation | None = field(default=None, repr=False)
    optimum: Evaluation | None = field(default=None, repr=False)
    unrounded: Unrounded | None = field(default=None, repr=False)
    simulation: Simulation | None = field(default=None, repr=False)
    replayed: SamplePath | None = field(default=None, repr=False, compare=False)
    trace: Trace | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    is_given: bool = field(default=False, repr=False)
    _context: Context = field(repr=False, compare=False)

    @property
    def demand(self) -> Demand:
        """The demand of one period or, where customers are reviewed one by one, of one of them."""
        system = self._context.system
        return system.stream.demand if system.stream else system.flow.step

    @property
    def demands(self) -> tuple[Demand, ...]:
        """The demand of each period of a schedule, or else `demand` alone."""
        timeline = self._context.system.timeline
        return tuple(each.demand for each in timeline.periods) if timeline else (self.demand,)

    @property
    def is_smooth(self) -> bool:
        """Whether demand flows in real numbers, under continuous review."""
        return self._context.system.flow.smooth

    def period_cost(self, levels: ArrayLike) -> Floats:
        """G: the expected holding and shortage cost from each position after ordering."""
        return self._context.system.period_cost(np.atleast_1d(np.asarray(levels, dtype=np.int64)))

    def evaluate(self, reorder_point: int, order_up_to: int, *, quick: bool = False) -> Evaluation:
        """The figures of another min/max rule in the same scenario, held in every period.

        Under lost sales they are simulated if the states are too many or, with `quick`, if they
        would take more than a moment.
        """
        return self._context.evaluate(reorder_point, order_up_to, quick)

    def grid(self, radius: int = 3, step: int = 1) -> list[Evaluation]:
        """The min/max rules up to `radius` steps away in s and in S, row by row as S falls."""
        if not (0 <= radius <= 100 and step >= 1):
            raise InputError("a grid's radius must be from 0 to 100, and its step 1 or more")
        centre, moves = (self.simple or self).policy, range(-radius * step, radius * step + 1, step)
        pairs = [(centre.reorder_point + i, centre.order_up_to - j) for j in moves for i in moves]
        return [self.evaluate(s, S) for s, S in pairs if s < S]

    def simulate(self, **settings: int) -> Simulation:
        """Simulate afresh, with any of `periods`, `replications` and `seed` changed."""
        return self._context.simulate(settings)

    def sample_path(self, periods: int = 100) -> SamplePath:
        """The first periods (or customers) of a seeded run from the initial inventory."""
        require("a path's periods", periods, MAX_POSITIONS, "take it in pieces with stretches()")
        return SamplePath.join(list(self.stretches(max(periods, 1))))

    def stretches(self, periods: int | None = None) -> Iterator[SamplePath]:
        """The same run in consecutive pieces, by default for `simulation.periods`."""
        return self._context.stretches(periods)

    def running_cost(self) -> RunningCost:
        """The same run's average cost, undiscounted, as `simulation.periods` go by."""
        return self._context.running_cost()

    def replay(self, demands: Iterable[int]) -> SamplePath:
        """The path from the initial inventory under these demands, one for each period."""
        return self._context.replay(demands)

    def plot(self) -> Any:
        """A matplotlib figure of the problem and its answer."""
        return self._context.plot(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        replayed = self.replayed and self.replayed.columns().items()
        return {
            "schema": SCHEMA,
            "title": self.title,
            **super().to_dict(),
            "certificate": asdict(self.certificate),
            "simulation": self.simulation and self.simulation.to_dict(),
            "simple": _beside(self.simple, self),
            "optimum": _beside(self.optimum, self),
            "unrounded": self.unrounded and asdict(self.unrounded),
            "replayed": replayed and {name: column.tolist() for name, column in replayed},
            "trace": self.trace and self.trace.to_dict(),
            "notes": list(self.notes),
            "inputs": dict(self.inputs),
        }

    def _repr_html_(self) -> str:
        rows = {
            "Reorder point": f"{self.policy.reorder_point:,}",
            "Order up to": f"{self.policy.order_up_to:,}",
            "Rule": _RULES[self.policy.kind],
            **{f"Cost: {name}": f"{cost:,.6g}" for name, cost in self.cost.to_dict().items()},
            "Fill rate": f"{self.service.fill_rate:.2%}",
            "Service level": f"{self.service.service_level:.2%}",
            "Ready rate": f"{self.service.ready_rate:.2%}",
            f"Optimal among {self.certificate.scope}": "yes" if self.certificate.optimal else "no",
        }
        if self.margin:
            rows["Cost: give or take (95%)"] = f"{self.margin:,.2g}"
        if self.simulation:
            rows["Simulated (95%)"] = f"{self.simulation.low:,.6g} to {self.simulation.high:,.6g}"
        cells = (f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in rows.items())
        # The classes keep a notebook from reading dollar signs in the title as mathematics.
        caption = f"<caption>{escape(self.title)}</caption>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{"".join(cells)}</table>'


def _beside(other: Evaluation | None, own: Evaluation) -> dict[str, Any] | None:
    if other is None:
        return None
    return other.to_dict() | {"extra_cost": other.cost.total - own.cost.total}
