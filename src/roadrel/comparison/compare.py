"""All the changes between two runs, and those that pass the study's thresholds."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd

from roadrel.comparison.causes import cause_changes
from roadrel.comparison.figures import regional_figures, site_figures
from roadrel.comparison.links import link_changes
from roadrel.comparison.rows import change_table
from roadrel.comparison.sites import match_sites, site_changes
from roadrel.comparison.snapshot import Snapshot, open_run
from roadrel.errors import InputError

LINK_KINDS = ("link_added", "link_removed", "link_altered")
SITE_KINDS = tuple(
    f"{site}_{how}" for site in ("place", "hub") for how in ("added", "removed", "altered")
)
_ORDER = (
    *("data", "setting", "software", "people_cut_off", "objective", "isolation"),
    *("subregion_reliability", "performance", *SITE_KINDS),
    *("subregion_added", "subregion_removed", "subregion_altered"),
    *(*LINK_KINDS, "link_redivided", "link_reliability"),
)


@dataclass(frozen=True)
class Comparison:
    """`since` is when the last run, if any, finished. `fault` is why it could not be read."""

    since: str = ""
    fault: str = ""


def compare(old: Snapshot, new: Snapshot) -> gpd.GeoDataFrame:
    """The thresholds are those of the new run's study."""
    changes = [
        *cause_changes(old.record, new.record),
        *link_changes(old, new),
        *regional_figures(old, new),
    ]
    for kind, sites, figures in (
        ("place", "places", "isolation"),
        ("subregion", "outlines", "subregions"),
        ("hub", "hubs", ""),
    ):
        was, now = getattr(old, sites), getattr(new, sites)
        changes += site_changes(was, now, kind, matched := match_sites(was, now, kind))
        if figures:
            changes += site_figures(
                getattr(old, figures), getattr(new, figures), now, kind, matched
            )
    table = change_table(sorted(changes, key=lambda change: _ORDER.index(change.kind)))
    return table.assign(alert=_alerts(table, new.record["study"].get("alert", {})))


def compare_with(
    run: Path | None, since: str, new: Snapshot
) -> tuple[gpd.GeoDataFrame, Comparison]:
    """A damaged earlier run must not stop a new one."""
    fault = "Its folder is gone." * bool(since)
    try:
        if run:
            return compare(open_run(run), new), Comparison(since)
    except InputError as error:
        fault = str(error)
    return change_table([]).assign(alert=pd.Series(dtype=str)), Comparison(since, fault)


def things(changes: pd.DataFrame, *kinds: str) -> pd.DataFrame:
    """One row for each thing, where several of its fields changed."""
    return changes[changes["kind"].isin(kinds)].drop_duplicates(["kind", "ids_before", "ids_after"])


def figures_of(changes: pd.DataFrame, kind: str) -> pd.DataFrame:
    """With their `move`, the largest first."""
    own = changes[changes["kind"] == kind].astype({"before": float, "after": float})
    if kind == "performance":
        own = own[(own["item"] == "all") & (own["field"] == "trips")]
    return own.assign(move=own["after"] - own["before"]).sort_values(
        "move", key=abs, ascending=False, kind="stable"
    )


def _alerts(changes: pd.DataFrame, thresholds: dict[str, float | None]) -> pd.Series:
    """For each row, the key of the threshold that it passes. Congestion is too rough to count."""
    alerts = pd.Series("", changes.index, str)
    for key, limit in thresholds.items():
        if limit is None:
            continue
        if kinds := {"links": LINK_KINDS, "places": SITE_KINDS}.get(key):
            passing = changes.index[
                changes["kind"].isin(kinds) & (len(things(changes, *kinds)) > limit)
            ]
        else:
            moved = figures_of(changes, "subregion_reliability" if key == "subregions" else key)
            passing = moved.index[
                (moved["move"].abs() > limit) & (moved["scenario"] != "congestion")
            ]
        alerts[passing] = f"alert.{key}"
    return alerts


def alerts_of(
    changes: pd.DataFrame, comparison: Comparison, thresholds: dict[str, float | None]
) -> list[str]:
    """Where the last run could not be read, no threshold is known to hold."""
    if comparison.fault:
        return [f"alert.{key}" for key, limit in thresholds.items() if limit is not None]
    return sorted(set(changes["alert"]) - {""})
