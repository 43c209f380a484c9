"""The commented study file that `roadrel init` writes."""

import json
import math
from collections.abc import Iterator
from typing import Any

import yaml
from pydantic import BaseModel

from roadrel.study.model import Study

_OPENING = """\
# A roadrel study. Paths are relative to this file.
# Only name and network.source are required. To change a default, remove the '#' before its key.

"""


def study_template(name: str) -> str:
    study = Study.model_validate({"name": name, "network": {"source": "roads.osm.pbf"}})
    return _OPENING + "\n".join(_lines(study, "")) + "\n"


def _lines(section: BaseModel, indent: str) -> Iterator[str]:
    values = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        if not indent and name != "name":
            yield ""
        if isinstance(getattr(section, name), BaseModel):
            yield f"{indent}{name}:"
            yield from _lines(getattr(section, name), indent + "  ")
            continue
        yield f"{indent}## {field.description}"
        if isinstance(values[name], dict) and values[name]:
            yield f"{indent}{name}:"
            for item, value in values[name].items():
                yield f"{indent}  #{item}: {_flow(value)}"
        else:
            mark = "" if field.is_required() else "#"
            yield f"{indent}{mark}{name}: {_flow(values[name])}".rstrip()


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return yaml.safe_dump(
            value, default_flow_style=True, sort_keys=False, width=math.inf
        ).strip()
    return "" if value is None else json.dumps(value, ensure_ascii=False)
