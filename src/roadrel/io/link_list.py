"""The files of `roadrel reliability` and `roadrel isolation`: links, places, lists of nodes."""

import re
from collections.abc import Container
from pathlib import Path

from roadrel.errors import InputError, raise_problems
from roadrel.io.tables import parse_amounts, read_rows
from roadrel.io.text import parse_probability, plain

_WHOLE_FLOAT = re.compile(r"(-?\d+)\.0")


def read_links(path: Path) -> list[tuple[str, str, float]]:
    """Read the columns u, v and reliability."""
    links, problems = [], []
    for line, (u, v, cell) in read_rows(path, ("u", "v", "reliability")):
        r = parse_probability(cell)
        if not u or not v:
            problems.append(f"{path}, line {line}: u or v is empty. Name both ends of the link.")
        elif r is None or not 0 <= r <= 1:
            problems.append(
                f"{path}, line {line}: the reliability is {cell or 'empty'}. "
                "Give a probability from 0 to 1."
            )
        else:
            links.append((node_name(u), node_name(v), r))
    raise_problems(problems)
    if not links:
        raise InputError(f"{path}: the table has no links. Add a row for each link.")
    return links


def read_places(path: Path, nodes: Container[str]) -> list[tuple[str, float]]:
    """Read the columns node and population."""
    rows = read_rows(path, ("node", "population"))
    people, problems = parse_amounts(path, "population", [(line, cells[1]) for line, cells in rows])
    places = [(node_name(node), count) for (_, (node, _)), count in zip(rows, people, strict=True)]
    problems += [
        f"{path}, line {line}: '{node}' is not a node of the links. Check its spelling."
        for line, (node, _) in rows
        if node_name(node) not in nodes
    ]
    raise_problems(problems)
    if not places:
        raise InputError(f"{path}: the table has no places. Add a row for each place.")
    return places


def node_name(text: str) -> str:
    """Names are text, so 007 is not 7; but 7.0, as exports write whole numbers, and ７ are 7."""
    text = plain(text)
    whole = _WHOLE_FLOAT.fullmatch(text)
    return whole[1] if whole else text


def split_terminals(text: str, nodes: set[str]) -> list[str]:
    """Split at line ends, then at commas, semicolons or spaces, unless that would split a name."""

    def split(part: str, separators: list[str]) -> list[str]:
        name = node_name(part.strip().strip('"'))
        if name in nodes or not separators:
            return [name] if name else []
        pieces = [n for p in re.split(separators[0], part) for n in split(p, separators[1:])]
        is_list = len(separators) > 1 or nodes.issuperset(pieces)
        return pieces if is_list else [name]

    return split(text, ["\n", "[,;\t，、]", r"\s+"])
