"""The arguments and options that several commands share."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ssflow.cli.planning_options import option_for
from ssflow.errors import InputError


def split_setting(text: str) -> tuple[str, str]:
    """The two sides of KEY=VALUE."""
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"{text!r} is not KEY=VALUE; write it like order.fixed=10")
    return key.strip(), value


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself, so that a model's name needs no quotes."""
    import tomllib  # Start-up: it compiles its patterns as it loads.

    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def parse_values(text: str) -> list[Any]:
    """Values with commas between them."""
    if re.search(r"\d,0\d\d\b", text):
        raise InputError(f"{text!r} has a comma within a number; write 1000 and not 1,000")
    values = parse_value(f"[{text}]")
    return values if isinstance(values, list) else [parse_value(v) for v in text.split(",")]


def _overrides(_: click.Context, __: click.Parameter, given: Sequence[str]) -> dict[str, Any]:
    return {key: parse_value(value) for key, value in map(split_setting, given)}


def with_default_report(reports: Sequence[str], as_json: bool) -> list[str]:
    """The reports asked for, and one on standard output unless one of them goes there."""
    printing = [report for report in reports if "=" not in report.rstrip("=")]
    if as_json and set(printing) - {"json"}:
        raise InputError(f"--json and --report {printing[0]} would both print; give it a =PATH")
    # Files come first, so that a pipe that closes early cannot cost one.
    files = [report for report in reports if report not in printing]
    return files + (printing or ["json" if as_json else "terminal"])


def print_json(document: Any) -> None:
    """Print what `--json` asks for."""
    click.echo(json.dumps(document, indent=2, allow_nan=False))


scenario = click.argument("scenario", type=click.Path(path_type=Path, readable=False))
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
overrides = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_overrides,
    help="Change a key of the scenario, as in order.fixed=10. May be repeated.",
)
simulate = click.option(
    "--simulate/--no-simulate", default=True, help="Check the answer by simulation (the default)."
)
reports = option_for("reports")
plugins = option_for("plugins")
