"""Stores and warehouses: what is said of them, and how their figures add up."""

from collections.abc import Collection

import polars as pl

from ssflow.tables import listed


def report_locations(
    locations: Collection[str] | None, by_location: bool
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """What to say in the summary, and what to warn of."""
    if locations is None or (len(locations) < 2 and not by_location):
        return (), ()
    found = f"{len(locations):,} location{'s' * (len(locations) > 1)} ({listed(sorted(locations))})"
    if by_location:
        return (f"{found}, each planned by itself",), ()
    return (f"{found}, added up",), (
        f"its {len(locations):,} locations were added up; give --by-location to plan each",
    )


def added_up(name: str) -> pl.Expr:
    """The sum over a group, and null if it has no value."""
    return pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()).alias(name)
