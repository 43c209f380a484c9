"""The tables of one run."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from roadrel.comparison.rows import unpacked
from roadrel.hazards.events import INDEPENDENT

# The name of a subregion that has none of its own.
AUTOMATIC_NAME = r"|Part \d+.*"


@dataclass(frozen=True)
class Results:
    """`scenario` is the one that the methods here are about."""

    scenario: str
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
    objectives: pd.DataFrame
    isolation: pd.DataFrame
    link_importance: pd.DataFrame
    plan: pd.DataFrame
    plan_summary: pd.DataFrame
    plan_places: pd.DataFrame
    regulation: pd.DataFrame
    od_reliability: pd.DataFrame
    od_sets: pd.DataFrame
    link_days: pd.DataFrame
    link_correlations: pd.DataFrame
    events: pd.DataFrame
    common_causes: pd.DataFrame
    unmatched: pd.DataFrame
    counts: pd.DataFrame
    edits: gpd.GeoDataFrame
    changes: gpd.GeoDataFrame

    @classmethod
    def load(cls, read: Callable[[str], pd.DataFrame], scenario: str) -> "Results":
        tables = {field.name: read(field.name) for field in fields(cls)[1:]}
        # A place lies in the subregion that holds it, else in the nearest.
        outlines = tables["outlines"]
        nearest = shapely.STRtree(outlines.geometry.to_numpy()).nearest(
            tables["places"].geometry.to_numpy()
        )
        tables["places"] = tables["places"].assign(subregion=outlines["name"].to_numpy()[nearest])
        return cls(scenario, **tables | {"changes": unpacked(tables["changes"])})

    def others(self) -> list["Results"]:
        """The same run, about each of the study's other scenarios."""
        names = self.subregions["scenario"].unique()
        return [
            replace(self, scenario=name)
            for name in names
            if name != self.scenario and not name.endswith(INDEPENDENT)
        ]

    def place_labels(self) -> pd.Series:
        places = self.places.set_index("place_id", drop=False)
        area = places["subregion"].where(
            ~places["subregion"].str.fullmatch(AUTOMATIC_NAME), "Place"
        )
        return places["name"].where(places["name"] != "", area + " " + places["place_id"])

    @property
    def levels(self) -> list[float]:
        return self.assignment["demand_level"].tolist()

    def critical_sections(self, level: float, count: int = 10) -> gpd.GeoDataFrame:
        """The sections that put most trips at risk; of those much alike, only the worst."""
        rated = self.section_reliability
        shown = (rated["shown_as"] == rated["section_id"]) & (rated["criticality"] > 0)
        rated = rated[
            (rated["scenario"] == self.scenario) & (rated["demand_level"] == level) & shown
        ]
        worst = self.sections.merge(rated).sort_values(
            "criticality", ascending=False, kind="stable"
        )
        return worst.head(count).reset_index(drop=True)

    def rated_subregions(self, terminals: str) -> gpd.GeoDataFrame:
        table = self.subregions
        own = table[(table["scenario"] == self.scenario) & (table["terminals"] == terminals)]
        return self.outlines.merge(own.drop(columns="name"))

    def rated_places(self) -> gpd.GeoDataFrame:
        places = self.places.merge(self.isolation[self.isolation["scenario"] == self.scenario])
        return places.assign(label=places["place_id"].map(self.place_labels()))

    def shown_objectives(self) -> pd.DataFrame:
        """With the name of each one's map. Ids are the user's text, so the maps are numbered."""
        table = self.objectives[self.objectives["scenario"] == self.scenario]
        kind = table["objective"].str.partition(":")[0]
        number = (table.groupby(kind).cumcount() + 1).astype(str)
        return table.assign(
            map="importance_" + kind.where(kind == table["objective"], kind + "_" + number)
        )

    def ranked_links(self, objective: str) -> gpd.GeoDataFrame:
        """The links that matter to an objective, by falling CIW."""
        table = self.link_importance.merge(self.link_reliability)
        own = table[
            (table["scenario"] == self.scenario)
            & (table["objective"] == objective)
            & (table["ciw"] > 1e-15)
        ]
        links = self.links.merge(own).sort_values("ciw", ascending=False, kind="stable")
        # This is for `access` alone.
        access = self.shown_objectives()["reliability"].iloc[0]
        links["people_spared"] = links["ciw"] * access * self.places["population"].sum()
        return links.assign(label=links["link_id"].map(self.link_labels()))

    def link_labels(self) -> pd.Series:
        links = self.links.set_index("link_id", drop=False)
        labels, named = (
            "Link " + links["link_id"].astype(str),
            self.places[(self.places["name"] != "") & (self.places["kind"] != "zone")],
        )
        if len(named):
            nearest = shapely.STRtree(named.geometry.to_numpy()).nearest(
                shapely.centroid(links.geometry.to_numpy())
            )
            labels += " near " + named["name"].to_numpy()[nearest]
        return links["name"].where(links["name"] != "", labels)

    def planned_links(self) -> gpd.GeoDataFrame:
        """The rows of `plan` with their lines. A new link runs straight between its nodes."""
        plan, xy = self.plan, self.nodes.set_index("node_id")[["lon", "lat"]]
        is_new = ~plan["link_id"].isin(self.links["link_id"])
        lines = shapely.linestrings(
            np.stack([xy.loc[plan[end]].to_numpy() for end in "uv"], axis=1)
        )
        lines[~is_new] = (
            self.links.set_index("link_id").geometry[plan["link_id"][~is_new]].to_numpy()
        )
        label = self.link_labels().reindex(plan["link_id"], fill_value="New link").to_numpy()
        return gpd.GeoDataFrame(
            plan.assign(is_new=is_new, label=label), geometry=lines, crs=self.links.crs
        )

    def people_planned_for(self) -> float:
        """The population, where the plan's objective is `access`; else 0."""
        return float(self.places["population"].sum()) * (
            self.plan_summary["objective"].iloc[0] == "access"
        )
