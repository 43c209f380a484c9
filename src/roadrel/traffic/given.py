"""Demand from a user's table of trips between places."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from roadrel.errors import raise_problems
from roadrel.network.graphs import cost_matrix
from roadrel.network.names import Names
from roadrel.notes import Notes, some_of
from roadrel.traffic.roads import RoadArcs
from roadrel.traffic.trip_ends import Demand, spread_ends


def given_demand(
    links: pd.DataFrame,
    places: pd.DataFrame,
    rows: Sequence[tuple[str, str, str, float]],
    notes: Notes,
) -> Demand:
    """Each row holds its place in the file, an origin, a destination and trips. Rows add up."""
    names, problems, trips = (
        Names(places, "place"),
        list[str](),
        np.zeros((len(places), len(places))),
    )
    for where, origin, destination, count in rows:
        o, d = (names.find(name, where, problems) for name in (origin, destination))
        if o is not None and d is not None:
            trips[o, d] += count
    raise_problems(problems)
    if within := trips.trace():
        notes.assumptions.append(
            f"{within:,.0f} trips stay within their place, and use no link (demand.source)."
        )
    np.fill_diagonal(trips, 0)
    arcs, nodes = RoadArcs.of(links), places["node_id"].to_numpy()
    matrix, _ = cost_matrix(arcs.nodes, arcs.tail, arcs.head, arcs.minutes)
    lost = (trips > 0) & np.array(
        [np.isinf(dijkstra(matrix, indices=node)[nodes]) for node in nodes]
    )
    if lost.any():
        pairs = some_of(f"{names.label(o)} to {names.label(d)}" for o, d in np.argwhere(lost))
        notes.warnings.append(
            f"{trips[lost].sum():,.0f} trips have no route and use no link: {pairs} "
            "(demand.source)."
        )
    own = (trips.sum(axis=0) + trips.sum(axis=1)) / 2
    ends = spread_ends(links, places, own)
    zones, zone = np.unique(ends["node_id"].to_numpy(np.int64), return_inverse=True)
    place = pd.Index(places["place_id"]).get_indexer(ends["place_id"])
    share = csr_array(
        (ends["trips"].to_numpy(float) / own[place], (zone, place)), (len(zones), len(places))
    )
    return Demand(zones, np.ascontiguousarray((share @ (share @ trips).T).T), ends)
