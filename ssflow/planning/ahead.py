"""Which kernels a plan will need, so that they compile while it reads and forecasts."""

from collections.abc import Iterator

import numpy as np

from ssflow.planning.read.dataset import Dataset
from ssflow.planning.request import Request
from ssflow.planning.runners.local import Runner
from ssflow.support.kernel_cache import compile_ahead


def prepare_to_solve(dataset: Dataset, request: Request, runner: Runner) -> None:
    """With no sales to learn from, there is nothing else to do meanwhile."""
    if runner.is_local and request.models:
        compile_ahead(dict.fromkeys(_needed(dataset, request)))


def _needed(dataset: Dataset, request: Request) -> Iterator[str]:
    if len(request.models) > 1:
        yield "counts"
    for shard in (handle.result() for handle in dataset.shards):
        terms = shard.terms
        is_own = ~terms.lost & (terms.review == 1) & np.isnan(terms.service_level)
        is_single = is_own & (terms.multiple <= 1)
        kinds = {
            "costs": is_single & (terms.shortage > 0),
            "targets": is_single & ~np.isnan(terms.fill_rate),
            "rounded": is_own & (terms.multiple > 1),
            "periods": request.by_period | ~np.isnan(shard.stated("position")),
        }
        yield from (kind for kind, items in kinds.items() if items[shard.selling].any())
    if request.outputs.exporter and request.outputs.exporter.rule == "fixed-quantity":
        yield "fixed-quantity"
