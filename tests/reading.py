"""A sales table through the steps of reading, without the terms that a plan would need."""

import polars as pl

from ssflow.ingest.demand.units import in_one_unit
from ssflow.ingest.options import ReadOptions
from ssflow.ingest.sales.histories import Sales, build_sales
from ssflow.ingest.sales.lines import tidy_lines
from ssflow.planning.read.dataset import survey_sales
from ssflow.planning.runners.local import Local
from ssflow.planning.systems import known_systems
from ssflow.plugin.registry import Registry

SYSTEMS = known_systems(Registry.of(), None)


class Read(Sales):
    @property
    def skus(self):
        return self.items["sku"].to_list()

    @property
    def period(self):
        return self.calendar.period

    @property
    def labels(self):
        return [self.calendar.label(index) for index in range(self.calendar.count)]


def read_lines(source, options=None):
    parts, layout, _ = survey_sales(source, options or ReadOptions(), SYSTEMS, Local())
    return pl.concat(tidy_lines(part.result(), layout) for part in parts), layout


def read_sales(source, options=None):
    lines, layout = read_lines(source, options)
    return Read(**vars(build_sales(in_one_unit(lines, layout.options.unit, "sales"), layout)))
