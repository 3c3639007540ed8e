"""The options of `plan` and `backtest` as click takes them, made from the table of terms."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

import click

from ssflow.errors import InputError
from ssflow.support.spelling import from_percent
from ssflow.terms.table import HEADINGS, OPTIONS
from ssflow.terms.term import DATE, Term, flag

Command = TypeVar("Command", bound=Callable[..., Any])

FILE = click.Path(path_type=Path, readable=False)


class PlanningCommand(click.Command):
    """A command with each option that the table gives it, which `--help` shows under headings."""

    def __init__(self, name: str, params: list[click.Parameter], **rest: Any) -> None:
        terms = [term for term in OPTIONS.values() if name in term.commands]
        options = [click.Option(**_as_option(term)) for term in terms if term.name != "sales"]
        sales = click.Argument(["sales"], type=FILE, required=False)
        super().__init__(name, params=[sales, *options, *params], **rest)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = (each for each in self.get_params(ctx) if isinstance(each, click.Option))
        unlisted = {str(each.name): each.get_help_record(ctx) for each in options}
        sections = {f"A first {self.name}": [n for n, term in OPTIONS.items() if term.is_first]}
        sections |= {heading: [term.name for term in terms] for heading, terms in HEADINGS.items()}
        for heading, names in (*sections.items(), ("Other options", [*unlisted])):
            if rows := [row for name in names if (row := unlisted.pop(name, None))]:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=24)


def option_for(name: str) -> Callable[[Command], Command]:
    """Returns a decorator that gives any other command the option of this name."""
    arguments = _as_option(OPTIONS[name])
    return click.option(*arguments.pop("param_decls"), **arguments)


def _as_option(term: Term) -> dict[str, Any]:
    """Returns the arguments of `click.Option` for a term."""
    unit, container = term.unit, get_origin(term.unit.kind)
    names = [*(term.flags or [flag(term.name)]), term.name]
    text = f"{term.help[:-1]}, as in {term.example}." if term.example else term.help
    common = {"param_decls": names, "metavar": unit.metavar, "help": text}
    if container in (list, dict):
        repeated = {"multiple": True, "help": f"{text} May be repeated."}
        return common | repeated | {"callback": _pairs if container is dict else None}
    if unit.choices:
        return common | {"type": click.Choice(unit.choices, case_sensitive=False)}
    if unit.is_share or unit.is_duration or unit.word:
        return common | {"type": share if unit.is_share else _number_or_text}
    kind = FILE if unit.kind is Path else str if unit is DATE else unit.kind
    return common | {"type": kind, "is_flag": unit.kind is bool}


def share(text: str) -> float:
    """Reads 0.98 or 98%. click names this function when the text is neither."""
    return float(from_percent(text))


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _pairs(_: click.Context, option: click.Parameter, given: Sequence[str]) -> dict[str, Any]:
    """Reads an option that is given as KEY=VALUE, once for each key."""
    term, pairs = OPTIONS[str(option.name)], {}
    for each in given:
        try:
            key, value = each.split("=", 1)
            pairs[key.strip()] = get_args(term.unit.kind)[1](value)
        except ValueError:
            raise InputError(
                f"{flag(term.name)} is {each!r}; write it like {term.example}"
            ) from None
    return pairs
