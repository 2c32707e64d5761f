"""The record that an output table keeps of how it was made. These names never change."""

from typing import Any

import numpy as np

from .formulas import unguarded
from .sheet import Sheet, text_array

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
    "exposure": "IAUEXPOS",
    "cz_b": "IAUCZB",
    "warnings": "IAUWARN",
}


def take_record(sheet: Sheet) -> None:
    """Move the record of one of our own files from its metadata, or its column, to ``record``."""
    if VERSION_KEY in sheet.meta:
        sheet.record = {key: sheet.meta.pop(key) for key in KEYWORDS if key in sheet.meta}
    elif KEYWORDS[VERSION_KEY] in sheet.meta:
        sheet.record = {k: sheet.meta.pop(key) for k, key in KEYWORDS.items() if key in sheet.meta}
    elif VERSION_KEY in sheet.fields and len(sheet.fields) > 1:
        versions = set(sheet.fields.pop(VERSION_KEY).values.tolist()) - {"", None}
        sheet.record = {VERSION_KEY: max(versions, default=FORMAT_VERSION)}
        _remove_guards(sheet)
    _check_version(sheet.record.get(VERSION_KEY, FORMAT_VERSION), sheet.path)


def _remove_guards(sheet: Sheet) -> None:
    fields = {}
    for name, field in sheet.fields.items():
        if field.is_text and np.strings.startswith(field.values, "'").any():
            field = field._replace(values=text_array(list(map(unguarded, field.values.tolist()))))
        fields[unguarded(name)] = field
    sheet.fields = fields


def _check_version(version: Any, path: str) -> None:
    if str(version) != str(FORMAT_VERSION):
        raise ValueError(
            f"{path} is in version {version} of the output format, and this release reads up to "
            f"version {FORMAT_VERSION}. Upgrade astropy_iau2000."
        )
