"""The items that models learn from. The choice rests on item codes alone, never on the shards."""

from dataclasses import replace
from typing import Any
from zlib import crc32

import numpy as np
import polars as pl

from ssflow.model import BY_ITEM, History, Ints

#: More would hardly move the few dozen numbers that are learned.
_ITEMS, _CELLS = 5_000, 2_000_000


def code_hashes(skus: pl.Series) -> Ints:
    """A number for each item code that is the same on every machine."""
    return np.fromiter((crc32(sku.encode()) for sku in skus), np.int64, len(skus))


def sample_rows(skus: pl.Series, locations: pl.Series, periods: int) -> Ints:
    """Those of these items that may be in the sample, in an order that is as good as random."""
    keys = {"sku": skus, "location": locations}
    ranked = pl.DataFrame({**keys, "hash": code_hashes(skus + locations)}).with_row_index("row")
    size = min(_ITEMS, _CELLS // periods)
    return ranked.sort("hash", *keys)["row"].head(size).to_numpy().astype(np.int64)


def merge_samples(*samples: History) -> History:
    """The sample of the whole catalogue, from those of its shards."""
    joined: Any = {key: np.concatenate([getattr(each, key) for each in samples]) for key in BY_ITEM}
    skus, sites = (pl.Series(joined[k].tolist(), dtype=pl.String) for k in ("skus", "locations"))
    return replace(samples[0], **joined).take(sample_rows(skus, sites, samples[0].periods))
