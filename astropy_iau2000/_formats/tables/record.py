"""The record that an output table keeps of how it was made. These names never change."""

from typing import Any

from .sheet import Sheet

FORMAT_VERSION = 1
VERSION_KEY = "iau2000_format"

# Each entry's name in ECSV, and its keyword in FITS.
KEYWORDS = {
    VERSION_KEY: "IAUFMT",
    "version": "IAUVERS",
    "command": "IAUCMD",
    "model": "IAUMODEL",
    "iers_table": "IAUEOP",
    "ephemeris": "IAUEPHEM",
    "time_column": "IAUTCOL",
    "time_scale": "IAUTSCAL",
    "from_frame": "IAUFROM",
    "frame": "IAUFRAME",
    "site": "IAUSITE",
    "source": "IAUSRC",
    "target": "IAUTARG",
    "weather": "IAUAIR",
    "horizon": "IAUHORIZ",
    "up_at_start": "IAUUP",
    "exposure": "IAUEXPOS",
    "cz_b": "IAUCZB",
    "notes": "IAUNOTES",
    "warnings": "IAUWARN",
}


def take_record(sheet: Sheet) -> None:
    """If this package wrote the file, move its record from ``sheet.meta`` to ``sheet.record``."""
    if VERSION_KEY in sheet.meta:
        sheet.record = {key: sheet.meta.pop(key) for key in KEYWORDS if key in sheet.meta}
    elif KEYWORDS[VERSION_KEY] in sheet.meta:
        sheet.record = {k: sheet.meta.pop(key) for k, key in KEYWORDS.items() if key in sheet.meta}
    _check_version(sheet.record.get(VERSION_KEY, FORMAT_VERSION), sheet.path)


def _check_version(version: Any, path: str) -> None:
    if str(version) != str(FORMAT_VERSION):
        raise ValueError(
            f"{path} is in version {version} of the output format, and this release reads up to "
            f"version {FORMAT_VERSION}. Upgrade astropy_iau2000."
        )
