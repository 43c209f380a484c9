"""Why two runs differ: their data, their settings or their software."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from roadrel.comparison.rows import Change, Value
from roadrel.study.model import Study
from roadrel.study.record import Record


def cause_changes(old: Record, new: Record) -> Iterator[Change]:
    """A file counts by its content, whatever its name or date."""
    names = {
        item["key"]: PurePath(item["source"]).name
        for item in (*old["inputs"][::-1], *new["inputs"][::-1])
    }
    for kind, values in (("data", _checksums), ("setting", _settings), ("software", _software)):
        was, now = values(old), values(new)
        for key in dict.fromkeys([*now, *was]):
            if was.get(key) != now.get(key):
                yield Change(
                    kind,
                    key,
                    was.get(key),
                    now.get(key),
                    "sha256" * (kind == "data"),
                    names[key] if kind == "data" else "",
                )


def _checksums(record: Record) -> dict[str, Value]:
    found = defaultdict(list)
    for item in record["inputs"]:
        found[item["key"]].append(item["sha256"])
    return {key: " ".join(sorted(own)) for key, own in found.items()}


def _software(record: Record) -> dict[str, Value]:
    return {**record["versions"], "code": record.get("code")}


def _settings(record: Record) -> dict[str, Value]:
    """Keys that a later release added count as their defaults."""
    study = Study.model_validate(record["study"])
    keys = study.model_dump(mode="json", exclude={"name", "download"}) | {
        "main_scenario": study.main()
    }
    files = {item["key"].partition(".source.")[0] for item in record["inputs"]}
    return {
        key: value
        for key, value in _flat(keys, "")
        if key.removesuffix(".source") not in files and value is not None
    }


def _flat(value: Any, key: str) -> Iterator[tuple[str, Value]]:
    if isinstance(value, dict) or (
        isinstance(value, list) and value and isinstance(value[0], dict)
    ):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(item, f"{key}.{name}".lstrip("."))
    else:
        yield (
            key,
            json.dumps(value, ensure_ascii=False) if isinstance(value, list | bool) else value,
        )
