"""The JSON Schema of a scenario file, with every loaded plugin's models in it."""

import json
from collections.abc import Iterable
from typing import Any

from pydantic.json_schema import models_json_schema

from ssflow.errors import warn
from ssflow.plugin.base import CostModel, DemandModel, PriceModel, Reporter
from ssflow.plugin.registry import Registry
from ssflow.scenario.tables import Scenario
from ssflow.scenario.validation import DEFAULT_COST


def scenario_schema(plugins: Iterable[object] = ()) -> dict[str, Any]:
    """Editors use this to complete and check keys as they are typed."""
    registry = Registry.of(plugins)
    warn(registry.problems)
    kinds = {kind: registry.models(kind) for kind in (DemandModel, CostModel, PriceModel, Reporter)}
    for model in (model for models in kinds.values() for model in models.values()):
        with registry.blaming(model):
            model.model_json_schema()
    every = [Scenario, *kinds, *(model for models in kinds.values() for model in models.values())]
    found, schema = models_json_schema([(model, "validation") for model in every])
    definitions = schema["$defs"]

    def key(model: type[Any]) -> str:
        return str(found[model, "validation"]["$ref"]).rpartition("/")[2]

    for kind in DemandModel, CostModel, PriceModel:
        choices = []
        for name, model in kinds[kind].items():
            table = dict(definitions[key(model)])  # Models that look alike share one definition.
            table["properties"] = {"model": {"const": name}, **table.get("properties", {})}
            if (kind, name) != (CostModel, DEFAULT_COST):
                table["required"] = ["model", *table.get("required", [])]
            choices.append(table)
        definitions[key(kind)] = {"description": kind.__doc__, "anyOf": choices}

    scenario = definitions.pop(key(Scenario))
    del definitions[key(Reporter)]
    scenario["properties"]["report"] = {
        "description": scenario["properties"]["report"]["description"],
        "type": "object",
        "properties": {name: found[m, "validation"] for name, m in kinds[Reporter].items()},
        "additionalProperties": False,
    }
    _allow_for_schedules(scenario, definitions)
    used = json.dumps([scenario, definitions])
    definitions = {name: d for name, d in definitions.items() if f'"#/$defs/{name}"' in used}
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **scenario, "$defs": definitions}


def _allow_for_schedules(scenario: dict[str, Any], definitions: dict[str, Any]) -> None:
    """A key that a schedule gives may be left out of its own table, so only then is none needed."""

    def optional(part: Any, seen: tuple[str, ...] = ()) -> Any:
        if isinstance(part, list):
            return [optional(entry, seen) for entry in part]
        if not isinstance(part, dict):
            return part
        if name := part.get("$ref", "").rpartition("/")[2]:
            return {} if name in seen else optional(definitions[name], (*seen, name))
        return {key: optional(entry, seen) for key, entry in part.items() if key != "required"}

    keys = scenario["properties"]
    strict = {name: keys[name] for name in ("demand", "cost", "order")}
    keys |= optional(strict)
    scenario["if"] = {"required": ["schedule"]}
    scenario["else"] = {"required": scenario.pop("required"), "properties": strict}
    lists = {"anyOf": [{"type": "array", "minItems": 1}, {"type": "object"}]}
    for name in strict:
        definitions["Schedule"]["properties"][name]["additionalProperties"] = lists
