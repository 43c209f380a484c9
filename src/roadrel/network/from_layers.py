"""Roads, places, hubs and areas from a user's GIS layers."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from roadrel.errors import InputError, raise_problems
from roadrel.io.layers import LayerFile, read_layer, with_geometry
from roadrel.io.text import parse_number, parse_probability, plain
from roadrel.network import tags
from roadrel.network.classes import CLASSES, ClassValues
from roadrel.network.roads import Road, Traits
from roadrel.network.sites import Area, RawMap, Site
from roadrel.notes import Notes, some_of

_ROAD_COLUMNS = {
    "id": ("id", "link_id", "osm_id", "osmid"),
    "name": ("name",),
    "road_class": ("road_class", "highway", "fclass", "class"),
    "oneway": ("oneway",),
    "speed_kmh": ("speed_kmh", "maxspeed"),
    "lanes": ("lanes",),
    "capacity": ("capacity",),
    "bridge": ("bridge",),
    "tunnel": ("tunnel",),
    "reliability": ("reliability",),
    "junction": ("junction",),
}
_NOT_FOR_CARS = {
    *("footway", "path", "cycleway", "steps", "pedestrian", "bridleway", "corridor", "busway"),
    *("construction", "proposed", "platform", "raceway", "centroid_connector"),
}
_OSM_STRUCTURES = {"viaduct", "movable", "cantilever", "covered", "trestle", "avalanche_protector"}
_NO_LIMIT = {"none", "signals", "variable", "0"}
_CLASS_WITHOUT_COLUMN = "tertiary"
_USUAL_POPULATION = 1000.0
_MOST_CAPACITY = 1_000_000
# Vertices that agree to this many decimals of a degree (about 1 cm) are one point.
_DECIMALS = 7


def read_road_layer(
    file: LayerFile, classes: Mapping[str, ClassValues], class_map: Mapping[str, str], notes: Notes
) -> RawMap:
    """Lines meet at shared vertices; a bridge or tunnel meets other roads only at its ends."""
    frame = with_geometry(file, read_layer(file, _ROAD_COLUMNS), 1, "lines", notes)
    roads, problems = [], []
    unknown: Counter[str] = Counter()
    for number, row in zip(frame.index, frame.to_dict("records"), strict=True):
        given = row.get("road_class", _CLASS_WITHOUT_COLUMN)
        highway = class_map.get(given, plain(given).lower())
        if not (road_class := tags.class_of(highway)):
            unknown[given] += 1
            continue
        try:
            traits = _traits(row.get("id") or str(number), road_class, highway, row, classes)
            loss = _loss(row.get("reliability", ""))
        except _BadCellError as error:
            column = frame.attrs["columns"][error.args[0]]
            problems.append(
                f"{file.path}, row {number}: {column} is {row[error.args[0]]}. Give "
                f"{error.args[1]}."
            )
            continue
        for line in shapely.get_parts(row["geometry"]):
            lonlat = shapely.get_coordinates(line)
            keys = [(x, y, 0) for x, y in np.round(lonlat, _DECIMALS).tolist()]
            keys[1:-1] = [(x, y, traits.level) for x, y, _ in keys[1:-1]]
            if line.length > 0:
                roads.append(
                    Road(keys, lonlat, traits, loss and loss * line.length / row["geometry"].length)
                )
    if unmapped := [value for value in unknown if value.lower() not in _NOT_FOR_CARS]:
        problems.append(
            f"{file.path}: the column {frame.attrs['columns']['road_class']} holds "
            f"{some_of(map(repr, unmapped))}. Map each to one of {', '.join(CLASSES)} in "
            "network.class_map."
        )
    raise_problems(problems)
    if not roads:
        raise InputError(
            f"{file.path}: the layer holds no roads open to cars. Check network.source."
        )
    notes.counts["ways_closed_to_cars"] = unknown.total()
    if "road_class" not in frame:
        notes.assumptions.append(
            f"The road layer has no class column, so every road counts as {_CLASS_WITHOUT_COLUMN} "
            "(network.columns.road_class)."
        )
    if "oneway" not in frame:
        notes.assumptions.append(
            "The road layer has no one-way column, so roads are two-way, and a divided road drawn "
            "as two lines counts as two roads (network.columns.oneway)."
        )
    return RawMap(roads)


def read_sites(file: LayerFile, kind: str, notes: Notes) -> list[Site]:
    """Places or hubs from points or polygons."""
    columns = _name_columns(kind) | (
        {"population": ("population", "pop")} if kind == "place" else {}
    )
    frame = _named(file, with_geometry(file, read_layer(file, columns), None, "geometry", notes))
    sites, problems = [], []
    for number, row in zip(frame.index, frame.to_dict("records"), strict=True):
        site = Site(row["id"], row["name"], kind, row["geometry"], _USUAL_POPULATION)
        if "population" in row:
            people = parse_number(re.sub(r",(?=\d{3}(,|$))", "", plain(row["population"])))
            if people is None or people < 0:
                problems.append(
                    f"{file.path}, row {number}: the population is {row['population'] or 'empty'}. "
                    "Give a number, 0 or more."
                )
            site = replace(site, population=people or 0, population_source="user")
        sites.append(site)
    raise_problems(problems)
    return sites


def read_areas(file: LayerFile, notes: Notes) -> list[Area]:
    frame = read_layer(file, _name_columns("subregion"))
    frame = _named(file, with_geometry(file, frame, 2, "polygons", notes))
    return [Area(row["id"], row["name"], 0, row["geometry"]) for row in frame.to_dict("records")]


class _BadCellError(Exception):
    """Holds the column's role and what it should have been."""


