"""Checks on the DataFrames that users pass."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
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


def require_number(name: str, value: Any, *, zero: bool = False, most: float = math.inf) -> None:
    is_number = isinstance(value, Real) and math.isfinite(value)
    if not (is_number and 0 <= value <= most and (zero or value > 0)):
        wanted = (", 0 or more" if zero else " above 0") + f", up to {most:g}" * (most < math.inf)
        raise InputError(f"{name} is {value!r}. Give a number{wanted}.")


def require_count(name: str, value: Any, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")


def number_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan
