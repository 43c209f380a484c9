"""Putting a finished run in place, so that latest/ is never part of one."""

import json
import re
import shutil
from itertools import count
from pathlib import Path

from roadrel.errors import RoadrelError


def publish(run: Path, out: Path) -> bool:
    """Copy the run to latest/, and move the one there to history/. False if it is there already."""
    latest, incoming = out / "latest", run.with_name("incoming")
    files = [path.relative_to(run) for path in run.rglob("[!.]*") if path.is_file()]
    is_whole = all((latest / name).is_file() for name in files)
    if is_whole and (latest / "run.json").read_bytes() == (run / "run.json").read_bytes():
        return False
    shutil.rmtree(incoming, ignore_errors=True)
    shutil.copytree(run, incoming, ignore=shutil.ignore_patterns(".*"))
    for folder in incoming.iterdir():
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
    archived = None
    try:
        if latest.exists():
            (out / "history").mkdir(exist_ok=True)
            archived = latest.rename(_free_stamp(latest, out / "history"))
        incoming.rename(latest)
    except OSError as error:
        raise RoadrelError(
            f"{latest} cannot be replaced ({error.strerror}). Close its files in Excel or QGIS and "
            "run again; nothing will be computed twice."
        ) from error
    finally:
        if archived and not latest.exists():
            archived.rename(latest)
    return True


def _free_stamp(latest: Path, history: Path) -> Path:
    """A run is filed under the time at which it finished."""
    try:
        finished = json.loads((latest / "run.json").read_bytes())["finished"]
        stamp = re.sub(r"[^\dT]", "", finished[:19]) + "Z"
    except (OSError, ValueError, KeyError, TypeError):
        stamp = "undated"
    names = (history / (f"{stamp}-{n}" if n > 1 else stamp) for n in count(1))
    return next(path for path in names if not path.exists())
