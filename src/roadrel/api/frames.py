"""Checks on the DataFrames that users pass."""

import math
from collections.abc import Sequence
from typing import Any

from roadrel.errors import InputError, raise_problems


def columns_of(frame: Any, name: str, columns: Sequence[str]) -> list[list[Any]]:
    """The named columns as lists."""
    present = list(getattr(frame, "columns", ()))
    if any(present.count(column) != 1 for column in columns):
        raise InputError(
            f"{name} must be a DataFrame with one each of the columns {', '.join(columns)}; "
            f"it is a {type(frame).__name__} with the columns {present}."
        )
    return [frame[column].tolist() for column in columns]


def require_names(frame: Any, name: str, columns: Sequence[str]) -> None:
    raise_problems(
        [
            f"{name}, row {row!r}: {column} is empty. Name a node."
            for column in columns
            for row in frame.index[frame[column].isna()]
        ]
    )


def number_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan
