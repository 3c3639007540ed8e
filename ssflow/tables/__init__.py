"""Bytes to typed cells and back: encodings, delimiters, workbooks, numbers and dates."""

from ssflow.tables.cells import UNCALCULATED, as_text, scatter, unescaped
from ssflow.tables.date_order import decide_dates
from ssflow.tables.dates import ParsedDate, day_texts, is_date, parse_date, week_start
from ssflow.tables.durations import PERIODS_PER_YEAR, parse_duration, periods_in
from ssflow.tables.files.sheets import Sheet
from ssflow.tables.files.source import Part, Source, list_parts, open_parts, open_table, read_bytes
from ssflow.tables.files.write import (
    ENDINGS,
    FORMULA,
    MAX_SHEET_ROWS,
    finite,
    require_writable,
    write_sheets,
    write_table,
)
from ssflow.tables.limits import check_shape
from ssflow.tables.numbers import (
    MarkEvidence,
    decide_marks,
    gather_evidence,
    number_cells,
    numbers_in,
    parse_numbers,
)
from ssflow.tables.options import DateOrder, DecimalMark, Period, TableOptions
from ssflow.tables.table import COMPLETE, Table, Wanted, by_place
from ssflow.tables.text import (
    MONTHS,
    MOST_LISTED,
    PERHAPS_TOTAL,
    TIME_UNITS,
    TOTAL,
    TOTAL_WORD,
    header_key,
    listed,
    plain,
    time_unit,
    words,
)
