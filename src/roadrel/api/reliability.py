"""The reliability of a user's graph."""

import warnings
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from roadrel.api.frames import columns_of, number_or_nan, require_names
from roadrel.connectivity.engine import is_tight, solve
from roadrel.connectivity.graph import Graph, Reliability
from roadrel.errors import InputError, raise_problems

Link = tuple[Hashable, Hashable, float]


def reliability(
    links: Any,
    terminals: Iterable[Hashable] | None = None,
    *,
    method: str = "auto",
    tolerance: float = 1e-6,
) -> Reliability:
    """The probability that the terminals (by default, all nodes) stay joined.

    `links` is a DataFrame with the columns `u`, `v` and `reliability`, or an undirected NetworkX
    graph whose edges have `reliability`. Links are two-way and fail independently. The method
    `auto` proves bounds at most `tolerance` apart; `exact` and `adjacency` give the value itself.

    >>> import pandas as pd
    >>> triangle = pd.DataFrame({"u": [*"abc"], "v": [*"bca"], "reliability": 0.9})
    >>> round(reliability(triangle).reliability, 6)
    0.972
    """
    nodes: list[Hashable] = []
    if hasattr(links, "is_directed"):
        if links.is_directed():
            raise InputError(
                "The graph is directed, and roadrel takes links as two-way. "
                "Give an undirected graph with one edge for each road."
            )
        nodes, edges = list(links.nodes), list(links.edges(data="reliability"))
        places = [f"The edge ({u!r}, {v!r})" for u, v, _ in edges]
    else:
        u, v, r = columns_of(links, "links", ("u", "v", "reliability"))
        require_names(links, "links", ("u", "v"))
        edges = list(zip(u, v, r, strict=True))
        places = [f"links, row {row!r}" for row in links.index]
    raise_problems(
        [
            f"{place}: the reliability is {r!r}. Give a probability from 0 to 1."
            for place, (_, _, r) in zip(places, edges, strict=True)
            if not 0 <= number_or_nan(r) <= 1
        ]
    )
    return solve_links([(u, v, float(r)) for u, v, r in edges], terminals, method, tolerance, nodes)


def solve_links(
    links: list[Link],
    terminals: Iterable[Hashable] | None,
    method: str,
    tolerance: float,
    nodes: Iterable[Hashable] = (),
) -> Reliability:
    """Number the nodes and solve. `nodes` may add some that have no link."""
    named = dict.fromkeys([*nodes, *(end for link in links for end in link[:2])])
    index = {name: i for i, name in enumerate(named)}
    if not index:
        raise InputError("The network has no links. Give at least one.")
    if isinstance(terminals, str):
        raise InputError(f"The terminals are one string, {terminals!r}. Give a list of nodes.")
    chosen = list(index if terminals is None else terminals)
    if not chosen:
        raise InputError(
            "The list of terminals is empty. Name some, or leave it out for all nodes."
        )
    raise_problems(
        [
            f"The terminal {name!r} is not a node of the network. Check its spelling."
            for name in chosen
            if name not in index
        ]
    )
    terminal = np.zeros(len(index), bool)
    terminal[[index[name] for name in chosen]] = True
    graph = Graph(
        u=np.array([index[link[0]] for link in links], dtype=np.int64),
        v=np.array([index[link[1]] for link in links], dtype=np.int64),
        r=np.array([link[2] for link in links], dtype=float),
        terminal=terminal,
    )
    result = solve(graph, method=method, tolerance=tolerance)
    if not is_tight(result, tolerance):
        warnings.warn(
            f"The budget of work ran out: the bounds hold, but lie "
            f"{result.upper - result.lower:.2g} apart. Rely on lower and upper alone.",
            stacklevel=3,
        )
    return result
