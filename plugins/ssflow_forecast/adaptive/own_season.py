"""How an item differed from its group's season in earlier years."""

import numpy as np

from ssflow import Floats, History
from ssflow_forecast.adaptive.regression import running_sums

NAMES = "own peak", "own season", "own season just gone", "follows the season"
#: Each year further back counts this much of the one after it.
_FADING = 0.8


def own_season(
    history: History, season: Floats, recent: Floats, dispersion: Floats
) -> dict[str, Floats]:
    """Logarithms by item and coming period. `season` runs through the history and those periods.

    They are for the very period, for those near it, for those just gone, and for how strongly the
    item follows its group's season at all. `recent` weighs the periods that its level rests on.
    """
    origin, year = history.periods, history.periods_per_year
    past, coming = season[:, :origin], season[:, origin:]
    if year is None or origin < int(year):
        return dict.fromkeys(NAMES, np.zeros(coming.shape))
    sales, exposure = np.nan_to_num(history.sales), past * ~np.isnan(history.sales)
    lag = round(year)
    starts = np.clip(np.arange(origin) - lag // 2, 0, max(origin - lag, 0))
    stops, running = np.minimum(starts + lag, origin), map(running_sums, (sales, exposure))
    units, periods = (each[:, stops] - each[:, starts] for each in running)
    expected = units / np.maximum(periods, 1e-9) * exposure
    borrowed = (2 * dispersion + 0.3 * expected.max(axis=1))[:, None]

    def ratio(places: Floats, width: float) -> Floats:
        gaps = places[:, None] - np.arange(origin)
        apart = (gaps + year / 2) % year - year / 2
        near = np.exp(-0.5 * (apart / width) ** 2)
        kernel = near * (gaps > year / 2) * _FADING ** (gaps / year - 1)
        actual, usual = (np.einsum("ct,it->ic", kernel, each) for each in (sales, expected))
        return np.broadcast_to(np.log((actual + borrowed) / (usual + borrowed)), coming.shape)

    logs, wide = np.log(past), max(year / 20, 1.0)
    strength = ((sales - expected) * logs).sum(axis=1)
    strength /= (expected * logs**2).sum(axis=1) + 2 * borrowed[:, 0]
    lately = (recent * logs).sum(axis=1) / recent.sum(axis=1)
    follows = np.clip(strength, -1, 1)[:, None] * (np.log(coming) - lately[:, None])
    places = origin + np.arange(coming.shape[1], dtype=np.float64)
    gone = ratio(np.array([origin - 1.5 * wide]), 1.5 * wide)
    return dict(zip(NAMES, (ratio(places, 0.5), ratio(places, wide), gone, follows), strict=True))
