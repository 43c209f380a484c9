"""What a stage tells the reader besides its numbers."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

_MOST_NAMED = 8


@dataclass
class Notes:
    """`assumptions` name what was not the user's, `warnings` what may mislead."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    counts: dict[str, float] = field(default_factory=dict)

    def warn_about(self, key: str, texts: Iterable[str]) -> None:
        """Warnings from code that knows nothing of the study, with the key that bears on them."""
        self.warnings += [f"{text.removesuffix('.')} ({key})." for text in texts]

    def write(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), ensure_ascii=False), encoding="utf-8")

    @classmethod
    def read(cls, paths: Iterable[Path]) -> "Notes":
        notes = cls()
        for path in paths:
            part = json.loads(path.read_text(encoding="utf-8"))
            notes.assumptions += part["assumptions"]
            notes.warnings += part["warnings"]
            notes.counts |= part["counts"]
        return notes


def some_of(names: Iterable[object]) -> str:
    """List the first few names, and count the rest."""
    listed = [str(name) for name in names]
    rest = len(listed) - _MOST_NAMED
    return ", ".join(listed[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
