"""From the sources that a study names to a raw map: fetching, reading and checking them."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import geopandas as gpd
import shapely

from roadrel.errors import InputError
from roadrel.io.download import Patience, download_file
from roadrel.io.files import sha256
from roadrel.io.layers import LayerFile
from roadrel.io.osm import osm_format
from roadrel.network.from_layers import read_areas, read_road_layer, read_sites
from roadrel.network.from_osm import read_osm_map
from roadrel.network.sites import Area, RawMap
from roadrel.network.subregions import admin_areas, automatic_areas
from roadrel.notes import Notes
from roadrel.report.record import Origin
from roadrel.study.check import local_files, study_problems
from roadrel.study.model import Study
from roadrel.study.source import PLACE_PREFIX, parse_box, source_kind

_OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"
_ORIGIN, _REGION = "origin.json", "region.wkb"


def fetch_source(study: Study, folder: Path, say: Callable[[str], None]) -> None:
    """Download the network's source into a folder, for `read_sources`."""
    source, settings = study.network.source, study.download
    patience = Patience(settings.timeout_s, settings.retries, settings.retry_wait_s)
    (data := folder / "data").mkdir(parents=True)
    found = None
    if source_kind(source) == "url":
        path = download_file(source, data, patience, say)
    else:
        from roadrel.io.overpass import Servers, download_region, find_place

        servers = Servers(settings.overpass_url, settings.nominatim_url, patience)
        if source_kind(source) == "box":
            region = shapely.box(*parse_box(source))
        else:
            region, found = find_place(source.removeprefix(PLACE_PREFIX).strip(), servers, say)
            say(f"found {found}")
        download_region(region, path := data / "region.osm.pbf", servers, say)
        (folder / _REGION).write_bytes(region.wkb)
    now = datetime.now(UTC).isoformat(timespec="seconds")
    Origin(sha256=sha256(path), fetched=now, place=found).write(folder / _ORIGIN)


def read_sources(study: Study, fetched: Path | None, notes: Notes) -> tuple[RawMap, Origin]:
    """The roads, with the user's places and hubs in the stead of the map's."""
    raw, origin = _read_roads(study, fetched, notes)
    if study.places.source:
        raw = replace(raw, places=read_sites(_layer(study, "places"), "place", notes))
    if study.hubs.source:
        raw = replace(raw, hubs=read_sites(_layer(study, "hubs"), "hub", notes))
    return raw, origin


def choose_areas(
    study: Study,
    mapped: gpd.GeoDataFrame,
    nodes: gpd.GeoDataFrame,
    links: gpd.GeoDataFrame,
    places: gpd.GeoDataFrame,
    notes: Notes,
) -> list[Area]:
    """The user's polygons, else the map's administrative areas, else an automatic partition."""
    settings = study.subregions
    if settings.source:
        return read_areas(_layer(study, "subregions"), notes)
    areas = [Area(**row) for row in mapped.to_dict("records")]
    found = [] if settings.count else admin_areas(areas, nodes, settings.admin_level, notes)
    return found or automatic_areas(nodes, links, places, settings.count, study.seed, notes)


def file_problems(study: Study) -> list[str]:
    """Read every local file of the study, and list what is wrong with each."""
    problems = study_problems(study)
    for key in local_files(study).keys() - problems.keys():
        try:
            if key == "network":
                _read_roads(study, None, Notes())
            elif key == "demand" or key == "projects":
                pass
            elif key == "subregions":
                read_areas(_layer(study, key), Notes())
            else:
                read_sites(_layer(study, key), key.removesuffix("s"), Notes())
        except InputError as error:
            problems[key] = str(error)
    return [problems[key] for key in sorted(problems)]


def _layer(study: Study, key: str) -> LayerFile:
    settings = getattr(study, key)
    return LayerFile(
        key, Path(settings.source), settings.layer, settings.crs, dict(settings.columns)
    )


def _read_roads(study: Study, fetched: Path | None, notes: Notes) -> tuple[RawMap, Origin]:
    settings, file, origin, region = study.network, _layer(study, "network"), Origin(), None
    if fetched:
        file = replace(file, path=next((fetched / "data").iterdir()))
        origin = Origin.read(fetched / _ORIGIN)
        if (fetched / _REGION).exists():
            region = shapely.from_wkb((fetched / _REGION).read_bytes())
        if origin.place:
            notes.assumptions.append(
                f"The region is the outline of {origin.place} (network.source)."
            )
    try:
        if osm_format(file.path):
            raw, credit = read_osm_map(file.path, study.class_values(), region, notes), _OSM_CREDIT
        else:
            raw, credit = read_road_layer(file, study.class_values(), settings.class_map, notes), ""
    except InputError as error:
        raise InputError(str(error).replace(str(file.path), settings.source)) from error
    return raw, replace(origin, credit=settings.credit or credit, data_date=raw.date)
