"""The items that models learn from. The choice rests on item codes alone, never on the shares."""

from dataclasses import dataclass, replace
from zlib import crc32

import numpy as np
import polars as pl

from ssflow.catalogue.share import Share
from ssflow.model import History, Ints

#: More would hardly move the few dozen numbers that are learned.
_ITEMS, _CELLS = 5_000, 2_000_000


@dataclass(frozen=True, eq=False)
class Sample:
    skus: pl.Series
    history: History


def code_hashes(skus: pl.Series) -> Ints:
    """A number for each item code that is the same on every machine."""
    return np.fromiter((crc32(sku.encode()) for sku in skus), np.int64, len(skus))


def sample_share(share: Share, horizon: int) -> Sample:
    """This share's candidates for the catalogue's sample."""
    skus = share.items["sku"].gather(share.selling)
    chosen = _first(skus, share.sales.shape[1])
    return Sample(skus.gather(chosen), share.history(share.selling[chosen], horizon))


def merge_samples(*samples: Sample) -> History:
    """The sample of the whole catalogue, in an order that is as good as random."""
    histories = [sample.history for sample in samples]
    merged = replace(
        histories[0],
        sales=np.concatenate([history.sales for history in histories]),
        lead_time=np.concatenate([history.lead_time for history in histories]),
        holding=np.concatenate([history.holding for history in histories]),
    )
    return merged.take(_first(pl.concat([sample.skus for sample in samples]), merged.periods))


def _first(skus: pl.Series, periods: int) -> Ints:
    ranked = pl.DataFrame({"sku": skus, "hash": code_hashes(skus)}).with_row_index("row")
    size = min(_ITEMS, _CELLS // periods)
    return ranked.sort("hash", "sku")["row"].head(size).to_numpy().astype(np.int64)
