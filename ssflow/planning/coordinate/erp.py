"""The levels in an ERP's own form of rule, under the limits that tie the items together."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ssflow.planning.coordinate.market import Market, Setup
from ssflow.planning.coordinate.totals import Limits, levels_for
from ssflow.planning.solve.levels import fits_form
from ssflow.solve.levels.records import Query, Rules


def in_form(
    market: Market, setup: Setup, offers: Rules, kept: NDArray[np.bool_], limits: Limits
) -> Rules:
    """Return the best rules of `limits.form` for the items that have one of the plan's `offers`.

    They keep the limits by themselves. An item whose earlier levels are `kept` gets the setting
    nearest to those, so that it stays as it is in the ERP too.
    """
    assert limits.form is not None
    items, terms = offers["item"], market.terms.take(offers["item"])
    fits = fits_form(offers, terms, limits.form)
    if fits.all():
        return offers
    is_asked = np.isin(np.arange(len(kept)), items)
    sizes = terms.least_gap
    if limits.form == "fixed-quantity":
        sizes = replace(terms, review=setup.review[items]).usual_order(offers, market.mean[items])
    s, S = np.full((2, len(kept)), np.nan)
    moved = items[kept[items] & ~fits]
    s[items], S[items] = offers["reorder_point"], offers["reorder_point"] + sizes
    wanted = replace(setup, wanted=np.isin(np.arange(len(kept)), moved))
    near = market.priced(s, S, Query(form=limits.form), wanted)
    near = near[market.allows(near)]
    stay = offers[fits & (kept[items] | (not limits.is_total))]
    found = levels_for(
        market, replace(setup, wanted=is_asked), limits, np.concatenate([stay, near])
    )
    return found.offers if found else offers[:0]
