"""A user's table of projects."""

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from roadrel.errors import InputError, raise_problems
from roadrel.io.link_list import node_name
from roadrel.io.tables import parse_amounts, read_rows
from roadrel.io.text import parse_probability, plain


@dataclass(frozen=True)
class ProjectRow:
    """Raises the links named, and a new one between `ends`. A number that was not read is NaN."""

    where: str
    name: str
    cost: float
    reliability: float
    links: Sequence[Hashable]
    source_ids: Sequence[str]
    ends: Sequence[Hashable]


def read_projects(path: Path) -> list[ProjectRow]:
    rows = read_rows(
        path,
        ("cost", "reliability"),
        ("project", "links", "source_ids", "u", "v"),
        {"link_id": "links", "link_ids": "links", "reliability_after": "reliability"},
    )
    if not rows:
        raise InputError(f"{path}: the table has no projects. Add a row for each project.")
    names = [cells[2] for _, cells in rows]
    # A further row of a project need not repeat its cost.
    given = [
        (line, cells[0] or "0" * (cells[2] in filter(None, names[:i])))
        for i, (line, cells) in enumerate(rows)
    ]
    costs, problems = parse_amounts(path, "cost", given)
    projects = []
    for (line, (_, after, name, links, sources, u, v)), cost in zip(rows, costs, strict=True):
        r = parse_probability(after)
        ends = [node_name(end) for end in (u, v) if end]
        projects.append(
            ProjectRow(
                f"{path}, line {line}",
                name or f"line {line}",
                cost,
                math.nan if r is None else r,
                _ids(links),
                _ids(sources),
                ends,
            )
        )
    raise_problems(problems + project_problems(projects))
    return projects


def project_problems(rows: Iterable[ProjectRow]) -> list[str]:
    problems = []
    for row in rows:
        named = bool(row.links) + bool(row.source_ids) + bool(row.ends)
        for is_wrong, text in (
            (
                row.cost < 0 or not math.isfinite(row.cost),
                f"the cost is {row.cost:g}. Give a number, 0 or more.",
            ),
            (
                not 0 <= row.reliability <= 1,
                "the reliability afterwards is not a probability. Give a number from 0 to 1.",
            ),
            (len(row.ends) == 1, "only one of u and v is given. A new link needs both ends."),
            (
                not named,
                "the row names no link. Fill in links or source_ids, or u and v for a new link.",
            ),
            (
                named > 1,
                "the row names links in more than one way. Fill in only links, or source_ids, or u "
                "and v for a new link; rows with one project name count as one project.",
            ),
        ):
            problems += [f"{row.where}: {text}"] * is_wrong
    return problems


def _ids(cell: str) -> list[str]:
    return [node_name(name) for name in re.split(r"[\s,;、]+", plain(cell)) if name]
