"""Running the workflow for `roadrel run`, and passing on only what a user needs of its output."""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from filelock import FileLock, Timeout

from roadrel.errors import RoadrelError, raise_problems
from roadrel.study.check import study_problems
from roadrel.study.model import Study
from roadrel.workflow.bundle import OUT_VARIABLE, ROOT
from roadrel.workflow.job import ERROR_MARK, PROGRESS_MARK
from roadrel.workflow.warm import warm_process


def launch(
    study: Study,
    out: Path,
    cores: int | None,
    snakemake_args: Sequence[str],
    say: Callable[[str], None],
) -> None:
    """Run the study into `out`. With arguments for Snakemake, its own output is shown too."""
    raise_problems(list(study_problems(study).values()))
    work = out.resolve() / "work"
    try:
        (work / "logs").mkdir(parents=True, exist_ok=True)
        # The system frees this lock when the process dies; Snakemake's own would outlive a kill.
        with FileLock(work / "run.lock", timeout=0):
            (work / "study.json").write_text(study.model_dump_json(indent=1), encoding="utf-8")
            _snakemake(work, cores, snakemake_args, say)
    except Timeout as error:
        raise RoadrelError(
            f"Another run is writing to {out}. Wait for it, or choose another --out."
        ) from error
    except OSError as error:
        raise RoadrelError(
            f"{out}: results cannot be written there ({error.strerror}). Choose another --out."
        ) from error


def _snakemake(
    work: Path, cores: int | None, extra: Sequence[str], say: Callable[[str], None]
) -> None:
    command = [
        *(sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")),
        *("--directory", str(work), "--configfile", str(work / "study.json")),
        *("--nolock", "--rerun-incomplete", "--cores", str(cores or "all"), *extra),
    ]
    log, errors = work / "logs" / "snakemake.log", []
    environment = os.environ | {"PYTHONUTF8": "1", OUT_VARIABLE: str(work.parent)}
    # Another executor must keep its jobs in its own hands.
    elsewhere = any(re.match("-e$|--executor|--(workflow-)?profile", word) for word in extra)
    with (
        warm_process(wanted=not elsewhere) as warm,
        log.open("w", encoding="utf-8") as file,
        subprocess.Popen(
            command,
            env=environment | warm,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        for line in process.stdout or ():
            file.write(line)
            if line.startswith(ERROR_MARK):
                errors.append(line.removeprefix(ERROR_MARK).rstrip())
            elif line.startswith(PROGRESS_MARK) or extra:
                say(line.removeprefix(PROGRESS_MARK).rstrip())
    if process.returncode:
        raise RoadrelError(
            "\n".join(errors)
            or f"The workflow stopped, perhaps for lack of memory. Its log is {log}."
        )
