"""Checks on a study's sources that need no file to be read."""

from pathlib import Path

from roadrel.errors import InputError
from roadrel.io.files import require_file
from roadrel.study.load import LAYER_KEYS
from roadrel.study.model import Study
from roadrel.study.source import parse_box, source_kind


def local_files(study: Study) -> dict[str, Path]:
    """The files that the study names, by their key."""
    sources = {key: getattr(study, key).source for key in LAYER_KEYS}
    return {
        key: Path(source)
        for key, source in sources.items()
        if source and source_kind(source) == "file"
    }


def source_problems(study: Study) -> dict[str, str]:
    """Missing files and impossible boxes, by their key."""
    problems, files = {}, local_files(study)
    for key in LAYER_KEYS:
        try:
            if key in files:
                require_file(files[key])
            elif key == "network" and source_kind(study.network.source) == "box":
                parse_box(study.network.source)
        except InputError as error:
            problems[key] = f"{key}.source: {error}"
    return problems
