"""Reliability studies of regional road networks.

The names in `__all__` are the whole public API. Each is imported on first use, so that a command
loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from roadrel.errors import InputError, RoadrelError, TooLargeError

if TYPE_CHECKING:
    from roadrel.api.assignment import Assignment, assign
    from roadrel.api.improvement import Improvement, improve
    from roadrel.api.isolation import Isolation, isolation
    from roadrel.api.regulation import congestion_reliability, regulate
    from roadrel.api.reliability import Reliability, reliability

__version__ = "0.1.0"
__all__ = [
    "Assignment",
    "Improvement",
    "InputError",
    "Isolation",
    "Reliability",
    "RoadrelError",
    "TooLargeError",
    "assign",
    "congestion_reliability",
    "improve",
    "isolation",
    "regulate",
    "reliability",
]

_HOMES = {
    "Improvement": "roadrel.api.improvement",
    "improve": "roadrel.api.improvement",
    "congestion_reliability": "roadrel.api.regulation",
    "regulate": "roadrel.api.regulation",
    "Assignment": "roadrel.api.assignment",
    "assign": "roadrel.api.assignment",
    "Isolation": "roadrel.api.isolation",
    "isolation": "roadrel.api.isolation",
    "Reliability": "roadrel.api.reliability",
    "reliability": "roadrel.api.reliability",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'roadrel' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
