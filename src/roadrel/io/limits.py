"""Limits on what is read. They lie well above real files, and refuse the rest before any work."""

import zipfile
from pathlib import Path

from roadrel.errors import InputError

STUDY_BYTES, TABLE_BYTES, LAYER_BYTES = 5 * 10**6, 500 * 10**6, 4 * 10**9
MOST_CELLS, MOST_FEATURES, MOST_ZONES = 50_000_000, 5_000_000, 7_000


def require_size(path: Path, most: int) -> None:
    """An archive counts as large as what it holds."""
    size = path.stat().st_size
    if size <= most and zipfile.is_zipfile(path):
        try:
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
        except zipfile.BadZipFile:
            return
    if size > most:
        raise InputError(
            f"{path}: it holds {size / 1e6:,.0f} MB, and the limit for such a file is "
            f"{most / 1e6:,.0f} MB. Check that it is the right file, or cut it down to the region."
        )
