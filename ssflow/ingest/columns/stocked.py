"""A column that says whether there was stock: as yes or no, or as a number of units."""

import math

import polars as pl

from ssflow.tables import Table, header_key, parse_numbers

_YES = "true t yes y instock available ja si oui sim wahr vrai verdadero"
_NO = "false f no n outofstock oos soldout unavailable nein non nao falsch faux falso"
#: Under these headers, yes means that there was none.
_REVERSED = ("outofstock", "stockout", "oos", "soldout", "isstockout", "isoutofstock")


def out_of_stock(table: Table, place: int) -> pl.Series:
    """1 where there was none and 0 where there was. Null is an empty cell, and NaN a wrong one."""
    texts = table.texts(place)
    distinct = texts.drop_nulls().unique()
    # Only the sign matters, and that is the same whichever the decimal mark.
    units = parse_numbers(distinct.str.replace_all(r"(\d)[.,'\s](\d)", "${1}${2}"), ".", dash=0)
    words = dict.fromkeys(_YES.split(), 0.0) | dict.fromkeys(_NO.split(), 1.0)
    found = {
        text: words.get(header_key(text), math.nan) if number is None else float(number <= 0)
        for text, number in zip(distinct, units.fill_nan(None), strict=True)
    }
    none = texts.replace_strict(found | {"": None}, default=None, return_dtype=pl.Float64)
    return 1 - none if header_key(table.headers[place]) in _REVERSED else none
