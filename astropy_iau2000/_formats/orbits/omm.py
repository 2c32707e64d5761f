"""The Orbit Mean-Elements Message (OMM) of CCSDS 502.0-B, as KVN, XML, JSON or CSV.

KVN is the standard's notation of ``KEYWORD = value`` lines. Each of the four forms is first
turned into a list of messages, with one element set each.
"""

import contextlib
import csv
import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..json_text import is_json, parse_json
from ..progress import blocks_with_progress, with_progress
from ..text import ends_inside_number, split_cells
from . import ccsds, parsing
from .element_sets import CatalogueEntry, catalogue_number, for_sgp4, orbits_of
from .parsing import Line, LineError, TimeSystem
from .records import ElementSet, JulianDate, Orbit

NAME = "CCSDS OMM"

# The values that SGP4's elements imply. JSON and CSV may leave these keywords out.
_IMPLIED = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
}
# The elements in the order of `ElementSet`, with the units that the standard prescribes.
_ELEMENT_UNITS = {
    "MEAN_MOTION": "rev/day",
    "ECCENTRICITY": "n/a",
    "INCLINATION": "deg",
    "RA_OF_ASC_NODE": "deg",
    "ARG_OF_PERICENTER": "deg",
    "MEAN_ANOMALY": "deg",
    "BSTAR": "1/ER",
}
_UNIT = re.compile(r"\s*\[\s*(.*?)\s*\]$")
# A drag term is near 1e-4. One this large is that of a satellite in its last days, or has lost
# its exponent.
_LARGE_DRAG_TERM = 0.1
_EPOCHS_IN_A_BLOCK = 100  # a bad epoch costs another pass over its block
_EPOCHS_TRIED = 10 * _EPOCHS_IN_A_BLOCK  # the file is refused if all of these are bad


class _Message(NamedTuple):
    """One element set as text."""

    start: Line  # where it begins, without text
    values: dict[str, str]  # by keyword
    fault: str = ""  # the error met in reading it, if any


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    keywords = start.upper().replace(" ", "_")
    has_elements = "MEAN_MOTION" in keywords and "RA_OF_ASC_NODE" in keywords
    return has_elements or ccsds.begins_message(start, "OMM")


def read(text: str, path: str) -> list[Orbit]:
    """Return each satellite with all its element sets."""
    if ccsds.is_xml(text):
        return orbits_of(_entries(list(_read_xml(text, path))))
    if is_json(text):
        return orbits_of(_entries(list(_read_json(text, path))))
    is_kvn = re.search(r"(?m)^[ \t]*[A-Z_]+[ \t]*=", text[:1000])
    lines = parsing.lines_of(text, path)
    messages = list(_read_kvn(lines) if is_kvn else _read_csv(lines))
    entries = _entries(messages)
    if entries and entries[-1].elements and not text[-1].isspace() and _seems_cut(messages):
        keyword, value = list(messages[-1].values.items())[-1]
        warning = (
            f"{path} seems to be cut short: its last line has no line break, and {keyword} is "
            f"{value!r}, which may have lost digits or its exponent. Fetch the file again or, if "
            "it is whole, end it with a line break."
        )
        entries[-1] = entries[-1]._replace(message=warning)
    return orbits_of(entries)


def read_mapping(mapping: Mapping[str, Any], label: str) -> list[Orbit]:
    """Return the satellite of one message that is given as a dict."""
    # An astropy Time prints in its own scale and format, and only to a millisecond.
    with_iso_times = {
        str(key): type(value)(value.utc, precision=9).isot if hasattr(value, "jd1") else value
        for key, value in mapping.items()
    }
    return orbits_of(_entries([_message_of(with_iso_times, Line(label, 0, ""))]))


@functools.lru_cache(maxsize=256)
def _keyword(name: str) -> str:
    """Return a column's or a field's name as the standard spells it."""
    return name.upper().replace(" ", "_")


