"""Delimited text tables, read and written without pandas so that commands start quickly."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from roadrel.errors import InputError, raise_problems
from roadrel.io.text import plain, read_text

_DELIMITERS = ",;\t|"
_MOST_ROWS_ABOVE_HEADER = 20
_PLAIN_NUMBERS = re.compile(r"-?\d+( -?\d+)*")


def read_rows(path: Path, columns: Sequence[str]) -> list[tuple[int, list[str]]]:
    """Each row's line number and its trimmed cells in the named columns.

    The header is the first line that names all the columns, in any case. Empty rows are skipped.
    """
    lines = io.StringIO(read_text(path)).readlines()
    start, delimiter, header = _find_header(path, lines, columns)
    problems = [
        f"{path}, line {start + 1}: two columns are named '{name}'. Rename or remove one."
        for name in columns
        if header.count(name) > 1
    ]
    wanted = [header.index(name) for name in columns]
    rows = []
    reader = csv.reader(lines[start + 1 :], delimiter=delimiter, skipinitialspace=True)
    try:
        for raw in reader:
            line, cells = start + 1 + reader.line_num, [cell.strip() for cell in raw]
            if any("\n" in cell and delimiter in cell for cell in cells) and len(cells) < len(
                header
            ):
                problems.append(f"{path}, line {line}: a quotation mark is never closed. Close it.")
            elif any(cells[len(header) :]):
                problems.append(
                    f"{path}, line {line}: the row has more cells than the header. "
                    f"Put quotes around any value that holds '{delimiter}'."
                )
            elif any(cells):
                rows.append((line, [cells[i] if i < len(cells) else "" for i in wanted]))
    except csv.Error as error:
        problems.append(f"{path}, line {start + 1 + reader.line_num}: {error}. Check the quotes.")
    raise_problems(problems)
    return rows


def _find_header(
    path: Path, lines: list[str], columns: Sequence[str]
) -> tuple[int, str, list[str]]:
    missing = list(columns)
    for number, line in enumerate(lines[:_MOST_ROWS_ABOVE_HEADER]):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
            header = [plain(cell).lower() for cell in cells]
            absent = [name for name in columns if name not in header]
            if not absent:
                return number, delimiter, header
            missing = min(missing, absent, key=len)
    raise InputError(
        f"{path}: no header has the column {', '.join(map(repr, missing))}. "
        f"The table must begin with a row that names {', '.join(columns)}."
    )


def write_rows(
    path: Path,
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    encoding: str = "utf-8-sig",
) -> None:
    """Write CSV at full precision. The byte-order mark makes Excel read it as UTF-8."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", encoding=encoding, newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(header)
            writer.writerows([_cell(value) for value in row] for row in rows)
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be written ({error.strerror}). "
            "Close it in other programs, or choose another place."
        ) from error


def _cell(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, float):
        return "" if value != value else repr(float(value))
    if isinstance(value, str):
        value = value.replace("\r", " ")
        if value.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBERS.fullmatch(value):
            return "'" + value
    return value
