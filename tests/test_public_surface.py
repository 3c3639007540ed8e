"""What is promised to keep working. Run this module to add new lines to public_surface.txt."""

import dataclasses
import inspect
import json
from pathlib import Path

import click
from click.testing import CliRunner

import ssflow
from ssflow import hookspecs, testing
from ssflow.cli import main
from ssflow.plugin.registry import Registry
from ssflow.scenario.schema import scenario_schema
from tests.cases import FINITE, ROOT

PINNED = Path(__file__).with_name("public_surface.txt")
SALES = ROOT / "scenarios" / "sales.csv"
TERMS = {"period": "week", "holding": 1, "shortage": 9, "fixed": 20}


def parameters(name, function):
    """A line for each, so that a new optional one adds a line and changes none."""
    yield f"{name}()"
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = place if each.kind <= each.POSITIONAL_OR_KEYWORD else each.kind.description
        if not each.name.startswith("_") and each.name not in ("self", "cls"):
            default = "" if each.default is each.empty else f"={each.default!r}"
            yield f"{name}({where}: {each.name}{default})"


def members(name, kind):
    yield name
    yield from (f"{name} < {b.__name__}" for b in kind.__mro__[1:] if b.__name__ in ssflow.__all__)
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{f.name}" for f in dataclasses.fields(kind) if f.name[0] != "_")
    for key, member in vars(kind).items():
        if key.startswith(("_", "model_")):
            continue
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield from parameters(f"{name}.{key}", getattr(kind, key))
        else:
            yield f"{name}.{key}"


def python_names():
    owners = ("ssflow", ssflow, ssflow.__all__), ("ssflow.testing", testing, testing.__all__)
    for prefix, module, names in owners:
        for name in names:
            value = getattr(module, name)
            if inspect.isfunction(value):
                yield from parameters(f"{prefix}.{name}", value)
            elif inspect.isclass(value) and value.__module__.startswith("ssflow"):
                yield from members(f"{prefix}.{name}", value)
            else:
                yield f"{prefix}.{name}"
    for kind in ssflow.Demand, ssflow.Policy:
        yield from parameters(f"ssflow.{kind.__name__}", kind)
    for name, hook in vars(hookspecs).items():
        if name.startswith("ssflow_"):
            yield from parameters(f"hook {name}", hook)


def options():
    context = click.Context(main)
    for name in main.list_commands(context):
        for option in main.get_command(context, name).params:
            for flag in option.opts + option.secondary_opts:
                yield f"command {name} {flag}{' (required)' * option.required}"


def scenario_keys():
    schema = scenario_schema()
    for name, table in {
        "": schema | {"required": schema["else"]["required"]},
        **schema["$defs"],
    }.items():
        keys = table.get("properties", {})
        label = keys.get("model", {}).get("const", name.lower())
        yield from (
            f"scenario {label}.{key}{' (required)' * (key in table.get('required', []))}"
            for key in keys
        )
    yield from (f"reporter {name}" for name in Registry().models(ssflow.Reporter))


def keys_of(prefix, value):
    if isinstance(value, list):
        for entry in value[:1]:
            yield from keys_of(f"{prefix}[]", entry)
    elif isinstance(value, dict):
        for key, entry in value.items():
            yield f"{prefix}.{key}"
            yield from (
                () if key in ("inputs", "set", "left_out") else keys_of(f"{prefix}.{key}", entry)
            )


def json_keys():
    terms = [f"--{key}={value}" for key, value in TERMS.items()]
    for words in (
        ["run", FINITE, "--trace", "--set", "simulation.replay=[1]"],
        ["run", ROOT / "scenarios" / "all-units.toml"],
        ["evaluate", FINITE, "-s", 3, "-S", 10, "--no-simulate"],
        ["grid", FINITE],
        ["sweep", FINITE, "order.fixed=1"],
        ["backtest", SALES, "--holdout", 8, *terms],
    ):
        document = json.loads(CliRunner().invoke(main, [*map(str, words), "--json"]).stdout)
        # Every command but the backtest repeats a result, which `run` pins.
        own = {"evaluate": "optimum", "grid": "grid", "sweep": "results"}.get(words[0])
        found = keys_of(f"json {words[0]}: ", {own: document[own]} if own else document)
        yield from (line for line in found if not own or line.count(".") <= 2)
    for place, (name, kind) in enumerate(ssflow.plan(SALES, **TERMS).schema.items()):
        yield f"plan column {place}: {name} {kind}"


def surface():
    return {*python_names(), *options(), *scenario_keys(), *json_keys()}


def test_nothing_promised_is_gone_and_nothing_is_promised_by_accident():
    pinned, now = set(PINNED.read_text().splitlines()), surface()
    assert sorted(pinned - now) == [], "these were promised"
    assert sorted(now - pinned) == [], "run `python -m tests.test_public_surface` to promise these"


def test_every_refusal_is_an_ssflow_error():
    errors = [getattr(ssflow, name) for name in ssflow.__all__ if name.endswith("Error")]
    assert len(errors) == 5
    assert all(issubclass(error, ssflow.SsflowError) for error in errors)


if __name__ == "__main__":
    kept = PINNED.read_text().splitlines() if PINNED.exists() else []
    PINNED.write_text("".join(f"{line}\n" for line in sorted({*kept, *surface()})))
