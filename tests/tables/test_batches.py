from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from ssflow.tables.files import delimited
from ssflow.tables.options import TableOptions
from ssflow.tables.table import COMPLETE, Wanted

CELLS = st.sampled_from(
    ["", "7", '""', '"a,b"', '"two\n\nlines"', '"6"" pipe"', '6" pipe', "x" * 20]
)
WANTED = Wanted("the table", lambda row: COMPLETE * ("sku" in row), None, "--sheet")


@settings(max_examples=200)
@given(st.lists(st.lists(CELLS, max_size=3).map(",".join), max_size=9), st.integers(0, 12))
def test_a_long_text_reads_the_same_in_pieces(rows, size):
    text = "\n".join(["sku,qty", *rows])
    whole = delimited.read_delimited("text", text, TableOptions(), WANTED)
    with mock.patch.multiple(delimited, _BATCH_CHARACTERS=size, _BATCH_ROWS=2):
        pieced = delimited.read_delimited("text", text, TableOptions(), WANTED)
    assert pieced.cells.rows() == whole.cells.rows()
    assert pieced.spilled.to_list() == whole.spilled.to_list()