def _read_kvn(lines: list[Line]) -> Iterator[_Message]:
    start, fault = lines[0], ""
    values: dict[str, str] = {}
    for line in with_progress(lines, "Reading", "lines"):
        if ccsds.is_comment(line):
            continue
        try:
            keyword, value = ccsds.assignment(line)
            if keyword == "CCSDS_OMM_VERS" and values:
                yield _Message(start.with_text(""), values, fault)
                start, values, fault = line, {}, ""
            if values.setdefault(keyword, value) != value:
                raise line.error(f"is a second value for {keyword}")
        except LineError as error:
            fault = fault or str(error)
    yield _Message(start.with_text(""), values, fault)


def _read_xml(text: str, path: str) -> Iterator[_Message]:
    values: dict[str, str] = {}
    fault = ""
    for keyword, line, unit in ccsds.xml_elements(text, path, "OMM"):
        value = f"{line.text} [{unit}]" if unit else line.text
        if keyword == "OMM":
            yield _Message(line.with_text(""), values, fault)
            values, fault = {}, ""
        elif values.setdefault(keyword, value) != value and keyword in _ELEMENT_UNITS:
            fault = str(line.error(f"is a second value for {keyword}"))


def _read_json(text: str, path: str) -> Iterator[_Message]:
    content = parse_json(text, path)
    records = content if isinstance(content, list) else [content]
    for count, record in enumerate(with_progress(records, "Reading", "sets"), 1):
        start = Line(f"{path} (record {count})", 0, "")
        yield _message_of(record if isinstance(record, dict) else {}, start)


def _message_of(record: Mapping[str, Any], start: Line) -> _Message:
    values = {
        _keyword(key): str(value).strip() for key, value in record.items() if value is not None
    }
    return _Message(start, values)


def _read_csv(lines: list[Line]) -> Iterator[_Message]:
    """Yield the rows. A comma inside an element is a decimal comma."""
    header = next((line for line in lines if "MEAN_MOTION" in _keyword(line.text)), lines[0])
    separator = max(",;\t", key=header.text.count)
    names = [_keyword(name) for name in _cells(header, separator)]
    for line in with_progress(lines, "Reading", "lines"):
        # Files that were joined repeat the header.
        if line.text == header.text or line.text[0] in "#`" or not line.text.strip(',;\t "'):
            continue
        cells = _cells(line, separator)
        if line.number < header.number and sum(map(bool, cells)) <= len(_ELEMENT_UNITS):
            continue  # a title; but sorting can put rows above the header
        values, fault = dict(zip(names, cells, strict=False)), ""
        if len(cells) != len(names):
            fault = str(line.error(f"has {len(cells)} cells, and the header has {len(names)}"))
        elif separator != "," or '"' in line.text:
            for keyword in _ELEMENT_UNITS.keys() & values.keys():
                values[keyword] = values[keyword].replace(",", ".")
        yield _Message(line.with_text(""), values, fault)


def _cells(line: Line, separator: str) -> list[str]:
    try:
        return split_cells(line.text, separator)
    except csv.Error:
        raise line.error("is not a row of CSV") from None


def _seems_cut(messages: list[_Message]) -> bool:
    """Tell whether a file that has no final line break seems to stop inside its last value."""
    keywords = list(messages[-1].values)
    if len(messages) > 1:
        usual = list(messages[-2].values)
        if len(keywords) < len(usual) and keywords == usual[: len(keywords)]:
            return True
    column = [message.values.get(keywords[-1], "") for message in messages[-20:]]
    lacks_exponent = re.fullmatch(r"[-+\d.]+([eE][-+]?0)?", column[-1])
    if keywords[-1] == "BSTAR" and lacks_exponent and abs(float(column[-1])) >= _LARGE_DRAG_TERM:
        return True
    return keywords[-1] in _ELEMENT_UNITS and ends_inside_number("\n".join(column))


