"""The Orbit Mean-Elements Message of CCSDS 502.0-B: as KVN or XML, or in JSON or CSV."""

import json
import re
from collections.abc import Iterator

from ..tables.read.delimited import read_known
from ..text import split_cells
from . import ccsds
from . import parsing as text_of
from .ccsds import Keywords
from .element_sets import Entry, checked, orbits_of
from .parsing import Line, TimeSystem
from .records import ElementSet, Orbit

NAME = "CCSDS OMM"

# What SGP4 means. JSON and CSV may leave these out.
_IMPLIED = {
    "MEAN_ELEMENT_THEORY": r"SGP4|SGP/SGP4|SDP4|TLE",
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "TEME",
    "TIME_SYSTEM": "UTC",
}
_TELLING = ("MEAN_MOTION", "RA_OF_ASC_NODE")
_UNITS = re.compile(r"\s*\[\s*(.*?)\s*\]$")
_MEANT = {"mean_motion": "rev/day", "eccentricity": "n/a", "bstar": "1/ER"}  # the rest are in deg

_Message = tuple[Line, Keywords]


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    keywords = _keyword(start)
    return ccsds.announces(start, "OMM") or all(key in keywords for key in _TELLING)


def read(text: str, path: str) -> list[Orbit]:
    """Return each satellite with all its element sets."""
    if ccsds.is_xml(text):
        messages = _xml(text, path)
    elif text[:1000].lstrip().startswith(("[", "{")):
        messages = _json(text, path)
    else:
        is_kvn = re.search(r"(?m)^[ \t]*[A-Z_]+[ \t]*=", text[:1000])
        messages = (_kvn if is_kvn else _csv)(text_of.lines_of(text, path))
    return orbits_of(_entry(*message) for message in messages)


def _keyword(text: str) -> str:
    return text.upper().replace(" ", "_")


def _kvn(lines: list[Line]) -> Iterator[_Message]:
    start, keywords = lines[0], Keywords()
    for line in lines:
        if not ccsds.is_comment(line):
            key, value = ccsds.assignment(line)
            if key == "CCSDS_OMM_VERS" and keywords:
                yield start, keywords
                start, keywords = line, {}
            ccsds.keep(keywords, key, value)
    yield start, keywords


def _xml(text: str, path: str) -> Iterator[_Message]:
    keywords = Keywords()
    for name, line, units in ccsds.elements(text, path, "OMM"):
        if name == "OMM":
            yield line, keywords
            keywords = {}
        else:
            keywords.setdefault(name, line.with_text(f"{line.text} [{units}]") if units else line)


def _json(text: str, path: str) -> Iterator[_Message]:
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{path}, line {error.lineno}: the JSON is damaged or cut short. Fetch it again."
        ) from None
    for count, record in enumerate(content if isinstance(content, list) else [content], 1):
        start = Line(f"{path} (record {count})", 1, "")
        items = record.items() if isinstance(record, dict) else ()
        yield (
            start,
            {_keyword(k): start.with_text(str(v).strip()) for k, v in items if v is not None},
        )


def _csv(lines: list[Line]) -> Iterator[_Message]:
    header = next((line for line in lines if _TELLING[0] in _keyword(line.text)), lines[0])
    separator = max(",;\t", key=header.text.count)
    names = list(map(_keyword, split_cells(header.text, separator)))
    rows = [line for line in lines if line.number > header.number and line.text.strip(",;\t ")]
    numbered = [(line.number, line.text) for line in rows]
    columns = read_known(numbered, names, separator, header.path, len(names))
    for line, *cells in zip(rows, *columns, strict=True):
        yield line, {name: line.with_text(cell) for name, cell in zip(names, cells, strict=True)}


def _entry(start: Line, keywords: Keywords) -> Entry:
    for key, meant in _IMPLIED.items():
        if (line := keywords.get(key)) and not re.fullmatch(meant, line.text, re.IGNORECASE):
            raise ValueError(
                f"{line.place}: {key} is {line.text!r}. Only SGP4's elements are read, which are "
                "about the Earth, in TEME and UTC. Propagate others to an OEM."
            )
    epoch, *values = (
        ccsds.required(keywords, key.upper(), start) for key in ("epoch", *ElementSet._fields[2:])
    )
    (jd1,), (jd2,) = TimeSystem("utc").dates([epoch])
    shape = map(_number, values, ElementSet._fields[2:])
    elements = ElementSet(float(jd1), float(jd2), *shape)
    name, number, designator = (
        keywords[key].text if key in keywords else ""
        for key in ("OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID")
    )
    elements = checked(elements, values[0], keywords.get("EPHEMERIS_TYPE"))
    return Entry(name, number.removesuffix(".0").lstrip("0"), designator, elements)


def _number(line: Line, field: str) -> float:
    """Return an element, whose unit must be the standard's if it is given."""
    meant, given = _MEANT.get(field, "deg"), _UNITS.search(line.text)
    if given and given[1].lower() not in ("", meant.lower()):
        raise line.error(f"is in {given[1]}, but an OMM has {field.upper()} in {meant}")
    return text_of.number(line.with_text(_UNITS.sub("", line.text)))
