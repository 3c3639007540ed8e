"""A backtest: plan as of earlier dates, and replay what was sold since."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from ssflow.catalogue.loading import Loaded, load
from ssflow.catalogue.planning import collect, fit_round
from ssflow.catalogue.request import Request
from ssflow.catalogue.runner import Runner
from ssflow.catalogue.scoring import rules_of, score_share, total
from ssflow.catalogue.selection import contestants
from ssflow.catalogue.share import Share
from ssflow.errors import InputError
from ssflow.model import Backtest, Catalogue, tally

#: The baselines need a standard deviation.
_FEWEST_TRAINING = 2
#: These describe the items as they are today, which a plan made in the past could not know.
_TODAY = ("position", "mean", "variance")


def run_backtest(
    request: Request,
    runner: Runner,
    holdout: int,
    refit: int | None = None,
    *,
    with_sales: bool = False,
) -> Catalogue:
    """Fit before the last `holdout` periods, and again every `refit` periods within them."""
    settings, registry = request.settings, request.registry
    models = contestants(registry, settings.model)
    loaded = load(request, runner, keep_lines=True)
    origins = _origins(loaded, holdout, refit)
    horizon = int(settings.horizon or min(refit or holdout, holdout))
    first, rules = None, []
    for origin in origins.tolist():
        pasts = [runner.submit(_as_of, share, origin) for share in loaded.shares]
        fit = fit_round(pasts, models, horizon, runner)
        first, pairs = first or fit, zip(pasts, fit.rows, strict=True)
        rules.append([runner.submit(rules_of, past, rows) for past, rows in pairs])
    by_share = zip(loaded.shares, *rules, strict=True)
    tasks = [runner.submit(score_share, share, origins, *fits) for share, *fits in by_share]
    scores, left_out = zip(*runner.gather(tasks, "Replaying"), strict=True)
    backtest = Backtest(holdout, refit, *total(pl.concat(scores)), tally(*left_out))
    assert first is not None
    catalogue, _ = collect(loaded, first, registry.problems, runner, with_sales)
    if not backtest.methods:
        raise InputError(_nothing_scored(catalogue, backtest))
    warnings = (*catalogue.warnings, *_remarks(loaded, catalogue, backtest))
    return replace(catalogue, warnings=warnings, backtest=backtest)


def _origins(loaded: Loaded, holdout: int, refit: int | None) -> np.ndarray:
    assert loaded.calendar is not None
    count, period = loaded.calendar.count, loaded.calendar.period
    most = count - _FEWEST_TRAINING
    if not 1 <= holdout <= most:
        remedy = f"give 1 to {most}" if most > 0 else "give a longer history or a shorter --period"
        raise InputError(
            f"--holdout is {holdout}, but the sales cover {count} whole {period}s and at least "
            f"{_FEWEST_TRAINING} must be left to learn from; {remedy}"
        )
    if refit is not None and refit < 1:
        raise InputError(f"--refit is {refit}; give a number of periods, 1 or more")
    return np.arange(count - holdout, count, min(refit or holdout, holdout))


def _as_of(share: Share, origin: int) -> Share:
    past = share.until(origin)
    unknown = {name: pl.lit(None, pl.Float64) for name in _TODAY}
    return replace(past, items=past.items.with_columns(**unknown))


def _nothing_scored(catalogue: Catalogue, backtest: Backtest) -> str:
    reasons = ", ".join(f"{reason} ({count:,})" for reason, count in backtest.left_out.items())
    failed = catalogue.plan.filter(status="error").select("sku", "note")
    remedy = "{}: {}".format(*failed.row(0)) if failed.height else "give a shorter --holdout"
    return f"{catalogue.ledgers[0].source}: no item can be scored: {reasons}; {remedy}"


def _remarks(loaded: Loaded, catalogue: Catalogue, backtest: Backtest) -> Iterator[str]:
    if unused := [name for name in _TODAY if name in loaded.columns]:
        yield f"a backtest does not use {' or '.join(unused)}"
    if loaded.columns & {"min", "max"}:
        current = backtest.methods.get("current")
        if lacking := backtest.methods["ssflow"].items - (current.items if current else 0):
            yield f"current levels need a min and a max no lower, and {lacking:,} items lack them"
    items = catalogue.items
    if (items["shortage"].is_null() & items["target"].is_not_null()).any():
        yield "items with only a fill rate pay nothing for shortage, so compare fill rates too"
