"""pydantic's errors as one sentence: the key, what is wrong, and the remedy."""

import reprlib
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ssflow.plugin.parameters import KeyProblem

_WHOLE, _NUMBER = "it must be a whole number", "it must be a number, such as 2.5"
_TABLE = "it must be a table of keys, such as [{key}] or {{ key = value }}"
_REMEDIES = {
    "greater_than": "it must be above {gt:g}",
    "greater_than_equal": "it must be {ge:g} or more",
    "less_than": "it must be below {lt:g}",
    "less_than_equal": "it must be at most {le:g}",
    "finite_number": "it must be a finite number",
    "float_parsing": _NUMBER,
    "float_type": _NUMBER,
    "int_from_float": _WHOLE,
    "int_parsing": _WHOLE,
    "int_parsing_size": "it is far beyond the limit; use a smaller number",
    "int_type": _WHOLE,
    "list_type": "it must be a list, such as [1, 2, 3]",
    "too_short": "it must have at least {min_length} entry",
    "bool_parsing": "it must be true or false",
    "bool_type": "it must be true or false",
    "string_type": "it must be text in quotes",
    "literal_error": "it must be {expected}",
    "model_type": _TABLE,
    "dict_type": _TABLE,
}


def explain(failure: ValidationError, prefix: str = "") -> str:
    """The first thing that is wrong."""
    error = failure.errors(include_url=False)[0]
    place, cause = [prefix, *error["loc"]], error.get("ctx", {}).get("error")
    if isinstance(cause, KeyProblem):
        return f"{_key([*place, cause.key])} {cause}"
    key, given = _key(place), error["input"]
    if cause is not None:
        return f"{key}{':' if isinstance(given, Mapping) else ''} {cause}".lstrip(": ")
    if error["type"] == "missing":
        return f"{key} is missing; add it"
    return f"{key or 'the scenario'} is {reprlib.repr(given)}; {remedy_for(error, key)}"


def remedy_for(error: ErrorDetails, key: str) -> str:
    """What a value of the wrong type or size must be."""
    context: dict[str, Any] = error.get("ctx", {})
    remedy = _REMEDIES.get(error["type"], "").format(key=key, **context) or error["msg"]
    bound = context.get("le", context.get("lt", 0))
    if 0.99 < bound <= 1:
        remedy = f"it must be a fraction {'up to' if context.get('le') == 1 else 'below'} 1"
        remedy += ', such as 0.95 or "95%"'
    elif bound >= 1000:
        remedy = f"the limit is {bound:,.0f}"
    return remedy


def _key(place: list[Any]) -> str:
    """`demand.values[2]`. Parts in brackets are the tags of unions, which users never wrote."""
    written = (part for part in place if part != "" and not str(part).startswith("["))
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in written).lstrip(".")
