"""The rows of changes.csv."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, fields

import geopandas as gpd
import pandas as pd
import shapely

from roadrel.io.layers import WGS84

Value = float | str | None


@dataclass(frozen=True)
class Change:
    kind: str
    item: str
    before: Value
    after: Value
    field: str = ""
    name: str = ""
    scenario: str = ""
    demand_level: float | None = None
    ids_before: str = ""
    ids_after: str = ""
    geometry: shapely.Geometry | None = None


def change_table(changes: Iterable[Change]) -> gpd.GeoDataFrame:
    """`before` and `after` hold numbers in some rows and text in others."""
    rows = list(changes)
    table = gpd.GeoDataFrame(
        {field.name: [getattr(row, field.name) for row in rows] for field in fields(Change)},
        dtype=object,
        geometry="geometry",
        crs=WGS84,
    )
    texts = [field.name for field in fields(Change) if field.type is str]
    return table.astype(dict.fromkeys(texts, str) | {"demand_level": float})


def packed(changes: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """For Parquet, whose columns have one type."""
    return changes.assign(
        **{side: changes[side].map(json.dumps).astype(str) for side in ("before", "after")}
    )


def unpacked(changes: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return changes.assign(
        **{
            side: pd.Series([json.loads(text) for text in changes[side]], changes.index, object)
            for side in ("before", "after")
        }
    )
