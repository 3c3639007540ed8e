"""One item of a plan as a scenario, for `ssflow run` to prove."""

import re
from collections.abc import Iterator, Mapping
from textwrap import wrap
from typing import Any

import numpy as np
import tomli_w

from ssflow.errors import InputError
from ssflow.forecasting.predict import INDEPENDENT
from ssflow.model import Demand, Ints
from ssflow.planning.coordinate.market import Market, Setup
from ssflow.planning.solve.tables import Tables
from ssflow.solve.levels.problems import whole_demand
from ssflow.solve.levels.records import Query
from ssflow.support.spelling import printable


def scenario_of(
    name: str, row: Mapping[str, Any], market: Market, setup: Setup, query: Query, period: str
) -> str:
    """Its comments say what a scenario cannot hold of the plan."""
    if row["status"] != "ok":
        raise InputError(
            f"{name} has no scenario, as its status is {row['status']}; explain another"
        )
    if row["mean"] == 0:
        raise InputError(f"{name} has no scenario, as it has no demand; explain another")
    found = (each for shard in market.ask(_demand, setup, "Explaining") for each in shard)
    demand, extra = next(found), float(setup.extra[setup.wanted][0])
    holding = row["holding"] + query.stock_price * (row["unit_cost"] or 0)
    order = {"fixed": row["fixed"] + extra, "lead_time": int(np.ceil(row["lead_time"]))}
    order |= {key: int(row[key]) for key in ("minimum", "multiple") if row[key] > 1}
    tables: dict[str, Any] = {"title": f"{printable(name)}, by the {period}"}
    tables |= {"unmet": "lost"} if row["lost"] else {}
    tables["cost"] = {"holding": holding, "shortage": row["shortage"] or 0}
    tables |= {"order": order, "objective": _objective(row, query), "demand": _table(row, demand)}
    levels = f"The plan has a min of {row['reorder_point']} and a max of {row['order_up_to']}."
    comments = "".join(f"# {line}\n" for line in (levels, *_differences(row, query)))
    text = tomli_w.dumps({key: table for key, table in tables.items() if table})
    return comments + re.sub(r"(?m)(?:^    \S+,\n)+", _wrapped, text)


def _wrapped(entries: re.Match[str]) -> str:
    """A list's numbers, which come one to a line, run together."""
    indent, numbers = 4 * " ", " ".join(entries[0].split())
    lines = wrap(
        numbers, 100, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
    return "".join(f"{line}\n" for line in lines)


def _demand(
    tables: Tables, rows: Ints, places: Ints, setup: Setup, turn: int
) -> tuple[Ints, Demand]:
    """Return one period's demand, as wide as independent periods must be to add up to the whole."""
    every, reach = np.arange(len(rows)), 4 * tables.first_reach(rows)
    return places[rows], whole_demand(tables.independent(rows).laws(every, 1 + every, reach), 0)


def _table(row: Mapping[str, Any], demand: Demand) -> dict[str, Any]:
    if row["model"] == "poisson":
        return {"model": "poisson", "mean": row["mean"]}
    if row["model"] == "negative-binomial":
        return {"model": row["model"], "mean": row["mean"], "variance": row["variance"]}
    seen = demand.probabilities > 1e-15
    chances = demand.probabilities[seen] / demand.probabilities[seen].sum()
    return {
        "model": "finite",
        "values": demand.values[seen].tolist(),
        "probabilities": chances.tolist(),
    }


def _objective(row: Mapping[str, Any], query: Query) -> dict[str, float]:
    """With several aims, the one to hold is the fill rate that they led to."""
    own = {"fill_rate": row["target"], "service_level": row["level_target"]}
    own = {key: level for key, level in own.items() if level is not None}
    if query.unmet_price or len(own) > 1 or not (own or row["shortage"]):
        return {"fill_rate": float(np.clip(row["fill_rate"] - 1e-8, 1e-6, 1 - 1e-8))}
    return own


def _differences(row: Mapping[str, Any], query: Query) -> Iterator[str]:
    if row["model"] not in INDEPENDENT and row["lead_time"]:
        yield "Periods are independent here, and not in the plan's forecast, so levels may differ."
    if row["lead_time"] % 1:
        yield f"The plan's lead time is {row['lead_time']:.3g}, and a scenario's is whole periods."
    if row["review"] > 1:
        yield f"The plan orders every {row['review']} periods, and a scenario in any."
    if row["order_up_to"] >= row["cap"]:
        yield f"The plan's max is capped at {row['cap']}, and a scenario's is not."
    if row["reorder_point"] >= row["highest_min"] or row["order_up_to"] >= row["highest_max"]:
        yield "The plan's levels stop at the ceiling of the item's sales, and a scenario's do not."
    if row["has_fixed_level"]:
        yield "The plan's levels keep an override, and a scenario's do not."
    if query.unmet_price:
        yield "The fill rate is this item's part in that of the whole catalogue."
    if query.stock_price:
        yield "Holding includes the price that the budget puts on money in stock."
