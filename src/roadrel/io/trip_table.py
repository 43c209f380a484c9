"""A user's table of trips between places."""

from pathlib import Path

from roadrel.errors import InputError, raise_problems
from roadrel.io.tables import parse_amounts, read_rows


def read_trip_table(path: Path) -> list[tuple[str, str, str, float]]:
    """Each row's place in the file, and its origin, destination and trips."""
    rows = read_rows(path, ("origin", "destination", "trips"))
    if not rows:
        raise InputError(f"{path}: the table has no trips. Add a row for each pair of places.")
    trips, problems = parse_amounts(
        path, "number of trips", [(line, cells[2]) for line, cells in rows]
    )
    raise_problems(problems)
    return [
        (f"{path}, line {line}", cells[0], cells[1], count)
        for (line, cells), count in zip(rows, trips, strict=True)
    ]
