"""One job of the workflow, as its script sees it.

A job tells the user things on standard output, in lines with a mark that `roadrel run` passes on.
Standard error goes to its log.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roadrel.errors import RoadrelError
from roadrel.notes import Notes

if TYPE_CHECKING:
    import pandas as pd

    from roadrel.connectivity.objectives import Objectives
    from roadrel.connectivity.tighten import Effort
    from roadrel.hazards.events import Mixtures
    from roadrel.study.model import Study
    from roadrel.traffic.trip_ends import Demand

PROGRESS_MARK, ERROR_MARK = "roadrel: ", "roadrel error: "
_QUIET_S = 10


class Job:
    """Inputs and outputs go by their file names without folder or suffix."""

    def __init__(self, title: str, arguments: argparse.Namespace) -> None:
        self.title, self.notes = title, Notes()
        self.settings: dict[str, Any] = arguments.job["settings"]
        self.files: dict[str, dict[str, str]] = arguments.job["files"]
        self.derived: dict[str, str] = arguments.job["derived"]
        self.inputs: list[Path] = arguments.input
        self.outputs: list[Path] = arguments.output
        self.threads: int = arguments.threads
        self._said = time.monotonic()

    @cached_property
    def study(self) -> "Study":
        """The study, with only the keys that the rule declares: no other can go stale unseen."""
        from roadrel.study.model import Study

        study = Study.model_validate({"name": "-", "network": {"source": "-"}} | self.settings)
        for key in Study.model_fields.keys() - self.settings.keys():
            del study.__dict__[key]
        return study

    def optional_input(self, name: str) -> Path | None:
        return next((path for path in self.inputs if path.stem == name), None)

    def input(self, name: str) -> Path:
        return {path.stem: path for path in self.inputs}[name]

    def output(self, name: str) -> Path:
        return {path.stem: path for path in self.outputs}[name]

    def read(self, name: str) -> "pd.DataFrame":
        """Inputs of one name, from several stages, are one table."""
        import pandas as pd
        from pyarrow.parquet import read_schema

        if "geometry" not in read_schema(self.input(name)).names:
            parts = [pd.read_parquet(path) for path in self.inputs if path.stem == name]
            return pd.concat(parts, ignore_index=True)
        import geopandas as gpd

        return gpd.read_parquet(self.input(name))

    def objectives(self) -> "Objectives":
        from roadrel.connectivity.objectives import Objectives

        return Objectives(
            *map(self.read, ("links", "places", "hubs", "outlines", "subregion_members"))
        )

    def mixtures(self) -> "Mixtures":
        from roadrel.hazards.events import mixtures_of

        return mixtures_of(self.read("events"))

    def demand(self) -> "Demand":
        import numpy as np

        from roadrel.traffic.trip_ends import Demand

        saved = np.load(self.input("trips"))
        return Demand(saved["zones"], saved["trips"], self.read("trip_ends"), saved["connectors"])

    def effort(self, tolerance: float, *, congested: bool = False) -> "Effort":
        """Under congestion many links often fail, and narrow bounds would take minutes."""
        from roadrel.connectivity.tighten import Effort

        effort = Effort(
            tolerance, seed=self.study.seed, threads=self.threads, say=self.now_and_then
        )
        return replace(effort, relative_gap=0.02, budget=effort.budget / 3) if congested else effort

    def write(self, **tables: "pd.DataFrame") -> None:
        for name, table in tables.items():
            table.to_parquet(self.output(name), index=False)

    def say(self, text: str) -> None:
        self._said = time.monotonic()
        _print(PROGRESS_MARK, f"{self.title}: {text}")

    def now_and_then(self, text: str) -> None:
        if time.monotonic() - self._said > _QUIET_S:
            self.say(text)

    def progress(self, done: int, total: int) -> None:
        self.now_and_then(f"{done:,} of {total:,}")


@contextmanager
def running(title: str) -> Iterator[Job]:
    """Read the job from the command line; afterwards write its notes, or say why it failed."""
    parser = argparse.ArgumentParser(description=title)
    parser.add_argument("--job", type=json.loads, required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--input", type=Path, nargs="*", default=[])
    parser.add_argument("--output", type=Path, nargs="*", default=[])
    job = Job(title, parser.parse_args())
    _print(PROGRESS_MARK, title)
    try:
        yield job
        if any(path.stem == "notes" for path in job.outputs):
            job.notes.write(job.output("notes"))
    except RoadrelError as error:
        _fail(str(error))
    except MemoryError:
        _fail(f"Memory ran out while {title}. Study a smaller region, or fewer places or classes.")
    except OSError as error:
        _fail(f"A file could not be used while {title}: {error}. Check free space and permissions.")
    except Exception as error:
        log = Path("logs", Path(sys.argv[0]).stem).with_suffix(".log").resolve()
        _print(
            ERROR_MARK,
            f"roadrel itself failed while {title}: {error!r}. Please report it, with {log}.",
        )
        raise


def _fail(message: str) -> None:
    _print(ERROR_MARK, message)
    sys.exit(message)


def _print(mark: str, text: str) -> None:
    lines = "".join(f"{mark}{line}\n" for line in text.splitlines())
    sys.stdout.buffer.write(lines.encode("utf-8", "replace"))
    sys.stdout.flush()
