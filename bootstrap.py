"""Set up .venv with the pinned packages, then run the example, the tests or the benchmarks."""

import argparse
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# For each task: what to install, and the commands to run.
TASKS = {
    "example": (".", ["roadrel run"]),
    "test": (
        ".[test]",
        [
            "ruff check .",
            "ruff format --check .",
            "mypy",
            "lint-imports",
            "pytest -n 2 --dist loadfile",
        ],
    ),
    "benchmark": (".[benchmark]", ["benchmarks"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    target, steps = TASKS[parser.parse_args().task]
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("roadrel needs Python 3.11 or later.")
    if not PYTHON.exists():
        venv.create(ROOT / ".venv", with_pip=True)
    install = f"pip install --quiet -c constraints.txt -e {target}"
    # Where Python is told to keep no bytecode, each job would compile the package anew.
    for step in [install, "compileall -q src", *steps]:
        print(f"> {step}", flush=True)
        name, *words = step.split()
        command = [PYTHON.with_name(name)] if name == "lint-imports" else [PYTHON, "-m", name]
        if status := subprocess.call([*command, *words], cwd=ROOT):
            sys.exit(status)


if __name__ == "__main__":
    main()
