"""The exposures of some files, each of which is a log or has one exposure's header."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from .._formats.headers.cards import Cards, Remark
from .._formats.headers.files import read_cards
from .._formats.headers.places import HeaderSite
from .._formats.headers.stars import CatalogueStar
from .._formats.progress import progress_bar
from .._formats.tables.columns.labels import words_of
from .._formats.tables.columns.times import TimeOptions, read_times
from .._formats.tables.sheet import Sheet, check_size, comma_list
from . import from_headers
from .from_tables import read_table
from .log import Log
from .middles import read_exposures
from .options import ExposureOptions, Remarks

_OBJECT_COLUMNS = "object", "target", "star", "starname", "objectname", "targetname", "objname"


def read_logs(paths: Sequence[str], request: ExposureOptions, remarks: Remarks) -> Iterator[Log]:
    """Yield the tables in the order of the files; headers that follow each other make one."""
    count = 0
    objects: dict[str, str] = {}
    for log in _logs(paths, request, remarks):
        check_size("The input", count := count + len(log.sheet))
        if request.source is not None or np.ndim(log.star.ra) == 0:
            objects = _objects(log.sheet, objects if request.source is not None else {})
            if len(objects) > 1:
                text = (
                    f"there are several objects ({comma_list(sorted(objects.values()))}), and all "
                    f"are corrected for the one at {log.star.origin}. Another star's rows are "
                    "minutes and km/s out."
                )
                remarks.add(log.sheet.path, [Remark("objects", text, len(objects))])
        yield log


def _logs(paths: Sequence[str], request: ExposureOptions, remarks: Remarks) -> Iterator[Log]:
    rows = zip(paths, _rows(paths, request, remarks), strict=True)
    for are_logs, run in itertools.groupby(rows, lambda item: item[1] is None):
        if are_logs:
            yield from (read_table(path, request, remarks, len(paths) > 1) for path, _ in run)
        else:
            runs = from_headers.runs_of([row for _, row in run if row])
            yield from (_of_headers(each, request) for each in runs)


def _rows(
    paths: Sequence[str], request: ExposureOptions, remarks: Remarks
) -> list[from_headers.Row | None]:
    rows = []
    with progress_bar(len(paths), "Reading", "files") as bar:
        for path in paths:
            cards = read_cards(path, request.times.column)
            own = _for_header(cards, request) if cards and len(paths) > 1 else request
            rows.append(from_headers.read_row(cards, own) if cards else None)
            remarks.add(path, cards.remarks if cards else [])
            bar.update()
    return rows


def _for_header(cards: Cards, request: ExposureOptions) -> ExposureOptions:
    """Return the request without a time card that is only for other files of the night."""
    column = request.times.column
    if not column or request.is_reduced or all(map(cards.get, column.split(",", 1))):
        return request
    cards.warn("no card", f"it has no {column}, which --time-column names; its own cards are used.")
    return request._replace(times=request.times._replace(column=None))


def _of_headers(rows: list[from_headers.Row], request: ExposureOptions) -> Log:
    sheet, name = from_headers.sheet_of(rows, request)
    times = read_times(sheet, TimeOptions(name, order=request.times.order))
    star = CatalogueStar(0, 0, origin=_all_of(row.star.origin for row in rows))
    star = star.with_numbers(np.array([row.star.numbers for row in rows]).T)
    site = HeaderSite(
        np.array([row.site.xyz for row in rows]).T, _all_of(row.site.origin for row in rows)
    )
    return Log(
        sheet, times, read_exposures(sheet, times, request, Cards(sheet.path, [])), star, site
    )


def _all_of(origins: Iterator[str]) -> str:
    return "; ".join(filter(None, dict.fromkeys(origins)))


def _objects(sheet: Sheet, known: dict[str, str]) -> dict[str, str]:
    """Return the names of a table's objects, under their letters, with those that are known."""
    found = dict(known)
    for name, field in sheet.fields.items():
        aavso = name == "NAME" and "MERR" in sheet.fields
        if ("".join(words_of(name)) in _OBJECT_COLUMNS or aavso) and field.is_text:
            for own in dict.fromkeys(filter(None, field.values.tolist())):
                found.setdefault("".join(own.lower().split()), own)
    return found
