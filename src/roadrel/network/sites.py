"""Places, hubs and areas as a source gives them."""

from dataclasses import dataclass, field

import shapely

from roadrel.network.roads import Road


@dataclass(frozen=True)
class Site:
    """A place or a hub, in longitude and latitude."""

    id: str
    name: str
    kind: str
    geometry: shapely.Geometry
    population: float = 0.0
    population_source: str = "assumed"

    @property
    def label(self) -> str:
        return self.name or f"{self.kind} {self.id}"


@dataclass(frozen=True)
class Area:
    id: str
    name: str
    level: int
    geometry: shapely.Geometry


@dataclass(frozen=True)
class RawMap:
    """`region` is the area that the source covers, where that is known."""

    roads: list[Road]
    places: list[Site] = field(default_factory=list)
    hubs: list[Site] = field(default_factory=list)
    areas: list[Area] = field(default_factory=list)
    region: shapely.Geometry | None = None
    date: str | None = None
