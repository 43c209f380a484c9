"""What the Snakefile needs: the checked study, each rule's parameters and the command of a job."""

import json
import os
import sys
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from roadrel.errors import RoadrelError, raise_problems
from roadrel.io.files import sha256
from roadrel.study.check import bundled_trips, files_of_key, local_files, study_problems
from roadrel.study.load import load_study, results_folder
from roadrel.study.model import Study
from roadrel.study.source import source_kind
from roadrel.workflow.bundle import EXAMPLE, OUT_VARIABLE, ROOT, code_digest


@dataclass(frozen=True)
class Run:
    study: Study
    work: Path
    checksums: dict[str, dict[str, str]]
    code: str

    all_keys = tuple(Study.model_fields)
    python = sys.executable
    scripts = ROOT / "scripts"
    # Snakemake's `script:` breaks where the interpreter's path has a space; this does not.
    command = (
        "{RUN.python:q} -P -m roadrel.workflow.relay {RUN.scripts:q}/{rule}.py "
        "--job {params.job:q} --threads {threads} --input {input:q} --output {output:q} 2> {log:q}"
    )

    @property
    def is_remote(self) -> bool:
        return source_kind(self.study.network.source) != "file"

    @property
    def bundled_trips(self) -> str:
        return bundled_trips(self.study)

    def params(
        self, *keys: str, files: Sequence[str] = (), always: bool = False, **derived: str
    ) -> Callable[[Any], str]:
        """The named parts of the study, and checksums of their files: all that a job may see.

        `derived` values spare a rule the keys that they follow from. A change in any of these
        reruns the rule. This returns a function because Snakemake would take the braces in plain
        text for wildcards.
        """
        job = {
            "settings": self.study.model_dump(mode="json", include=set(keys)) if keys else {},
            "files": {
                key: sums for key, sums in self.checksums.items() if key.partition(".")[0] in files
            },
            "derived": derived,
            "code": uuid.uuid4().hex if always else self.code,
        }
        return lambda wildcards: json.dumps(job)


def prepare(configfiles: Sequence[Path], config: Mapping[str, Any]) -> Run:
    """Load the study named by --configfile, or the example. --config may set `out` or any key."""
    overrides = dict(config)
    out = overrides.pop("out", os.environ.get(OUT_VARIABLE))
    try:
        raise_problems(["Give one --configfile: a study is one file."] * (len(configfiles) > 1))
        study = load_study(Path(configfiles[0]) if configfiles else EXAMPLE, overrides=overrides)
        raise_problems(list(study_problems(study).values()))
    except RoadrelError as error:
        sys.exit(f"Error: {error}")
    checksums = {
        key: {str(part): sha256(part) for part in files_of_key(key, path)}
        for key, path in local_files(study).items()
    }
    work = (Path(str(out)) if out else results_folder(study)).resolve() / "work"
    return Run(study, work, checksums, code_digest())
