"""Checks on a study that need no file to be read."""

from pathlib import Path

from roadrel.errors import InputError
from roadrel.io.files import require_file
from roadrel.study.load import SOURCE_KEYS
from roadrel.study.model import Study
from roadrel.study.source import parse_box, source_kind


def local_files(study: Study) -> dict[str, Path]:
    """The files that the study names, by their key."""
    sources = {key: getattr(study, key).source for key in SOURCE_KEYS}
    return {
        key: Path(source)
        for key, source in sources.items()
        if source and source_kind(source) == "file"
    }


def _conflicts(study: Study) -> dict[str, str]:
    problems, scenarios = {}, ("baseline", "congestion")
    if study.congestion_level() not in study.demand.levels:
        problems["congestion"] = (
            f"congestion.demand_level: {study.congestion_level():g} is not among demand.levels. "
            "Add it there, or choose one of them."
        )
    if study.plan.scenario not in scenarios:
        problems["plan"] = (
            f"plan.scenario: there is no scenario '{study.plan.scenario}'. Choose one of: "
            f"{', '.join(scenarios)}."
        )
    objective = study.regulation.objective
    if (
        study.regulation.directed
        and isinstance(objective, str)
        and not objective.startswith("pair:")
    ):
        problems["regulation"] = (
            "regulation.directed needs a pair of places. Set regulation.objective, like [A, B]."
        )
    return problems


def study_problems(study: Study) -> dict[str, str]:
    """Missing files, impossible boxes and keys that contradict each other, by their key."""
    problems, files = _conflicts(study), local_files(study)
    for key in SOURCE_KEYS:
        try:
            if key in files:
                require_file(files[key])
            elif key == "network" and source_kind(study.network.source) == "box":
                parse_box(study.network.source)
        except InputError as error:
            problems[key] = f"{key}.source: {error}"
    return problems
