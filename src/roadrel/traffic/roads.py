"""The study's two-way links as one-way arcs, and their traffic at each demand level."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roadrel.arrays import Floats, Ints
from roadrel.notes import Notes
from roadrel.traffic.equilibrium import Assigner, TrafficNetwork


@dataclass(frozen=True)
class RoadArcs:
    """Arc k runs along `link[k]`, from u to v where `way[k]` is 0. Nodes keep their ids."""

    nodes: int
    link: Ints
    way: Ints
    tail: Ints
    head: Ints
    minutes: Floats
    capacity: Floats

    @classmethod
    def of(cls, links: pd.DataFrame) -> "RoadArcs":
        ends = links[["u", "v"]].to_numpy(np.int64)
        capacity = links[["capacity_uv", "capacity_vu"]].to_numpy(float)
        speed = links[["speed_kmh", "speed_vu_kmh"]].to_numpy(float)
        link, way = np.nonzero(capacity)
        minutes = 0.06 * links["length_m"].to_numpy()[link] / speed[link, way]
        tail, head = ends[link, way], ends[link, 1 - way]
        return cls(int(ends.max()) + 1, link, way, tail, head, minutes, capacity[link, way])

    def network(self, bpr_alpha: float, bpr_beta: float) -> TrafficNetwork:
        b, power, extra = (np.full(len(self.link), float(x)) for x in (bpr_alpha, bpr_beta, 0))
        return TrafficNetwork(
            self.tail,
            self.head,
            self.minutes,
            self.capacity,
            b,
            power,
            extra,
            np.ones(self.nodes, bool),
        )


def assign_levels(
    links: pd.DataFrame,
    zones: Ints,
    trips: Floats,
    levels: Sequence[float],
    notes: Notes,
    *,
    bpr_alpha: float,
    bpr_beta: float,
    gap: float,
    say: Callable[[str], None],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Assign trips between the nodes in `zones` at each level, each from the last one's routes.

    Return a row for each level and link, and a row of totals for each level.
    """
    arcs = RoadArcs.of(links)
    assigner = Assigner(arcs.network(bpr_alpha, bpr_beta), zones, zones)
    km = links["length_m"].to_numpy()[arcs.link] / 1000
    volumes, totals = [], []
    for level in levels:
        result = assigner.solve(level * trips, gap)
        say(f"demand level {level:g}: relative gap {result.relative_gap:.1e}")
        if result.relative_gap > gap:
            notes.warnings.append(
                f"At demand level {level:g} assignment stalled at a relative gap of "
                f"{result.relative_gap:.1e}, above assignment.gap."
            )
        volume = np.zeros((len(links), 2))
        volume[arcs.link, arcs.way] = result.volume
        load = np.zeros(len(links))
        np.maximum.at(load, arcs.link, result.volume / arcs.capacity)
        volumes.append(
            pd.DataFrame(
                {
                    "demand_level": level,
                    "link_id": links["link_id"],
                    "volume_uv": volume[:, 0],
                    "volume_vu": volume[:, 1],
                    "volume_capacity_ratio": load,
                    "trip_km": np.bincount(arcs.link, assigner.trip_lengths(km), len(links)),
                }
            )
        )
        totals.append(
            {
                "demand_level": level,
                "trips": (level * trips - result.unrouted).sum(),
                "unrouted_trips": result.unrouted.sum(),
                "vehicle_km": (result.volume * km).sum(),
                "vehicle_hours": (result.volume * result.cost).sum() / 60,
                "overloaded_links": int((load > 1).sum()),
                "relative_gap": result.relative_gap,
                "iterations": result.iterations,
            }
        )
    if not trips.any():
        notes.warnings.append(
            "No trip uses a road, because no two peopled places are joined. Section probabilities "
            "and performance are 1 by default and say nothing."
        )
    return pd.concat(volumes, ignore_index=True), pd.DataFrame(totals)
