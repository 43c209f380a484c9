"""Results that moved. One whose old and new bounds overlap has not been shown to move."""

from collections.abc import Iterator

import geopandas as gpd
import pandas as pd

from roadrel.comparison.rows import Change
from roadrel.comparison.snapshot import Snapshot

# Sums in another order differ by about this much.
_ROUNDING = 1e-12


def _moved(old: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    both = new.merge(old, on=keys, suffixes=("", "_before"))
    gap = pd.concat(
        [both["lower"] - both["upper_before"], both["lower_before"] - both["upper"]], axis=1
    ).max(axis=1)
    return both[gap > _ROUNDING]


def site_figures(
    old: pd.DataFrame,
    new: pd.DataFrame,
    sites: gpd.GeoDataFrame,
    kind: str,
    matched: dict[str, str],
) -> Iterator[Change]:
    """Places' isolation, or subregions' reliability."""
    key = f"{kind}_id"
    title, value, cases = (
        ("isolation", "probability", [])
        if kind == "place"
        else ("subregion_reliability", "reliability", ["terminals"])
    )
    old = old[old[key].isin(matched)]
    old = old.assign(was=old[key], **{key: old[key].map(matched).astype(new[key].dtype)})
    about = {row[key]: row for row in sites.to_dict("records")}
    for row in _moved(old, new, ["scenario", key, *cases]).to_dict("records"):
        site = about[row[key]]
        yield Change(
            title,
            row[key],
            row[f"{value}_before"],
            row[value],
            row.get("terminals", value),
            site["name"],
            row["scenario"],
            None,
            row["was"],
            row[key],
            site["geometry"] if kind == "place" else None,
        )


def regional_figures(old: Snapshot, new: Snapshot) -> Iterator[Change]:
    """The objectives, the expected number of people cut off, and performance."""
    for row in _moved(old.objectives, new.objectives, ["scenario", "objective"]).itertuples():
        yield Change(
            "objective",
            row.objective,
            row.reliability_before,
            row.reliability,
            "reliability",
            row.name,
            row.scenario,
        )
    for row in _moved(_people(old), _people(new), ["scenario"]).itertuples():
        yield Change(
            "people_cut_off",
            "all",
            row.probability_before,
            row.probability,
            "people",
            scenario=row.scenario,
        )
    exact = [
        run.performance.assign(
            lower=run.performance["performance"], upper=run.performance["performance"]
        )
        for run in (old, new)
    ]
    for row in _moved(
        exact[0], exact[1], ["scenario", "demand_level", "family", "weighting"]
    ).itertuples():
        yield Change(
            "performance",
            row.family,
            row.performance_before,
            row.performance,
            row.weighting,
            "",
            row.scenario,
            row.demand_level,
        )


def _people(run: Snapshot) -> pd.DataFrame:
    table, columns = run.isolation, ["probability", "lower", "upper"]
    people = table["place_id"].map(run.places.set_index("place_id")["population"]).astype(float)
    sums = (
        table[columns]
        .mul(people, axis=0)
        .groupby(table["scenario"], sort=False)
        .sum()
        .reset_index()
    )
    return sums.assign(lower=sums["lower"] * (1 - _ROUNDING), upper=sums["upper"] * (1 + _ROUNDING))
