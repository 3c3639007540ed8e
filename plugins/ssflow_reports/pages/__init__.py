"""Self-contained HTML pages. Each template has its styles and script written into it."""

from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

import ssflow
from ssflow_reports import words


def render(template: str, **values: Any) -> str:
    """Every value is escaped, so a title or an item's name stays text."""
    environment = Environment(
        loader=FunctionLoader(_read),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(amount=words.amount, percent=words.percent, count="{:,.0f}".format)
    environment.globals.update(asset=lambda name: Markup(_read(name)), version=ssflow.__version__)
    return environment.get_template(template).render(values)


def _read(name: str) -> str:
    return (files(__name__) / "templates" / name).read_text(encoding="utf-8")
