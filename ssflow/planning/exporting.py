"""A plan as another system's rules: which exporter, what it is told, and what it gives."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

import polars as pl

from ssflow.errors import InputError
from ssflow.model import Catalogue
from ssflow.plugin.base import Erp, Exporter, ExportRule
from ssflow.plugin.registry import Registry
from ssflow.support.spelling import counted
from ssflow.tables import ENDINGS, Source, TableOptions, Wanted, open_table, unescaped

_OPTIONS = ("version", "rules", "location", "trigger")


def exporter_for(options: Mapping[str, Any], registry: Registry) -> Exporter | None:
    """Returns the exporter that `format` names, if any, having told it the `erp_` options."""
    name = options.get("format")
    given: dict[str, Any] = {key: options.get(f"erp_{key}") for key in _OPTIONS}
    exporter = None if name is None else checked_exporter(_named(name, registry), registry)
    for key, value in given.items():
        if value is not None and key not in (exporter.erp_options if exporter else ()):
            why = f"--format {name} has no use for it" if exporter else "there is no --format"
            raise InputError(f"--erp-{key} would do nothing, as {why}; leave it out")
    if exporter is None:
        return None
    if given["rules"] is not None:
        given["rules"], given["source"] = _present_rules(given["rules"])
    exporter._erp = Erp(**given)
    with registry.blaming(exporter):
        exporter.check_erp()
    return exporter


def checked_exporter(found: type[Exporter], registry: Registry) -> Exporter:
    with registry.blaming(found):
        if found.rule not in (None, *get_args(ExportRule)) or not {*found.endings} <= {*ENDINGS}:
            raise ValueError("its rule or one of its endings is not one that ssflow knows")
        return found()


def exported(
    catalogue: Catalogue, exporter: Exporter, registry: Registry
) -> tuple[pl.DataFrame, list[str]]:
    """Returns an exporter's table of the planned items, and the warnings."""
    rows = catalogue.plan.with_columns(catalogue.items)
    exporter._erp = replace(exporter.erp, period=catalogue.period)
    with registry.blaming(exporter):
        match exporter.export(rows.filter(pl.col("first_order").is_null(), status="ok")):
            case (pl.DataFrame() | Mapping() as columns, [*notes]):
                table, said = pl.DataFrame(columns), list(map(str, notes))
            case _:
                raise TypeError("export() must give a table and a list of warnings")
    if (early := rows.drop_nulls("first_order").sort("first_order", "sku")).height:
        said.insert(
            0,
            f"no rule was written for {counted(early.height, 'item')} whose launch is too far off "
            f"to buy for; export again on {early['first_order'][0]}, for {early['sku'][0]!r}",
        )
    if len(ended := rows.filter(~pl.col("is_active"), pl.col("status") != "ok")["sku"]):
        said.insert(
            0,
            f"archive any rule that the ERP has for the {counted(len(ended), 'inactive item')}, "
            f"such as {ended[0]!r}, or it will go on buying them",
        )
    if len(others := rows.filter("is_active", pl.col("status") != "ok")["sku"]):
        said.insert(
            0,
            f"no rule was written for {counted(len(others), 'item')} with no demand or an error, "
            f"such as {others[0]!r}; any rule that the ERP has for them stays",
        )
    return table, said


def _named(name: str, registry: Registry) -> type[Exporter]:
    try:
        return registry.find(Exporter, name)
    except InputError:
        remedy = registry.remedy(name, registry.models(Exporter))
        raise InputError(f"--format cannot be {name!r}; {remedy}") from None


def _present_rules(source: Source) -> tuple[pl.DataFrame, str]:
    """Reads the rules that the ERP holds as text, under the first row that has several cells."""
    wanted = Wanted(
        "the present rules", lambda row: min(sum(map(bool, row)), 2), None, "--erp-rules"
    )
    table = open_table(source, TableOptions(), wanted)
    headers = [header.strip() for header in table.headers]
    if table.spilled is not None and table.spilled.any():
        row = table.rows().filter(table.spilled)[0]
        raise InputError(
            f"{table.name}, row {row}: has more cells than the header; export it again"
        )
    if twice := [name for name, count in Counter(headers).items() if name and count > 1]:
        raise InputError(f"{table.name}: has two columns {twice[0]!r}; export only one of them")
    columns = {name: table.texts(at) for at, name in enumerate(headers) if name}
    guard = unescaped(pl.all()) if table.escaped else pl.all()
    return pl.DataFrame(columns).select(guard), table.name
