"""GIS layers, read into longitude and latitude."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow
import pyogrio
import pyproj
import shapely

from roadrel.errors import InputError
from roadrel.io.files import files_of, require_file
from roadrel.io.text import detect_encoding, plain
from roadrel.notes import Notes, some_of

WGS84 = "EPSG:4326"
_READ_ERRORS = (
    RuntimeError,
    ValueError,
    OSError,
    pyarrow.ArrowException,
    shapely.errors.ShapelyError,
)


@dataclass(frozen=True)
class LayerFile:
    """A layer and how to read it. `key` is the setting that messages point to."""

    key: str
    path: Path
    layer: str | None
    crs: str | None
    columns: Mapping[str, str | None]


def read_layer(file: LayerFile, usual_names: Mapping[str, Sequence[str]]) -> gpd.GeoDataFrame:
    """Read the geometry, and as trimmed text each column that is named or has a usual name.

    The index counts rows from 1. `attrs["columns"]` maps the columns found to the file's names.
    """
    require_file(file.path)
    try:
        frame = _read(file)
    except InputError:
        raise
    except _READ_ERRORS as error:
        raise InputError(
            f"{file.path}: the file is truncated or is not a GIS layer ({str(error)[:200]}). "
            "Save it again, as a GeoPackage for example."
        ) from error
    if not isinstance(frame, gpd.GeoDataFrame) or frame.geometry.is_empty.all():
        raise InputError(f"{file.path}: the layer holds no geometry. Check {file.key}.source.")
    present = {plain(str(name)).lower(): name for name in frame.columns}
    found: dict[str, str] = {}
    for role, names in usual_names.items():
        named = file.columns.get(role)
        if named and plain(named).lower() not in present:
            setting = f"{file.key}.columns.{role}" if role else f"{file.key}.column"
            raise InputError(
                f"{file.path}: there is no column '{named}'. Set {setting} to one "
                f"of: {', '.join(map(str, frame.columns.drop(frame.geometry.name)))}."
            )
        for name in [plain(named).lower()] if named else names:
            if name in present:
                found.setdefault(role, present[name])
    result = gpd.GeoDataFrame(
        {role: [_text(value) for value in frame[name]] for role, name in found.items()},
        geometry=_to_lonlat(file, frame.geometry).to_numpy(),
        crs=WGS84,
    )
    result.index += 1
    result.attrs["columns"] = found
    return result


def with_geometry(
    file: LayerFile, frame: gpd.GeoDataFrame, dimension: int | None, wanted: str, notes: Notes
) -> gpd.GeoDataFrame:
    """The rows with such geometry, made valid. The others are named in a warning."""
    shapes = frame.geometry.to_numpy()
    usable = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    if dimension is not None:
        usable &= shapely.get_dimensions(shapes) == dimension
    if not usable.any():
        raise InputError(f"{file.path}: the layer holds no {wanted}. Check {file.key}.source.")
    if not usable.all():
        notes.warnings.append(
            f"{file.path.name}: rows with no {wanted} were left out: "
            f"{some_of(frame.index[~usable])}."
        )
    frame = frame[usable].copy()
    if dimension != 1:
        frame.geometry = frame.geometry.make_valid()
    return frame


def _read(file: LayerFile) -> Any:
    if file.path.suffix.lower() in (".parquet", ".geoparquet"):
        return gpd.read_parquet(file.path)
    layers = [name for name, kind in pyogrio.list_layers(file.path) if kind is not None]
    if layers and (file.layer not in layers if file.layer else len(layers) > 1):
        raise InputError(
            f"{file.path}: set {file.key}.layer to one of its layers: {', '.join(layers)}."
        )
    options = {"layer": file.layer or next(iter(layers), None)}
    info = pyogrio.read_info(file.path, **options)
    if info["driver"] == "ESRI Shapefile":
        if not len(info["fields"]):
            raise ValueError("its .dbf file is missing or damaged")
        if file.path.suffix.lower() == ".shp":
            _require_whole_shp(file.path)
        if not any(part.suffix.lower() == ".cpg" for part in files_of(file.path)):
            options["encoding"] = _shapefile_encoding(file.path, options["layer"])
    frame = gpd.read_file(file.path, **options)
    if len(frame) < info["features"]:
        raise ValueError(f"it holds {len(frame)} of its {info['features']} rows")
    return frame


def _require_whole_shp(path: Path) -> None:
    """GDAL reads the missing shapes as empty ones. The header gives the length in 16-bit words."""
    with path.open("rb") as file:
        stated = 2 * int.from_bytes(file.read(28)[24:], "big")
    if (size := path.stat().st_size) < stated:
        raise ValueError(f"it holds {size:,} of its {stated:,} bytes")


def _shapefile_encoding(path: Path, layer: str | None) -> str:
    """With no .cpg file, GDAL reads Shift_JIS as Latin-1 and says nothing."""
    raw = pyogrio.read_dataframe(path, layer=layer, read_geometry=False, encoding="latin1")
    texts = [*raw.columns, *(value for value in raw.to_numpy().ravel() if isinstance(value, str))]
    data = " ".join(dict.fromkeys(text for text in texts if not text.isascii()))
    return detect_encoding(data.encode("latin1"))


def _text(value: Any) -> str:
    if isinstance(value, list | np.ndarray):
        return ";".join(map(_text, value))
    if pd.isna(value):
        return ""
    return (
        re.sub(r"(?<=\d)\.0$", "", repr(float(value)))
        if isinstance(value, float)
        else str(value).strip()
    )


def _to_lonlat(file: LayerFile, geometry: gpd.GeoSeries) -> gpd.GeoSeries:
    remedy = f"Set {file.key}.crs to the CRS that it was drawn in, like EPSG:6675."
    try:
        if file.crs:
            geometry = geometry.set_crs(file.crs, allow_override=True)
        if geometry.crs is None:
            raise InputError(f"{file.path}: the layer has no CRS. {remedy}")
        geometry = geometry.force_2d().to_crs(WGS84)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{file.path}: the CRS cannot be used ({error}). {remedy}") from error
    points = shapely.get_coordinates(geometry.to_numpy())
    if not (np.abs(points) <= (180, 90)).all():
        raise InputError(f"{file.path}: the coordinates do not fit the layer's CRS. {remedy}")
    return geometry
