"""The answer where a target, order terms or several dips rule out the renewal search's."""

from dataclasses import replace

from ssflow.errors import LimitError
from ssflow.model import System
from ssflow.solve.all_rules import best_rule
from ssflow.solve.answer import ALL_RULES, Answer, certificate_for, evaluate_listed
from ssflow.solve.cost_table import CostTable
from ssflow.solve.lattice import Lattice
from ssflow.solve.renewal_search import Found
from ssflow.solve.service import cheapest_pair, first_guess
from ssflow.solve.simple_search import best_simple_rule

_UNTRIED = "There were too many min/max rules to try them all; the one shown is the best tried."
_UNCLOSED = "The search over all order rules met a limit before its proof closed."


def best_simple(
    system: System, table: CostTable, found: Found | None, budget: float, narrowest: int = 1
) -> Answer:
    """The best min/max rule. `found` is the renewal search's result, if it was run."""
    choice, has_terms = None, system.order.has_terms
    if system.target and not has_terms:
        choice = cheapest_pair(system, system.target, table)
    if choice is None:
        width = found.order_up_to - found.reorder_point if found else first_guess(system, table)
        try:
            choice = best_simple_rule(Lattice.of(system, table), width, budget, narrowest)
        except LimitError as error:
            raise LimitError(f"{_culprits(system)}: {error}") from None
    best = evaluate_listed(system, choice.reorder_point, choice.order_up_to)
    bound = max(choice.bound, _floor(table, found))
    certificate = certificate_for(
        system, best, bound, "min/max rules" if has_terms else "(s,S) policies"
    )
    return Answer(best, certificate, notes=() if certificate.optimal else (_UNTRIED,))


def best_of_all(system: System, table: CostTable, found: Found, simple: Answer) -> Answer:
    """The best of all rules. If they are too many to search, the min/max rule stands."""
    lattice = Lattice.of(system, table)
    try:
        best, bound = best_rule(lattice, simple.best)
    except LimitError as error:
        note = f"Only min/max rules were searched: {error}."
        return replace(simple, simple=simple.best, notes=(*simple.notes, note))
    scope = ALL_RULES + " from this initial inventory" * (lattice.spacing > 1)
    certificate = certificate_for(system, best, max(bound, _floor(table, found)), scope)
    notes = [] if best is simple.best and certificate.optimal else list(simple.notes)
    notes += [] if certificate.optimal else [_UNCLOSED]
    if lattice.spacing > 1:
        notes.append(
            f"Demands and orders all come in {lattice.spacing}s, so the best cost depends on "
            "initial_inventory, and the rule covers the positions that it can reach."
        )
    return Answer(best, certificate, simple.best, notes=tuple(notes))


def _floor(table: CostTable, found: Found | None) -> float:
    """A bound for every rule that needs no further search."""
    least = float(table.whole.values.min())
    return max(least, found.bound) if found else least


def _culprits(system: System) -> str:
    order = system.order
    used = {"minimum": order.minimum > 1, "multiple": order.multiple > 1, "price": order.price}
    return ", ".join(f"order.{key}" for key, value in used.items() if value) or "cost"
