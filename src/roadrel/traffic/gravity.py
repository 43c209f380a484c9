"""Trips between places by a gravity model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from roadrel.arrays import Floats, Ints
from roadrel.network.graphs import cost_matrix, pieces_of
from roadrel.notes import Notes, some_of
from roadrel.traffic.roads import RoadArcs

# A town's trips start at several junctions, about this many an hour at each. Loaded at one, they
# would jam its street, and that jam would top every ranking.
_TRIPS_PER_JUNCTION = 120
_MOST_ADDED_JUNCTIONS = 800
_BALANCING_ROUNDS = 500
_LONGEST_DECAY = 300


@dataclass(frozen=True)
class Demand:
    """`trips[i, j]` go from node `zones[i]` to `zones[j]`; `trip_ends` ties places to them."""

    zones: Ints
    trips: Floats
    trip_ends: pd.DataFrame


def gravity_demand(
    links: pd.DataFrame,
    places: pd.DataFrame,
    trips_per_person: float,
    decay_minutes: float,
    notes: Notes,
) -> Demand:
    arcs = RoadArcs.of(links)
    matrix, _ = cost_matrix(arcs.nodes, arcs.tail, arcs.head, arcs.minutes)
    group = pieces_of(arcs.nodes, arcs.tail, arcs.head, strong=True)
    peopled = places[places["population"] > 0]
    ends = _trip_ends(links, arcs, matrix, group, peopled, trips_per_person)
    zones, zone_of = np.unique(ends["node_id"].to_numpy(np.int64), return_inverse=True)
    minutes = np.array([dijkstra(matrix, indices=zone)[zones] for zone in zones])
    trips = gravity_trips(
        np.bincount(zone_of, ends["trips"]).astype(float),
        minutes.reshape(len(zones), len(zones)),
        decay_minutes,
    )

    piece = pieces_of(arcs.nodes, arcs.tail, arcs.head)
    people = peopled.assign(group=group[peopled["node_id"]], piece=piece[peopled["node_id"]])
    in_group = people.groupby("group")["population"].transform("sum")
    apart = people[in_group < in_group.groupby(people["piece"]).transform("max")]
    if len(apart):
        notes.warnings.append(
            f"One-way roads leave no route there and back between most places and "
            f"{some_of(apart['name'].where(apart['name'] != '', apart['place_id']))}, so their "
            f"{apart['population'].sum() * trips_per_person:,.0f} trips stay among themselves."
        )
    notes.assumptions.append(
        f"Trips come from a gravity model: {trips_per_person:g} vehicle trips a person in the peak "
        f"hour, falling off over {decay_minutes:g} minutes, and none from outside (demand)."
    )
    return Demand(zones, trips, ends)


def gravity_trips(trip_ends: Floats, minutes: Floats, decay_minutes: float) -> Floats:
    """Each zone sends and receives its trip ends, with trips falling as exp(-time / decay).

    Time is the mean of there and back, so the table is symmetric. Trips within a zone, whose time
    is half that to its nearest neighbour, use no link and are left out of the table.
    """
    time = (minutes + minutes.T) / 2
    np.fill_diagonal(time, np.inf)
    nearest = time.min(axis=1, initial=np.inf)
    np.fill_diagonal(time, np.where(np.isfinite(nearest), nearest / 2, 0))
    pull = np.exp(-np.minimum(time / decay_minutes, _LONGEST_DECAY)) * np.isfinite(time)
    factor = np.sqrt(trip_ends / pull.sum(axis=1))
    for _ in range(_BALANCING_ROUNDS):
        # Summed by NumPy, not by a matrix product, whose rounding depends on the number of cores.
        ratio = trip_ends / (factor * (pull * factor).sum(axis=1))
        factor *= np.sqrt(ratio)
        if np.abs(ratio - 1).max(initial=0) < 1e-12:
            break
    trips = np.outer(factor, factor) * pull
    np.fill_diagonal(trips, 0)
    return trips


def _trip_ends(
    links: pd.DataFrame,
    arcs: RoadArcs,
    matrix: csr_array,
    group: Ints,
    places: pd.DataFrame,
    trips_per_person: float,
) -> pd.DataFrame:
    """Share each place's trips, by capacity, over its node and the nearest nodes around it.

    Those lie nearer to it than to other places, and on no motorway, ramp, bridge or tunnel alone.
    """
    columns = ["place_id", "node_id", "trips"]
    if places.empty:
        return pd.DataFrame(columns=columns)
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
    trips = places["population"] * trips_per_person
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