def _entries(messages: list[_Message]) -> list[CatalogueEntry]:
    """Return an entry for each message: its elements, or the reason why it cannot be used."""
    entries = []
    epochs = _epochs(messages)
    for index, message in enumerate(with_progress(messages, "Checking", "sets")):
        values = message.values
        number = catalogue_number(values.get("NORAD_CAT_ID", "").removesuffix(".0")).lstrip("0")
        names = values.get("OBJECT_NAME", ""), number, values.get("OBJECT_ID", "")
        try:
            elements, warning = _elements(message)
            if isinstance(epoch := epochs[index], str):
                raise ValueError(epoch)
            entries.append(CatalogueEntry(*names, ElementSet(*epoch, *elements), warning))
        except ValueError as error:
            entries.append(CatalogueEntry(*names, None, str(error)))
    return entries


def _epochs(messages: list[_Message]) -> dict[int, JulianDate | str]:
    """Return each message's epoch, or the error in it, by index."""
    lines = {
        index: message.start.with_text(message.values["EPOCH"])
        for index, message in enumerate(messages)
        if message.values.get("EPOCH") and not message.fault
    }
    with contextlib.suppress(LineError):
        return _dates(lines)  # all at once, which is quick
    epochs: dict[int, JulianDate | str] = {}
    pairs = list(lines.items())
    for block in blocks_with_progress(len(pairs), "Checking", _EPOCHS_IN_A_BLOCK):
        epochs |= _dates_or_errors(dict(pairs[block]))
        # If so many have no good one among them, the fault is in how all of them are written.
        if len(epochs) == _EPOCHS_TRIED and all(isinstance(date, str) for date in epochs.values()):
            raise ValueError(epochs[pairs[0][0]])
    return epochs


def _dates_or_errors(lines: dict[int, Line]) -> dict[int, JulianDate | str]:
    """Return the date on each line, or the error in it. Bad lines are removed from ``lines``."""
    errors: dict[int, JulianDate | str] = {}
    while True:
        try:
            return errors | _dates(lines)
        except LineError as error:
            index = next(index for index, line in lines.items() if line is error.line)
            errors[index] = str(error)
            del lines[index]


def _dates(lines: dict[int, Line]) -> dict[int, JulianDate | str]:
    """Return the date on each line, or raise the error of a bad one."""
    if not lines:
        return {}
    jd1, jd2 = TimeSystem("utc").dates(list(lines.values()))
    return dict(zip(lines, zip(jd1.tolist(), jd2.tolist(), strict=True), strict=True))


def _elements(message: _Message) -> tuple[Sequence[float], str]:
    """Return what `for_sgp4` does for a message, or raise the reason why it cannot be used."""
    start, values, fault = message
    if fault:
        raise ValueError(fault)
    for keyword, allowed in _IMPLIED.items():
        if values.get(keyword) and values[keyword].upper() not in allowed:
            raise ValueError(
                f"{start.place}: {keyword} is {values[keyword]!r:.40}. Only SGP4's elements are "
                "read, which are about the Earth, in TEME and UTC. Propagate others to an OEM."
            )
    if not values.get("EPOCH"):
        raise ccsds.missing_keyword("EPOCH", start)
    try:
        numbers = [float(values[keyword]) for keyword in _ELEMENT_UNITS]
    except (KeyError, ValueError):
        numbers = [_element_with_unit(message, keyword) for keyword in _ELEMENT_UNITS]
    return for_sgp4(numbers, values.get("EPHEMERIS_TYPE", ""), start)


def _element_with_unit(message: _Message, keyword: str) -> float:
    """Return an element that may be followed by its unit, which must then be the standard's."""
    if not message.values.get(keyword):
        raise ccsds.missing_keyword(keyword, message.start)
    line = message.start.with_text(message.values[keyword])
    standard, given = _ELEMENT_UNITS[keyword], _UNIT.search(line.text)
    if given and given[1].lower() not in ("", standard.lower()):
        raise line.error(f"is in {given[1]}, but an OMM has {keyword} in {standard}")
    return parsing.number(line.with_text(_UNIT.sub("", line.text)), f"a number for {keyword}")
