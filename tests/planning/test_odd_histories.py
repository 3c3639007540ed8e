import json

import numpy as np
import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import ssflow
from tests.planning.made_up import backtest, codes, wide

CELLS = st.sampled_from([0, 0, 0, 1, 1, 2, 12, 0.4, 300, np.nan])
TERMS = st.fixed_dictionaries(
    {
        "lead_time": st.sampled_from([0, 1, 7, 40]),
        "holding": st.sampled_from([1e-3, 1.0, 1e6]),
        "fixed": st.sampled_from([0.0, 5.0, 200.0]),
    }
)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    sales=arrays(float, st.tuples(st.integers(1, 5), st.integers(3, 60)), elements=CELLS),
    service=st.sampled_from([{"shortage_ratio": 0.5}, {"shortage_ratio": 99}, {"fill_rate": 0.9}]),
    model=st.sampled_from([None, None, "poisson", "negative-binomial", "finite"]),
    data=st.data(),
)
def test_any_small_history_is_planned_and_replayed(sales, service, model, data):
    sales[0, [0, -1]] = 0, 3
    terms = pl.DataFrame([data.draw(TERMS) for _ in sales])
    items = terms.with_columns(sku=pl.Series(codes(len(sales))))
    plan = ssflow.plan(wide(sales), items, model=model, **service)
    assert plan["sku"].to_list() == codes(len(sales))
    assert plan.filter(status="error")["note"].to_list() == []
    assert (plan["order_up_to"] > plan["reorder_point"]).all()
    assert plan.filter(status="ok")["fill_rate"].is_between(0, 1).all()
    holdout = data.draw(st.integers(1, sales.shape[1] - 2))
    found = backtest(wide(sales), items, holdout=holdout, model=model, **service).backtest
    json.dumps(found.to_dict(), allow_nan=False)
