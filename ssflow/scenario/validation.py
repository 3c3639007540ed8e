"""Checking tables against their models, with each `model` key looked up among the plugins."""

from collections.abc import Mapping
from functools import partial
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from ssflow.errors import InputError, suggest
from ssflow.plugin.base import RESOLVER, CostModel, Extension
from ssflow.plugin.parameters import KeyProblem, Parameters
from ssflow.plugin.registry import Registry
from ssflow.scenario.messages import explain
from ssflow.support.spelling import key_name

Table = TypeVar("Table", bound=Parameters)
DEFAULT_COST = "linear"


def validate(model: type[Table], given: object, registry: Registry, key: str = "") -> Table:
    """`given` as a `model`. `key` is where it stands in a scenario, for the message."""
    token = RESOLVER.set(partial(_resolve, registry))
    try:
        table: Table = model.__pydantic_validator__.validate_python(given)
        return table
    except ValidationError as failure:
        raise InputError(explain(failure, key)) from None
    finally:
        RESOLVER.reset(token)


def as_json(value: Any) -> Any:
    """A validated table as JSON, in the shape that `validate` takes back."""
    if isinstance(value, Parameters):
        named = {"model": value.name} if isinstance(value, Extension) else {}
        return named | {key: as_json(entry) for key, entry in value if entry is not None}
    return to_jsonable_python(value, serialize_unknown=True)


def _resolve(registry: Registry, kind: type[Extension], given: Any) -> Extension:
    if not isinstance(given, Mapping):
        raise ValueError('must be a table with a model, such as { model = "...", ... }')
    table = {key: value for key, value in given.items() if key_name(str(key)) != "model"}
    names = [value for key, value in given.items() if key not in table]
    if len(names) > 1:
        raise KeyProblem("model", "is given twice; keep one")
    if not names and kind is not CostModel:
        raise KeyProblem("model", f"is missing; {suggest('', registry.models(kind))}")
    try:
        model = registry.find(kind, str(names[0]) if names else DEFAULT_COST)
    except InputError as error:
        raise KeyProblem("model", str(error)) from None
    try:
        return model.model_validate(table)
    except ValidationError:
        raise
    except Exception:
        with registry.blaming(model):
            raise
