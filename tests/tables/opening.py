"""A table as `tables/` hands it over, under the first row that has a `sku`."""

from pathlib import Path

from ssflow.tables.cells import as_text
from ssflow.tables.files.source import open_table
from ssflow.tables.options import TableOptions
from ssflow.tables.table import COMPLETE, Wanted

# Files of kinds that no test dependency writes: by pyarrow, DuckDB and xlwt.
SAMPLES = Path(__file__).parent / "samples"


def opened(source, summed=None):
    wanted = Wanted("the table", lambda row: COMPLETE * ("sku" in row), None, "--sheet", summed)
    return open_table(source, TableOptions(), wanted)


def texts(table, header):
    return as_text(table.column(table.headers.index(header))).to_list()
