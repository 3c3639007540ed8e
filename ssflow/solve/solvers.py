"""The table of solvers. It decides what is solved and by what, and what is refused."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from itertools import combinations
from types import ModuleType

from ssflow.errors import InputError
from ssflow.model import Certificate, Evaluation, System, Trace, Unrounded
from ssflow.model import Feature as F
from ssflow.support.limits import MAX_STEP_WORK


@dataclass(frozen=True)
class Goal:
    """What is asked of a solver. `budget` is in multiplications."""

    traced: bool = False
    budget: float = MAX_STEP_WORK


@dataclass(frozen=True)
class Answer:
    """What every solver returns. Costs here are before `System.production_cost`.

    `among_all_rules` says that the certificate is not confined to min/max rules. `simple` is the
    best of those, where a rule of another form may beat it. Where `best` `is_given` and was not
    searched for, `optimum` is the best policy, if that was found.
    """

    best: Evaluation
    certificate: Certificate
    among_all_rules: bool
    simple: Evaluation | None = None
    trace: Trace | None = None
    optimum: Evaluation | None = None
    notes: tuple[str, ...] = ()
    unrounded: Unrounded | None = None
    is_given: bool = False


@dataclass(frozen=True)
class Solver:
    """`folder` has a solver.py with a `solve`. It takes any of `features`, but no pair `apart`."""

    folder: str
    features: set[F]
    apart: Sequence[set[F]] = ()

    def supports(self, features: set[F]) -> bool:
        return features <= self.features and not any(pair <= features for pair in self.apart)

    def solve(self, system: System, goal: Goal) -> Answer | None:
        """None if G turns out to have several local minima, and this solver cannot take them."""
        answer: Answer | None = self.module.solve(system, goal)
        return answer

    @property
    def module(self) -> ModuleType:
        """If it has a `price`, that gives a min/max rule's figures in place of the usual way."""
        # Start-up: a scenario is held against the table before any kernel is loaded.
        return import_module(f"ssflow.solve.{self.folder}.solver")


_BASE = {F.RANDOM_LEAD_TIME, F.CONTINUOUS, F.STOCKOUT_CHARGE}
_TARGETS = {F.FILL_RATE, F.READY_RATE, F.SERVICE_LEVEL}
_RIVALS = [{*pair} for pair in combinations(_TARGETS, 2)]
_TERMS = {F.PRICE, F.MINIMUM, F.MULTIPLE, F.LOCAL_MINIMA}
_APART = {F.CONTINUOUS, F.RANDOM_LEAD_TIME}, {F.CONTINUOUS, F.STOCKOUT_CHARGE}, *_RIVALS
_BY_PERIOD = {F.SCHEDULE, F.STOCKOUT_CHARGE, F.MINIMUM, F.MULTIPLE, F.LOCAL_MINIMA}
_UNSCHEDULED = *({F.SCHEDULE, target} for target in _TARGETS), *_RIVALS

#: The first that supports a problem solves it.
SOLVERS = (
    Solver("renewal", _BASE | {F.DISCOUNT}, (*_APART, {F.CONTINUOUS, F.DISCOUNT})),
    Solver("service", _BASE | _TARGETS, _APART),
    Solver("mdp", _BASE | _TERMS, _APART),
    Solver("minmax", _BASE | _TERMS | _TARGETS, _APART),
    Solver("schedule", _BY_PERIOD),
    Solver("lost_sales", _BY_PERIOD | _TARGETS | {F.LOST}, _UNSCHEDULED),
)


def solver_for(features: set[F]) -> Solver:
    """The solver of such a problem, or a refusal that names the fewest features that clash."""
    for solver in SOLVERS:
        if solver.supports(features):
            return solver
    ordered = [feature for feature in F if feature in features]
    subsets = (some for size in range(len(ordered)) for some in combinations(ordered, size + 1))
    first, *others = next(s for s in subsets if not any(each.supports({*s}) for each in SOLVERS))
    raise InputError(f"{first} does not combine with {' and '.join(others)}; remove one of them")


class PlanFeature(Enum):
    """What decides the search for a plan's item. Its other terms go with every search.

    Those are targets, caps, order days, fractional lead times and shared prices.
    """

    LOST = auto()
    LOST_WHILE_WAITING = auto()  # Sales are lost, and an order takes time to arrive.
    ROUNDED = auto()  # By a minimum, a multiple or an ERP's fixed quantity.


#: The modules of `levels/`, each with the features that it takes. The first that
#: takes an item searches for its levels.
SEARCHES = {
    "plain": {PlanFeature.LOST},
    "rounded": {PlanFeature.ROUNDED},
    "lost": {PlanFeature.LOST, PlanFeature.LOST_WHILE_WAITING, PlanFeature.ROUNDED},
}


def search_for(features: set[PlanFeature]) -> ModuleType:
    """Return the module whose `search` takes such an item. Only those that are used compile."""
    name = next(name for name, taken in SEARCHES.items() if features <= taken)
    return import_module(f"ssflow.solve.levels.{name}")
