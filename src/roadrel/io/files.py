"""Files as wholes: whether they are there, what belongs to them, and their checksums."""

import hashlib
import os
from pathlib import Path

from roadrel.errors import InputError

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def require_file(path: Path) -> None:
    """Raise a clear error unless the path is a readable file with something in it."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file.")
    if not path.exists():
        raise InputError(f"{path}: the file does not exist. Check its name and folder.")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path}: the file cannot be read. Check its permissions.")
    if path.is_file() and path.stat().st_size == 0:
        raise InputError(f"{path}: the file is empty. Save or download it again.")


def files_of(path: Path) -> list[Path]:
    """The file, and for a shapefile or a raster the others that belong to it."""
    if path.suffix.lower() in (".asc", ".tif", ".tiff"):
        beside = (path.with_suffix(suffix) for suffix in (".prj", ".tfw", f"{path.suffix}.aux.xml"))
        return [path, *(other for other in beside if other.is_file())]
    if path.suffix.lower() != ".shp":
        return [path]
    parts = (other for other in path.parent.iterdir() if other.stem == path.stem)
    return sorted(other for other in parts if other.suffix.lower() in _SHAPEFILE_PARTS)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
