"""The chance that each place of a user's graph is cut off from every hub."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from roadrel.api.frames import number_or_nan
from roadrel.api.graphs import NamedGraph, effort_of, warn_about
from roadrel.connectivity.answers import Answer
from roadrel.connectivity.engine import isolate
from roadrel.connectivity.tighten import Effort
from roadrel.errors import InputError, raise_problems

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Isolation:
    """`places` has node, population, probability, lower and upper. `people_cut_off` is the expected
    number, within `lower` and `upper`; `access` is the expected share who reach a hub, and
    `importance` is that of each link for `access`. The rest is as in Reliability."""

    places: "pd.DataFrame" = field(repr=False, compare=False)
    people_cut_off: float
    lower: float
    upper: float
    access: float
    method: str
    importance: "pd.DataFrame | None" = field(default=None, repr=False, compare=False)
    importance_error: float | None = None


def isolation(
    links: Any,
    hubs: Iterable[Hashable],
    population: Mapping[Hashable, float] | None = None,
    *,
    method: str = "auto",
    tolerance: float = 1e-6,
    importance: bool = False,
    seed: int = 0,
) -> Isolation:
    """Each place's probability of reaching no hub, over two-way links as in `reliability`.

    `population` is a dict or a Series by node. By default every node is a place of one person.

    >>> import pandas as pd
    >>> road = pd.DataFrame({"u": ["hub", "a"], "v": ["a", "b"], "reliability": 0.9})
    >>> round(isolation(road, ["hub"], {"a": 100, "b": 100}).people_cut_off, 6)
    29.0
    """
    import pandas as pd

    if population is not None and not hasattr(population, "items"):
        raise InputError("The population must be a dict or a Series: people by node.")
    named = NamedGraph.read(links, directed=False)
    given = None if population is None else list(population.items())
    answer, places, totals = isolate_named(
        named, hubs, given, method, importance, effort_of(tolerance, seed)
    )
    return Isolation(
        pd.DataFrame(places),
        **totals,
        importance=named.importance_frame(answer),
        importance_error=answer.ri.error() if answer.ri else None,
    )


def isolate_named(
    named: NamedGraph,
    hubs: Iterable[Hashable],
    population: Sequence[tuple[Hashable, float]] | None,
    method: str,
    importance: bool,
    effort: Effort,
) -> tuple[Answer, dict[str, list[Any]], dict[str, Any]]:
    """The answer, the columns of the table of places, and the totals."""
    given = [(name, 1.0) for name in named.index] if population is None else population
    graph = named.graph(named.numbers(hubs, "hub"))
    nodes = named.numbers([name for name, _ in given], "place")
    raise_problems(
        [
            f"The population of {name!r} is {people!r}. Give a number, 0 or more."
            for name, people in given
            if not 0 <= number_or_nan(people) < math.inf
        ]
    )
    people = [float(people) for _, people in given]
    by_node = np.bincount(nodes, people, len(named.index)).astype(float)
    answer = isolate(
        graph,
        by_node,
        named.flags(nodes),
        method=method,
        importance=bool(importance),
        effort=effort,
    )
    warn_about(answer)
    assert answer.cut_off is not None
    value, lower, upper = (x[nodes].tolist() for x in vars(answer.cut_off).values())
    places = {
        "node": [name for name, _ in given],
        "population": people,
        "probability": value,
        "lower": lower,
        "upper": upper,
    }
    expected, fewest, most = answer.people_cut_off(by_node)
    totals = {
        "people_cut_off": expected,
        "lower": fewest,
        "upper": most,
        "access": answer.chance.reliability,
        "method": answer.chance.method,
    }
    return answer, places, totals
