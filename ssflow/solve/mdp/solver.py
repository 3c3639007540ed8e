"""The solver of the best of all rules. If they are too many, the best min/max rule stands."""

from dataclasses import replace

from ssflow.errors import LimitError
from ssflow.model import System
from ssflow.solve.evaluation import ALL_RULES, CostTable, certificate_for
from ssflow.solve.mdp.search import best_rule
from ssflow.solve.minmax.lattice import Lattice
from ssflow.solve.minmax.solver import best_min_max
from ssflow.solve.renewal.solver import relax, relaxed_bound
from ssflow.solve.solvers import Answer, Goal

_UNCLOSED = "The search over all order rules met a limit before its proof closed."


def solve(system: System, goal: Goal) -> Answer:
    table = CostTable(system)
    pair, answer = relax(system, table, goal)
    if answer:
        return answer
    simple, lattice = best_min_max(system, table, pair, goal), Lattice.of(system, table)
    try:
        best, bound = best_rule(lattice, simple.best)
    except LimitError as error:
        note = f"Only min/max rules were searched: {error}."
        return replace(simple, simple=simple.best, notes=(*simple.notes, note))
    scope = ALL_RULES + " from this initial inventory" * (lattice.spacing > 1)
    certificate = certificate_for(system, best, max(bound, relaxed_bound(table, pair)), scope)
    notes = [] if best is simple.best and certificate.optimal else list(simple.notes)
    notes += [] if certificate.optimal else [_UNCLOSED]
    if lattice.spacing > 1:
        notes.append(
            f"Demands and orders all come in {lattice.spacing}s, so the best cost depends on "
            "initial_inventory, and the rule covers the positions that it can reach."
        )
    return Answer(best, certificate, True, simple.best, notes=tuple(notes))
