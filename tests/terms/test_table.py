"""The table of terms, held against all that is made from it or has to agree with it."""

import inspect
import json
import re
from dataclasses import fields
from itertools import permutations
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import polars as pl
import pytest
from click.testing import CliRunner

import ssflow
from ssflow.cli import main
from ssflow.ingest.items import read_items
from ssflow.ingest.options import ReadOptions
from ssflow.planning.request import Request
from ssflow.tables import plain
from ssflow.terms.settings import Settings
from ssflow.terms.table import ALTERNATIVES, COLUMNS, HEADINGS, OPTIONS, TERMS
from ssflow.terms.term import flag

each_command = pytest.mark.parametrize("command", ["plan", "backtest"])


def names_of(command):
    return {name for name, term in OPTIONS.items() if command in term.commands}


def printed(*words):
    return CliRunner().invoke(main, words, terminal_width=78).stdout


def test_no_term_is_declared_twice_and_each_is_an_option_or_a_column():
    assert sum(map(len, HEADINGS.values())) == len(TERMS)
    assert {*OPTIONS, *COLUMNS} == {*TERMS}
    assert {term.stands_for for term in OPTIONS.values()} - {""} <= {*COLUMNS}
    assert {name for term in OPTIONS.values() for name in term.needs} <= {*OPTIONS}


@each_command
def test_the_function_has_a_keyword_for_each_option_and_no_other(command):
    assert {*inspect.signature(getattr(ssflow, command)).parameters} == names_of(command)


def test_the_two_commands_differ_only_in_what_concerns_today_and_in_the_holdout():
    today = {"open_orders", "forecast", "forecast_column", "orders", "actions", "overrides"}
    today |= {"output", "format", "previous", "keep_within", "explain", "order_day"}
    today |= {f"erp_{name}" for name in ("version", "rules", "location", "trigger")}
    assert names_of("plan") - names_of("backtest") == today
    assert names_of("backtest") - names_of("plan") == {"holdout", "refit", "replay"}


def test_each_option_reaches_the_request_as_a_field_or_as_a_file():
    named = {field.name for kind in (Settings, ReadOptions) for field in fields(kind)}
    files = {name for name, term in OPTIONS.items() if term.unit.kind is Path}
    others = {"reports", "plugins", "scheduler", "explain", "holdout", "refit", "replay", "format"}
    assert {*OPTIONS} == named | files | others | {"erp_version", "erp_location", "erp_trigger"}


@pytest.mark.parametrize("typed", [ssflow.plan, ssflow.backtest, Settings, ReadOptions])
def test_the_annotations_are_the_kinds_of_the_table(typed):
    hints = get_type_hints(typed)
    simple = [
        (name, kind)
        for name in hints.keys() - {"return"}
        if (kind := OPTIONS[name].unit.kind) in (float, int, str, bool, float | str)
        or get_origin(kind) is Literal
    ]
    assert len(simple) > 10
    assert [name for name, kind in simple if hints[name] not in (kind, kind | None)] == []


@each_command
def test_the_help_has_each_option_once_under_a_heading_with_the_first_few_on_top(command):
    text = printed(command, "--help")
    sections = re.findall(r"^(\S.*):\n((?:  .*\n)+)", text, re.M)
    flags = [re.findall(r"^  (?:-\w, )?(--[\w-]+)", body, re.M) for _, body in sections]
    wanted = [(OPTIONS[name].flags or [flag(name)])[-1] for name in names_of(command) - {"sales"}]
    extra = ["--help", "--json"] if command == "backtest" else ["--help"]
    assert sorted(each for section in flags for each in section) == sorted(wanted + extra)
    assert sections[0][0] == f"A first {command}"
    assert {"--items", "--holding-rate", "--fixed", "--fill-rate"} <= {*flags[0]}
    assert max(map(len, flags)) < 10
    assert max(map(len, text.splitlines())) <= 80


def test_the_schema_has_each_option_with_its_help_and_its_choices():
    keys = json.loads(printed("schema", "--settings"))["properties"]
    assert {*keys} == {*OPTIONS} - {"settings", "save_settings"}
    for name, entry in keys.items():
        assert entry["description"] == OPTIONS[name].help
    assert keys["unmet"]["enum"] == ["backorder", "lost"]


@pytest.mark.parametrize("name", [name for name, term in OPTIONS.items() if term.unit.option])
@pytest.mark.parametrize("wrong", [float("nan"), 10**400, True, "much"], ids=lambda x: repr(x)[:5])
def test_each_number_is_refused_under_its_flag_with_a_remedy(name, wrong):
    with pytest.raises(ssflow.InputError, match=f"^{flag(name)} is .*; give "):
        Request.of({name: wrong})


@pytest.mark.parametrize("name", [name for name, term in OPTIONS.items() if term.unit.choices])
def test_each_choice_is_refused_with_the_nearest_or_all(name):
    first = get_args(OPTIONS[name].unit.kind)[0]
    with pytest.raises(ssflow.InputError, match=f"^{flag(name)} cannot be .*{re.escape(first)}"):
        Request.of({name: first + "x"})


@pytest.mark.parametrize("group", ALTERNATIVES)
def test_an_option_replaces_its_alternative_in_a_settings_file(tmp_path, group):
    for saved, given in permutations(group, 2):
        (path := tmp_path / "mine.toml").write_text(f"{saved} = 0.9")
        settings = Request.of({"settings": path, given: 0.8}).settings
        assert (getattr(settings, saved), getattr(settings, given)) == (None, 0.8)


@pytest.mark.parametrize("name", COLUMNS)
def test_each_column_is_found_under_its_name_and_its_first_synonym(name):
    for header in name, plain(COLUMNS[name].synonyms).split()[0]:
        table = pl.DataFrame({"sku": ["A"], header: [0.5]})
        table = table.with_columns(on_hand=1) if COLUMNS[name].sign else table
        assert read_items(table).ledger.columns[name] == header
