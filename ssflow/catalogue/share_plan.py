"""The plan of one share: fit, solve, and give every item a row."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ssflow.catalogue.erp_settings import ErpSetting
from ssflow.catalogue.fitting import Candidate, Fitted
from ssflow.catalogue.levels import Job, Levels
from ssflow.catalogue.misfit import POOR_FIT, misfits
from ssflow.catalogue.runner import Pace
from ssflow.catalogue.selection import Selection, kinds
from ssflow.catalogue.share import Share, join_notes
from ssflow.model import Floats, Forecast, Ints

_BY_MOMENTS = ("binomial", "poisson", "negative-binomial")
_FIGURES = ("reorder_point", "order_up_to", "cost", "fill_rate", "mean", "variance")
_WHOLE = ("reorder_point", "order_up_to", "order_now")


def plan_share(
    share: Share, selection: Selection, horizon: int, pace: Pace, erp: ErpSetting | None = None
) -> pl.DataFrame:
    """The share's items with the plan's columns added. Their own `fill_rate` becomes `target`."""
    count = share.items.height
    names = list(dict.fromkeys([*_BY_MOMENTS, *(each.name for each in selection.candidates)]))
    planner = _Planner(
        share, selection, horizon, pace, Levels.blank(count, erp), names, np.full(count, -1)
    )
    pace.each_block(planner.fit, share.selling, share.sales.shape[1], "Planning")
    mean, variance = (_column(share.items, name) for name in ("mean", "variance"))
    unsold = share.sound.copy()
    unsold[share.selling] = False
    stated = np.flatnonzero(unsold & (mean > 0))
    if len(stated):
        pace.each_block(lambda rows: planner.state(rows, mean, variance), stated, 1, "Planning")
    idle = unsold & ~(mean > 0)
    if share.layout is None:
        for place in np.flatnonzero(idle & np.isnan(mean)).tolist():
            planner.levels.note(place, "no mean; fill it in, or give a sales file")
        idle &= mean == 0
    return planner.rows(idle)


@dataclass(frozen=True, eq=False)
class _Planner:
    """Blocks of items run on threads, and each writes only to its own rows."""

    share: Share
    selection: Selection
    horizon: int
    pace: Pace
    levels: Levels
    names: list[str]
    models: Ints

    def fit(self, rows: Ints) -> None:
        """Plan these items from their sales."""
        kind = kinds(self.share.history(rows, self.horizon))
        for candidate in dict.fromkeys(self.selection.chosen):
            its = [each for each, chosen in enumerate(self.selection.chosen) if chosen is candidate]
            self._fit_with(candidate, rows[np.isin(kind, its)])

    def state(self, rows: Ints, means: Floats, variances: Floats) -> None:
        """Plan these items from the mean and variance that the user states."""
        mean = means[rows]
        variance = np.where(np.isnan(variances[rows]), mean, variances[rows])
        self.models[rows] = 1 + np.sign(variance - mean)
        self._solve(Fitted("moments", Forecast.of_moments(mean, variance), {}), rows)

    def rows(self, idle: np.ndarray) -> pl.DataFrame:
        """`idle` items have no demand, so their best rule is to order only what is owed."""
        levels, terms, items = self.levels, self.share.terms, self.share.items
        levels.reorder_point[idle] = -1
        for column in (levels.order_up_to, levels.cost, levels.mean, levels.variance):
            column[idle] = 0
        position = np.floor(items["position"].to_numpy())
        due = position <= levels.reorder_point
        wanted = np.where(due, levels.order_up_to - position, 0).astype(np.int64)
        order = np.where(np.isnan(position + levels.cost), np.nan, due * terms.rounded(wanted))
        remark = pl.repeat(None, items.height, dtype=pl.String, eager=True)
        if levels.notes:
            remark.scatter(*zip(*sorted(levels.notes.items()), strict=True))
        extra = dict(zip(levels.erp.columns if levels.erp else (), levels.for_erp, strict=True))
        figures = pl.DataFrame(
            {name: getattr(levels, name) for name in _FIGURES} | extra | {"order_now": order},
            nan_to_null=True,
        )
        whole = [name for name in figures.columns if name in _WHOLE]
        solved = pl.col("cost").is_not_null()
        return items.with_columns(
            *figures.with_columns(pl.col(whole).cast(pl.Int64)), target="fill_rate"
        ).with_columns(
            model=pl.Series([*self.names, None]).gather(self.models),
            status=pl.when(~solved)
            .then(pl.lit("error"))
            .when(pl.Series(idle))
            .then(pl.lit("no-demand"))
            .otherwise(pl.lit("ok")),
            note=join_notes("problem", pl.lit(remark), "note"),
            poor_fit=remark.str.contains(POOR_FIT, literal=True).fill_null(False) & solved,
        )

    def _fit_with(self, candidate: Candidate, rows: Ints) -> None:
        if not len(rows):
            return
        self.pace.check()
        history = self.share.history(rows, self.horizon)
        fitted, fallback = candidate.fit(history), self.selection.fallback
        self.models[rows] = self.names.index(candidate.name)
        self._solve(fitted, rows)
        poor = misfits(history, self.levels.mean[rows], self.levels.variance[rows])
        for row, text in {**poor, **fitted.faults}.items():
            self.levels.note(int(rows[row]), text)
        if fallback is not None and fallback is not candidate:
            self._fit_with(fallback, rows[np.isnan(self.levels.cost[rows])])

    def _solve(self, fitted: Fitted, rows: Ints) -> None:
        Job(fitted, self.share.terms.take(rows), rows, self.levels, self.pace).run()


def _column(items: pl.DataFrame, name: str) -> Floats:
    return items[name].to_numpy() if name in items.columns else np.full(items.height, np.nan)
