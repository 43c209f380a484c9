"""A run's CSV tables and its GeoPackage."""

import re
from pathlib import Path

import geopandas as gpd
import pandas as pd

from roadrel.io.table_writer import write_rows
from roadrel.report.results import Results


def write_tables(results: Results, folder: Path) -> None:
    for name, table in vars(results).items():
        if name not in ("outlines", "edits", "scenario"):
            columns = [column for column in table.columns if column != "geometry"]
            rows = zip(*(table[column].tolist() for column in columns), strict=True)
            write_rows(folder / f"{name}.csv", columns, rows)


def write_geopackage(results: Results, path: Path) -> None:
    """Each layer carries its results, in a column for each scenario and demand level."""
    volumes = results.link_volumes.assign(
        volume=lambda table: table["volume_uv"] + table["volume_vu"]
    )
    links = _joined(results.links, results.link_reliability, ["scenario"], ["reliability"])
    links = _joined(links, results.link_importance, ["scenario", "objective"], ["ri", "ci", "ciw"])
    layers = {
        "subregions": _joined(
            results.outlines,
            results.subregions,
            ["scenario", "terminals"],
            ["reliability", "lower", "upper", "pieces"],
        ),
        "links": _joined(links, volumes, ["demand_level"], ["volume", "volume_capacity_ratio"]),
        "sections": _joined(
            results.sections,
            results.section_reliability,
            ["scenario", "demand_level"],
            ["volume", "probability", "importance_trips", "criticality"],
        ),
        "nodes": results.nodes,
        "places": _joined(
            results.places,
            results.isolation,
            ["scenario"],
            ["probability", "lower", "upper", "people_cut_off"],
        ),
        "hubs": results.hubs,
        "edits": results.edits,
        "plan": results.planned_links(),
    }
    for name, layer in layers.items():
        # Version 1.4, the default, makes the long-term releases of QGIS warn.
        layer.to_file(path, layer=name, driver="GPKG", dataset_options={"VERSION": "1.3"})


def _joined(
    layer: gpd.GeoDataFrame, table: pd.DataFrame, cases: list[str], values: list[str]
) -> gpd.GeoDataFrame:
    key = layer.columns[0]
    for case, rows in table.groupby(cases, sort=False):
        suffix = re.sub(r"\W", "_", "_".join(map(str, case)))
        # Different ids can give one name, and a GeoPackage ignores case.
        while f"{values[0]}_{suffix}".lower() in layer.columns.str.lower():
            suffix += "_"
        layer = layer.join(rows.set_index(key)[values].add_suffix(f"_{suffix}"), on=key)
    return layer
