"""The study's two-way links as one-way arcs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from roadrel.arrays import Floats, Ints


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
