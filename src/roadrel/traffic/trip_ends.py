"""Where the trips of places start and end."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from roadrel.arrays import Floats, Ints
from roadrel.network.graphs import cost_matrix, pieces_of
from roadrel.traffic.roads import RoadArcs

# A town's trips start at several junctions, about this many an hour at each. Loaded at one, they
# would jam its street, and that jam would top every ranking.
_TRIPS_PER_JUNCTION = 120
_MOST_ADDED_JUNCTIONS = 800


@dataclass(frozen=True)
class Demand:
    """`trips[i, j]` go from node `zones[i]` to `zones[j]`; `trip_ends` ties places to them."""

    zones: Ints
    trips: Floats
    trip_ends: pd.DataFrame


def spread_ends(links: pd.DataFrame, places: pd.DataFrame, trips: Floats) -> pd.DataFrame:
    """Share each place's trips, by capacity, over its node and the nearest nodes around it.

    Those lie nearer to it than to other places, and on no motorway, ramp, bridge or tunnel alone.
    """
    columns = ["place_id", "node_id", "trips"]
    if places.empty:
        return pd.DataFrame(columns=columns)
    arcs = RoadArcs.of(links)
    matrix, _ = cost_matrix(arcs.nodes, arcs.tail, arcs.head, arcs.minutes)
    group = pieces_of(arcs.nodes, arcs.tail, arcs.head, strong=True)
    structure = links["bridge_m"] + links["tunnel_m"] > 0.5 * links["length_m"]
    ordinary = ((links["road_class"] != "motorway") & ~structure).to_numpy()[arcs.link]
    capacity = np.bincount(arcs.tail, arcs.capacity * ordinary, arcs.nodes)
    minutes, _, owner = dijkstra(
        matrix,
        directed=False,
        indices=places["node_id"].unique(),
        min_only=True,
        return_predecessors=True,
    )
    per_junction = max(_TRIPS_PER_JUNCTION, trips.sum() / _MOST_ADDED_JUNCTIONS)
    rows = []
    for place_id, node, own in zip(places["place_id"], places["node_id"], trips, strict=True):
        near = np.flatnonzero((owner == node) & (group == group[node]) & (capacity > 0))
        near = near[near != node]
        nodes = np.append(node, near[np.argsort(minutes[near], kind="stable")])[
            : int(np.ceil(own / per_junction))
        ]
        share = np.maximum(capacity[nodes], 1)
        rows += [(place_id, n, t) for n, t in zip(nodes, own * share / share.sum(), strict=True)]
    return pd.DataFrame(rows, columns=columns)
