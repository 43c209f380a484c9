"""The tables of one run."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import geopandas as gpd
import pandas as pd

SCENARIO = "baseline"


@dataclass(frozen=True)
class Results:
    nodes: gpd.GeoDataFrame
    links: gpd.GeoDataFrame
    places: gpd.GeoDataFrame
    hubs: gpd.GeoDataFrame
    left_out: pd.DataFrame
    link_reliability: pd.DataFrame
    trip_ends: pd.DataFrame
    link_volumes: pd.DataFrame
    assignment: pd.DataFrame
    sections: gpd.GeoDataFrame
    section_reliability: pd.DataFrame
    performance: pd.DataFrame
    outlines: gpd.GeoDataFrame
    subregion_members: pd.DataFrame
    subregions: pd.DataFrame

    @classmethod
    def load(cls, read: Callable[[str], pd.DataFrame]) -> "Results":
        return cls(**{field.name: read(field.name) for field in fields(cls)})

    @property
    def levels(self) -> list[float]:
        return self.assignment["demand_level"].tolist()

    def critical_sections(self, level: float, count: int = 10) -> gpd.GeoDataFrame:
        """The sections that put most trips at risk; of those much alike, only the worst."""
        rated = self.section_reliability
        shown = (rated["shown_as"] == rated["section_id"]) & (rated["criticality"] > 0)
        rated = rated[(rated["scenario"] == SCENARIO) & (rated["demand_level"] == level) & shown]
        worst = self.sections.merge(rated).sort_values(
            "criticality", ascending=False, kind="stable"
        )
        return worst.head(count).reset_index(drop=True)

    def rated_subregions(self, terminals: str) -> gpd.GeoDataFrame:
        table = self.subregions
        own = table[(table["scenario"] == SCENARIO) & (table["terminals"] == terminals)]
        return self.outlines.merge(own.drop(columns="name"))
