import pytest

import ssflow
from ssflow_reports.surface import SHADES, Surface, levels
from tests.plugins.reports.results import POISSON, result_of


def test_a_small_surface_has_every_pair_and_is_least_at_the_answer():
    surface = Surface.around(result_of("poisson"))
    assert surface.is_complete
    pairs = [(s, S) for s in surface.reorder_points for S in surface.order_up_tos if s < S]
    assert list(surface.cells) == pairs
    assert min(pairs, key=lambda pair: surface.cells[pair].cost.total) == (6, 40)
    assert surface.band(surface.cells[6, 40]) == 0
    assert surface.band(surface.cells[pairs[0]]) == len(SHADES) - 1


def test_a_wide_surface_skips_levels_but_holds_the_answer_and_only_exact_figures():
    result = ssflow.run(POISSON, overrides={"demand.mean": 300, "order.fixed": 9e4}, simulate=False)
    surface = Surface.around(result)
    assert not surface.is_complete
    assert surface.cells[levels(result)].cost.total == pytest.approx(result.cost.total, rel=1e-12)
    for pair in list(surface.cells)[::97]:
        assert surface.cells[pair] == result.evaluate(*pair)


def test_the_surface_reaches_both_local_minima_of_a_cost():
    assert {(0, 4), (11, 17)} <= set(Surface.around(result_of("several-dips")).cells)


def test_cheaper_rules_that_miss_the_target_get_no_shade():
    result = result_of("fill-rate")
    surface = Surface.around(result)
    assert surface.least == pytest.approx(result.cost.total)
    cheaper = [cell for cell in surface.cells.values() if cell.cost.total < surface.least]
    assert {surface.band(cell) for cell in cheaper} == {None}


def test_the_frontier_is_the_rules_that_none_beats_on_both_counts():
    surface = Surface.around(result_of("continuous"))
    points = {(rule.cost.total, rule.service.fill_rate) for rule in surface.rules}
    unbeaten = [
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points)
    ]
    assert [(r.cost.total, r.service.fill_rate) for r in surface.frontier()] == sorted(unbeaten)


@pytest.mark.parametrize(
    ("kind", "marks"),
    [
        ("poisson", {"Best": (6, 40)}),
        ("given", {"Given": (20, 50), "Best": (6, 40)}),
        ("all-units", {"Best min/max": (3, 63)}),
    ],
)
def test_marks_claim_only_what_is_so(kind, marks):
    surface = Surface.around(result_of(kind))
    assert {name: levels(rule) for name, rule in surface.marks.items()} == marks
    assert set(marks.values()) <= set(surface.cells)
