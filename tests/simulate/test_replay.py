"""The replay of given demands, against a plain simulator in exact fractions."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from ssflow.simulate.replay import Levels, Supply, replay
from tests.planning.made_up import lumpy


def storekeeper(sales, s, S, lead_time, review, minimum, multiple, lost):
    """Each period's order, stock, shortage and units served, with open orders kept by date."""
    on_hand, owed, on_order, rows = max(S, 0), 0, {}, []
    part = lead_time % 1
    for period, demand in enumerate(sales):
        position = math.floor(on_hand - owed + sum(on_order.values()) + Fraction(1, 2))
        ordered = period % review == 0 and position <= s
        if ordered:
            size = max(S - position, minimum)
            while size % multiple:
                size += 1
            on_order[period + lead_time] = size
        served, counts = 0, []
        for start, length in (0, part), (part, 1 - part):
            on_hand += on_order.pop(period + start, 0)
            late = min(owed, on_hand)
            prompt = min(length * demand, on_hand - late)
            on_hand, served = on_hand - late - prompt, served + prompt
            owed += 0 if lost else length * demand - prompt - late
            counts.append((on_hand, owed))
        held, backlog = counts[0 if part else 1]
        rows.append((ordered, held, demand - served if lost else backlog, served))
    return np.array(rows, dtype=float).T


def one_item(sales, s, S, lead_time, review=1, minimum=1, multiple=1, lost=False):
    is_order_day = np.arange(len(sales)) % review == 0
    levels = Levels(np.where([is_order_day], s, np.nan), np.full((1, len(sales)), float(S)))
    supply = Supply(*(np.array([term]) for term in (float(lead_time), minimum, multiple, lost)))
    return np.array(replay(np.array([sales], dtype=float), levels, supply))[:, 0]


@pytest.mark.parametrize("lost", [False, True])
@pytest.mark.parametrize("lead_time", ["0", "2", "1/4", "10/7", "29/8"])
def test_order_days_packs_and_any_lead_time_match_the_storekeeper(lead_time, lost):
    terms = product((1, 3), ((1, 1), (25, 1), (1, 6), (20, 7)), ((0, 1), (4, 15), (18, 40)))
    short = 0
    for sales, (review, packs, levels) in zip(
        lumpy(24, 80).astype(int).tolist(), terms, strict=True
    ):
        given = sales, *levels, Fraction(lead_time), review, *packs, lost
        assert one_item(*given) == pytest.approx(storekeeper(*given), abs=1e-9)
        short += one_item(*given)[2].any()
    assert short > 12


def test_a_replay_receives_an_order_part_of_the_way_through_a_period():
    """Each period starts with 2 of its 10 units, and 8 more come halfway: 3 units wait for them."""
    assert one_item([10] * 9, 11, 12, 0.5)[:, 5:].mean(axis=1).tolist() == [1, 0, 3, 7]


def test_with_lost_sales_a_reorder_point_of_minus_one_never_orders():
    ordered, _, short, served = one_item([2, 5, 1, 4], -1, 3, 0.5, lost=True)
    assert not ordered.any()
    assert (short.tolist(), served.tolist()) == ([0, 4, 1, 4], [2, 1, 0, 0])
