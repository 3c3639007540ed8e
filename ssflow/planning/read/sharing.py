"""Which shard each item's rows go to."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from ssflow.forecasting.sample import code_hashes
from ssflow.ingest.dated.table import Dated
from ssflow.ingest.matching import bare_codes
from ssflow.planning.read.kin import families


@dataclass(frozen=True, eq=False)
class Sharing:
    """Items go to one of `count` shards by their code, or by their family's if they have `kin`."""

    count: int
    kin: Mapping[str, str]

    @classmethod
    def of(cls, count: int, items: pl.DataFrame | None) -> "Sharing":
        return cls(count, {} if count == 1 or items is None else families(items))

    def split(self, frame: pl.DataFrame) -> list[pl.DataFrame]:
        """Returns each shard's rows of a table."""
        if self.count == 1 or frame.is_empty():
            return [frame] * self.count
        codes = frame["sku"].unique()
        bare = bare_codes(codes).replace(self.kin) if self.kin else bare_codes(codes)
        # Polars' own hash may differ between the machines of a cluster.
        shards = code_hashes(bare) % self.count
        placed = frame.with_columns(
            shard=frame["sku"].replace_strict(codes, shards, return_dtype=pl.Int64)
        )
        groups = placed.partition_by("shard", as_dict=True, include_key=False)
        return [groups.get((shard,), frame.clear()) for shard in range(self.count)]

    def split_each(self, beside: Mapping[str, Dated]) -> list[dict[str, pl.DataFrame]]:
        """Returns, for each shard, its rows of each table."""
        tables = {name: self.split(each.rows) for name, each in beside.items()}
        return [{name: pieces[at] for name, pieces in tables.items()} for at in range(self.count)]
