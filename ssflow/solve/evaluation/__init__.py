"""What all solvers share: G, the renewal equation, and the exact figures of a given rule."""

from ssflow.solve.evaluation.cost_table import (
    NARROWER,
    CostTable,
    Window,
    backlog_plateau,
    is_convex_or_rising,
)
from ssflow.solve.evaluation.exact import evaluate, evaluate_listed, simple_policy
from ssflow.solve.evaluation.level_search import best_levels, descend, jaggedness
from ssflow.solve.evaluation.markov import (
    blank_table,
    closed_classes,
    one_review_later,
    renew_until,
)
from ssflow.solve.evaluation.proof import ALL_RULES, UNCLOSED, certificate_for, is_proved
from ssflow.solve.evaluation.renewal_equation import (
    NonzeroDemand,
    below,
    cycle_lengths,
    recursion_is_quick,
    renew,
    renewal_mass,
    renewed,
)
from ssflow.solve.evaluation.rules import rule_for
from ssflow.solve.evaluation.settle import blend_shares, blend_values, settle
from ssflow.solve.evaluation.slopes import as_linear, economic_lot, least_holding, most_shortage
from ssflow.solve.evaluation.vector import add_scaled, dot
