"""The parts of sentences that are written for all rows of a table at once."""

import polars as pl


def units(figure: str | pl.Expr) -> pl.Expr:
    """Return each figure as a whole number, with commas between its thousands."""
    column = pl.col(figure) if isinstance(figure, str) else figure
    return column.round().cast(pl.Int64, strict=False).map_batches(_grouped, pl.String)


def counted(figure: str | pl.Expr, noun: str) -> pl.Expr:
    """Return each figure with its noun, such as "1 unit" or "1,200 units"."""
    column = pl.col(figure) if isinstance(figure, str) else figure
    return pl.format(f"{{}} {noun}{{}}", units(column), only_if(column.round() != 1, "s"))


def only_if(condition: pl.Expr, text: str, *figures: str | pl.Expr) -> pl.Expr:
    """Return the text, with the figures in its braces, where the condition holds, and else ""."""
    filled = pl.format(text, *figures) if figures else pl.lit(text)
    return pl.when(condition).then(filled).otherwise(pl.lit("")).fill_null("")


def either(condition: pl.Expr, yes: str, no: str) -> pl.Expr:
    """Return the first text where the condition holds, and else the second."""
    return pl.when(condition).then(pl.lit(yes)).otherwise(pl.lit(no))


def _grouped(numbers: pl.Series) -> pl.Series:
    """Spell the numbers. Most recur in a large table, so each is spelled only once."""
    distinct = numbers.unique().drop_nulls()
    spelled = distinct.cast(pl.String).str.reverse().str.replace_all(r"(\d{3})\B", "${1},")
    return numbers.replace_strict(
        distinct, spelled.str.reverse(), default=None, return_dtype=pl.String
    ).cast(pl.String)
