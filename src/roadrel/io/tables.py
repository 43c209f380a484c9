"""Delimited text tables, read and written without pandas so that commands start quickly."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from roadrel.errors import InputError, raise_problems
from roadrel.io.text import parse_number, plain, read_text

_DELIMITERS = ",;\t|"
_MOST_ROWS_ABOVE_HEADER = 20
_POINTED_THOUSANDS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][+-]?\d+)?")
_PLAIN_NUMBERS = re.compile(r"-?\d+( -?\d+)*")


def read_rows(
    path: Path,
    columns: Sequence[str],
    optional: Sequence[str] = (),
    synonyms: Mapping[str, str] | None = None,
) -> list[tuple[int, list[str]]]:
    """Each row's line number and its trimmed cells in the named columns, then the optional ones.

    The header is the first line that names all the columns, in any case. Empty rows are skipped.
    """
    lines = io.StringIO(read_text(path)).readlines()
    start, delimiter, header = _find_header(path, lines, columns, synonyms or {})
    columns = [*columns, *optional]
    problems = [
        f"{path}, line {start + 1}: two columns are named '{name}'. Rename or remove one."
        for name in columns
        if header.count(name) > 1
    ]
    wanted = [header.index(name) if name in header else len(header) for name in columns]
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
    path: Path, lines: list[str], columns: Sequence[str], synonyms: Mapping[str, str]
) -> tuple[int, str, list[str]]:
    missing = list(columns)
    for number, line in enumerate(lines[:_MOST_ROWS_ABOVE_HEADER]):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
            header = [synonyms.get(name, name) for name in (plain(cell).lower() for cell in cells)]
            absent = [name for name in columns if name not in header]
            if not absent:
                return number, delimiter, header
            missing = min(missing, absent, key=len)
    raise InputError(
        f"{path}: no header has the column {', '.join(map(repr, missing))}. "
        f"The table must begin with a row that names {', '.join(columns)}."
    )


def parse_amounts(
    path: Path, name: str, cells: Sequence[tuple[int, str]]
) -> tuple[list[float], list[str]]:
    """The numbers, 0 or more, in a column's (line, cell) pairs, and the problems; a wrong one is 0.

    A comma marks thousands, unless some cell shows that the column has decimal commas.
    """
    texts, problems = [plain(cell) for _, cell in cells], []
    pointed = [(line, text) for (line, _), text in zip(cells, texts, strict=True) if "." in text]
    if pointed and all(_POINTED_THOUSANDS.fullmatch(text) for _, text in pointed):
        problems.append(
            f"{path}, line {pointed[0][0]}: the point in {pointed[0][1]} may mark thousands or "
            f"decimals. Write the {name} with no separator of thousands, or with a fourth decimal."
        )
    decimal_commas = not pointed and any(
        _DECIMAL_COMMA.fullmatch(text) and not _THOUSANDS.fullmatch(text) for text in texts
    )
    amounts = []
    for (line, cell), text in zip(cells, texts, strict=True):
        comma = "." if decimal_commas else "" if _THOUSANDS.fullmatch(text) else ","
        amount = parse_number(text.replace(",", comma))
        if amount is None or amount < 0:
            problems.append(
                f"{path}, line {line}: the {name} is {cell or 'empty'}. Give a number, 0 or more."
            )
        amounts.append(max(amount or 0.0, 0.0))
    return amounts, problems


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
    if type(value).__name__ == "NAType":
        return ""
    if isinstance(value, str):
        value = value.replace("\r", " ")
        if value.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBERS.fullmatch(value):
            return "'" + value
    return value
