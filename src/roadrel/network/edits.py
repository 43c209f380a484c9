"""What was snapped, merged or dropped on the way from a source to the study network."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from roadrel.io.layers import WGS84
from roadrel.network.roads import Plane, Stretch, Traits


@dataclass(frozen=True)
class Edit:
    kind: str
    detail: str
    source_ids: str
    geometry: shapely.LineString

    @classmethod
    def of(cls, kind: str, detail: str, traits: Traits, plane: Plane, xy: Any) -> "Edit":
        return cls(
            kind,
            detail,
            " ".join(traits.source_ids),
            shapely.LineString(plane.lonlat(np.array(xy)).round(7)),
        )


def merged(before: Iterable[Stretch], study: Sequence[Stretch], plane: Plane) -> list[Edit]:
    """The carriageways that became one road, and the roundabouts beside the study's roads."""
    paired = {id_ for s in study if len(s.traits.source_ids) > 1 for id_ in s.traits.source_ids}
    whole: Collection[str] = {id_ for s in study for id_ in s.traits.source_ids}
    tree, edits = shapely.STRtree([shapely.LineString(s.xy) for s in study]), []
    for stretch in before:
        traits = stretch.traits
        if traits.roundabout and traits.source_ids[0] not in whole:
            if len(tree.query(shapely.Point(stretch.xy[0]), "dwithin", 50)):
                edits.append(Edit.of("merged", "roundabout", traits, plane, stretch.xy))
        elif traits.oneway and traits.source_ids and traits.source_ids[0] in paired:
            edits.append(Edit.of("merged", "carriageway", traits, plane, stretch.xy))
    return edits


def edit_table(edits: Iterable[Edit]) -> gpd.GeoDataFrame:
    columns = [field.name for field in fields(Edit)]
    table = gpd.GeoDataFrame([vars(edit) for edit in edits], columns=columns, crs=WGS84)
    return table.astype(dict.fromkeys(columns[:-1], str))
