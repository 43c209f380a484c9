"""run.json: what went into a run."""

import json
import platform
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from roadrel import __version__
from roadrel.notes import Notes

FORMAT_VERSION = 1
_PACKAGES = (
    *("snakemake", "geopandas", "shapely", "pyogrio", "pyproj", "osmnx", "osmium", "networkx"),
    *("numpy", "pandas", "scipy", "numba", "pydantic", "matplotlib"),
)


@dataclass(frozen=True)
class Origin:
    """Where the roads came from. `sha256`, `fetched` and `place` are set for downloads."""

    credit: str = ""
    data_date: str | None = None
    sha256: str | None = None
    fetched: str | None = None
    place: str | None = None

    def write(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self)), encoding="utf-8")

    @classmethod
    def read(cls, path: Path) -> "Origin":
        return cls(**json.loads(path.read_bytes()))


def write_record(
    path: Path,
    study: dict[str, Any],
    files: dict[str, dict[str, str]],
    origin: Origin,
    notes: Notes,
    summary: list[str],
) -> dict[str, Any]:
    """`files` holds the checksum of each local file, under the study's key for it."""
    inputs = [
        {"key": key, "source": file, "sha256": checksum, "date": _iso(Path(file).stat().st_mtime)}
        for key, checksums in files.items()
        for file, checksum in checksums.items()
    ]
    if origin.fetched:
        source = study["network"]["source"]
        inputs.insert(
            0,
            {
                "key": "network",
                "source": source,
                "sha256": origin.sha256 or "",
                "date": origin.fetched,
            },
        )
    record = {
        "format_version": FORMAT_VERSION,
        "name": study["name"],
        "finished": datetime.now(UTC).isoformat(timespec="microseconds"),
        "inputs": inputs,
        "data_date": origin.data_date,
        "credit": origin.credit,
        "study": study,
        "versions": {"roadrel": __version__, "python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES},
        "seed": study["seed"],
        "summary": summary,
        **asdict(notes),
    }
    path.write_text(json.dumps(record, ensure_ascii=False, indent=1) + "\n", encoding="utf-8")
    return record


def _iso(timestamp: float) -> str:
    return datetime.fromtimestamp(timestamp, UTC).isoformat(timespec="seconds")