def _traits(
    source_id: str,
    road_class: str,
    highway: str,
    row: dict[str, str],
    classes: Mapping[str, ClassValues],
) -> Traits:
    cells = {role: plain(row.get(role, "")).lower() for role in _ROAD_COLUMNS}
    # Geofabrik's shapefiles write one-ways as F, T and B, and bridges as T and F.
    oneway = {"f": "yes", "t": "-1", "b": "no", "reversible": "no", "alternating": "no"}.get(
        cells["oneway"], cells["oneway"]
    )
    if oneway not in {"", *tags.YES, *tags.AGAINST, *tags.NO}:
        raise _BadCellError("oneway", "yes or 1 along the line, -1 against it, or no")
    speed = cells["speed_kmh"]
    if speed and speed not in _NO_LIMIT and ":" not in speed and not tags.parse_speed(speed):
        raise _BadCellError("speed_kmh", "kilometres an hour")
    if cells["lanes"] not in ("", "0") and not tags.parse_lanes(cells["lanes"]):
        raise _BadCellError("lanes", "a number of lanes")
    osm = {"highway": highway, "name": row.get("name", ""), "junction": cells["junction"]}
    osm |= {
        "oneway": oneway if "oneway" in row else "no",
        "maxspeed": speed,
        "lanes": cells["lanes"],
    }
    for role in ("bridge", "tunnel"):
        if cells[role] in {"t", *tags.YES, *_OSM_STRUCTURES}:
            osm[role] = "yes"
        elif cells[role] not in {"", "f", "building_passage", *tags.NO}:
            raise _BadCellError(role, "yes or no")
    traits = tags.traits_of(re.sub(r"\s", "_", source_id), road_class, osm, classes[road_class])
    if not cells["capacity"]:
        return traits
    capacity = round(parse_number(cells["capacity"]) or 0)
    if not 1 <= capacity <= _MOST_CAPACITY:
        raise _BadCellError("capacity", f"vehicles an hour, from 1 to {_MOST_CAPACITY}")
    along, against = (capacity if way else 0 for way in traits.capacity)
    return replace(traits, capacity=(along, against), capacity_given=True)


def _loss(cell: str) -> float | None:
    if not cell:
        return None
    r = parse_probability(cell)
    if r is None or not 0 <= r <= 1:
        raise _BadCellError("reliability", "a probability from 0 to 1")
    return -math.log(r) if r else math.inf


def _name_columns(kind: str) -> dict[str, tuple[str, ...]]:
    return {"id": (f"{kind}_id", "id"), "name": ("name",)}


def _named(file: LayerFile, frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Ids default to row numbers, and names to nothing."""
    frame = frame.assign(id=frame.get("id", frame.index.astype(str)), name=frame.get("name", ""))
    wrong = frame["id"][frame["id"].duplicated() | (frame["id"] == "")]
    raise_problems(
        [
            f"{file.path}, row {number}: the id '{id_}' is empty or used before. Give each row its "
            f"own, or set {file.key}.columns.id to another column."
            for number, id_ in wrong.items()
        ]
    )
    return frame
