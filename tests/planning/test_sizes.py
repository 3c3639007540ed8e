"""A plan's inputs beyond their limits: a refusal or an item's error, and no large allocation."""

import json
import sys
from datetime import date
from pathlib import Path

import polars as pl
import pytest

import ssflow
from ssflow.support import limits
from tests.cases import ROOT
from tests.planning.made_up import COSTS, monday, wide
from tests.process import capped, finish, start

SALES, TERMS = wide([[5] * 8]), {**COSTS, "lead_time": 1, "model": "poisson"}
MANY = 130_000


def items(count=1, **columns):
    return pl.select(sku=pl.int_range(count).cast(pl.String)).with_columns(**columns)


def ahead(weeks=0, **columns):
    return items(date=monday(8 + weeks), **columns)


def at_stores(count, days):
    """One item at so many stores, with sales on that many days."""
    day = pl.lit(date(1980, 1, 1)) + pl.duration(days=pl.int_range(count) % days)
    return pl.select(sku=pl.lit("0"), store=pl.int_range(count), date=day, quantity=1)


def saved(name, text="", size=None):
    Path(name).write_text(text)
    with Path(name).open("r+") as file:
        file.truncate(size or len(text))
    return name


def spellings(count):
    return items(count, date=pl.int_range(count) + 10**7, quantity=1)


#: What the refusal says, and the options. Each table is made only when its turn comes.
BEYOND = {
    "30,000 pairs of item and location by 15,000 days is over the limit": lambda: {
        "sales": at_stores(30_000, 15_000),
        "by_location": True,
    },
    "--items: 130,999 pairs of item and location by 5,000 days is over the limit": lambda: {
        "sales": at_stores(5_000, 5_000).with_columns(pl.col("store") % 1_000),
        "items": items(MANY, location=0),
        "by_location": True,
    },
    "locations of '0' is 1,001, beyond the limit": lambda: {
        "sales": at_stores(1_001, 10),
        "by_location": True,
        "explain": "0",
    },
    "--where conditions is 1,001, beyond the limit": lambda: {"where": ["sku=0"] * 1_001},
    "beyond the limit of 131,072 characters": lambda: {"where": "sku=" + "0" * 10**6},
    "holds 130,000 different days, and the limit": lambda: {"in_stock": spellings(MANY)},
    "due in 416,263 periods; give 0 to": lambda: {
        "items": items(on_hand=1),
        "open_orders": items(date=date(9999, 12, 31), quantity=1),
    },
    "--open-orders reaches 1,000 periods ahead, as for '0'": lambda: {
        "items": items(2 * MANY, on_hand=1),
        "open_orders": ahead(999, quantity=1),
    },
    "--forecast reaches 1,200 periods ahead, as for '0'": lambda: {
        "items": items(MANY, lead_time=1),
        "forecast": ahead(1_199, mean=1),
    },
    "quantiles is 1,001, beyond the limit": lambda: {
        "forecast": ahead(mean=1, **{f"q0.{n:04}": n for n in range(1, 1_002)})
    },
    "demand is beyond the limit": lambda: {"forecast": ahead(mean=1e300)},
    "demand spans more than the limit": lambda: {"forecast": ahead(mean=5, std=1e6)},
    "spans more than the limit of 10,000,000": lambda: {
        "sales": None,
        "model": None,
        "items": items(mean=5, std=1e200),
    },
    "--horizon is 1000000; give": lambda: {"horizon": 10**6},
    "--horizon is 1,201, beyond the limit": lambda: {"horizon": 1_201, "by_period": "p.csv"},
    "items times --horizon is 130,000,000, beyond the limit": lambda: {
        "items": items(MANY, lead_time=1),
        "horizon": 1_000,
        "by_period": "p.csv",
    },
    "the limit is 0.999999999": lambda: {"shortage": None, "service_level": 1 - 1e-12},
    "the limits are 0.01 and": lambda: {"shortage": None, "total_fill_rate": 1e-9},
    "--budget is 1e+19; give": lambda: {"budget": 1e19},
    "--max-cover is 1000000000; give": lambda: {"max_cover": 10**9},
    "--supplier-fixed is 1e+19; give": lambda: {"supplier_fixed": 1e19},
    "--keep-within is 1; give": lambda: {"previous": "plan.csv", "keep_within": 1},
    "service_level is beyond the limit": lambda: {"items": items(service_level=1 - 1e-12)},
    "review is beyond the limit of 366": lambda: {"items": items(review=1e9)},
    "big.toml: is larger than the limit": lambda: {"settings": saved("big.toml", size=2**32)},
    "dots.toml: the nesting": lambda: {"settings": saved("dots.toml", "a." * 10**5 + "a = 1")},
    "deep.toml: the nesting": lambda: {"settings": saved("deep.toml", f"a={'[' * 30}{']' * 30}")},
    "plan.json: holds more than the limit": lambda: {"previous": saved("plan.json", size=2**32)},
    "plan.csv: holds more than the limit": lambda: {"previous": saved("plan.csv", size=2**32)},
    "rules.csv: holds more than the limit": lambda: {
        "erp_rules": saved("rules.csv", size=2**32),
        "format": "odoo",
        "output": "odoo.csv",
    },
}
SCRIPT = """
import os, sys
from tests.planning.test_sizes import try_all
os.chdir(sys.argv[1])
sys.exit(try_all())
"""


def try_all():
    """Print what each case led to, and the peak memory in kilobytes."""
    said = {}
    for refusal, options in BEYOND.items():
        try:
            said[refusal] = ssflow.plan(**{"sales": SALES, **TERMS, **options()})["note"][0]
        except ssflow.SsflowError as error:
            said[refusal] = str(error)
    peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    print(json.dumps([said, int(peak)]))


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_each_limit_refuses_under_a_cap_on_memory(tmp_path):
    # Each thread's stack counts towards the cap.
    process = start(tmp_path, before=capped("RLIMIT_DATA", 1 << 30) + SCRIPT, POLARS_MAX_THREADS=2)
    status, output, errors = finish(process)
    assert status == 0, errors
    said, peak_kilobytes = json.loads(output)
    assert {refusal: text for refusal, text in said.items() if refusal not in str(text)} == {}
    assert peak_kilobytes < 600_000


def test_a_horizon_beyond_the_limit_is_cut_to_it_and_says_so():
    with pytest.warns(ssflow.SsflowWarning, match="--horizon was taken as 1,200 periods"):
        far = ssflow.plan(SALES, horizon=999_999, **TERMS)
    assert far.equals(ssflow.plan(SALES, horizon=1_200, **TERMS))


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *((name, "limits.md") for name in ("HORIZON", "PERIOD_LEVELS", "QUANTILES", "CONDITIONS")),
        *((name, "files.md") for name in ("HISTORY_CELLS", "LISTED_CELLS", "COMING_CELLS")),
        ("DISTINCT_DATES", "files.md"),
    ],
)
def test_the_manual_states_each_limit(name, page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8").replace(" million", ",000,000")
    assert f" {getattr(limits, f'MAX_{name}'):,}" in text
