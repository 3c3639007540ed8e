"""Self-contained HTML pages. Each template has its styles and script written into it."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

import ssflow
from ssflow_reports import words


def render(template: str, **values: Any) -> str:
    """Every value is escaped, so a title or an item's name stays text."""
    loader = PackageLoader(__name__)
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(amount=words.amount, percent=words.percent, count="{:,.0f}".format)
    environment.globals["asset"] = lambda name: Markup(loader.get_source(environment, name)[0])
    return environment.get_template(template).render(values, version=ssflow.__version__)
