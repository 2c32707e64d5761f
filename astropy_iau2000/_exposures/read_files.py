"""Reading a list of inputs, each of which is an observing log or one exposure's header."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from .._formats.headers.cards import Cards, FileMessage
from .._formats.headers.catalogue_star import CatalogueStar
from .._formats.headers.files import ExposureInput, read_cards, read_log_sheet
from .._formats.headers.places import HeaderSite
from .._formats.progress import progress_bar
from .._formats.tables.columns.labels import words_of
from .._formats.tables.columns.times import TimeOptions, read_times
from .._formats.tables.sheet import Sheet, check_size, comma_list
from .._messages.options import option
from .from_headers import HeaderRow, read_row, runs_of, sheet_of
from .from_tables import read_table
from .log import ObservingLog
from .middles import ask_for_length, log_exposures
from .options import ExposureOptions, MessageSummary

_OBJECT_COLUMNS = "object", "target", "star", "starname", "objectname", "targetname", "objname"


def read_logs(
    inputs: Sequence[ExposureInput], options: ExposureOptions, summary: MessageSummary
) -> Iterator[ObservingLog]:
    """Yield the logs in the order of the inputs; headers that follow each other make one log."""
    count = 0
    objects: dict[str, str] = {}
    for log in _logs(inputs, options, summary):
        check_size("The input", count := count + len(log.sheet))
        if options.source is not None or np.ndim(log.star.ra) == 0:
            objects = _objects(log.sheet, objects if options.source is not None else {})
            if len(objects) > 1:
                text = (
                    f"there are several objects ({comma_list(sorted(objects.values()))}), and all "
                    f"are corrected for the one at {log.star.origin}. Another star's rows are "
                    "minutes and km/s out."
                )
                summary.add(log.sheet.path, [FileMessage("objects", text, len(objects))])
        yield log
    if not count:
        raise ValueError(f"Every file is unfit. {next(iter(summary.skipped.values()))}")


def _logs(
    inputs: Sequence[ExposureInput], options: ExposureOptions, summary: MessageSummary
) -> Iterator[ObservingLog]:
    items = _read_each(inputs, options, summary)
    for are_headers, run in itertools.groupby(items, lambda item: isinstance(item, HeaderRow)):
        if not are_headers:
            yield from (log for log in run if isinstance(log, ObservingLog))
            continue
        rows = [row for row in run if isinstance(row, HeaderRow)]
        if options.skip_unfit and all(row.fault for row in rows):
            summary.skipped |= {row.file: str(row.fault) for row in rows}
        else:
            yield from (_log_of_headers(alike, options) for alike in runs_of(rows))


def _read_each(
    inputs: Sequence[ExposureInput], options: ExposureOptions, summary: MessageSummary
) -> Iterator[HeaderRow | ObservingLog]:
    """Yield each input's row or log. One that is refused stops the run, or is skipped."""
    with progress_bar(len(inputs), "Reading", "files") as bar:
        for source in inputs:
            try:
                item = _read_one(source, options, summary, is_one_of_many=len(inputs) > 1)
            except (ValueError, OSError) as error:
                if options.skip_unfit:
                    summary.skipped[source.name] = str(error)
                elif len(inputs) > 1 and type(error) is ValueError:
                    skip = option("skip_unfit", True)
                    raise ValueError(f"{error} To leave such files out, give {skip}.") from None
                else:
                    raise
            else:
                yield item
            bar.update()


def _read_one(
    source: ExposureInput, options: ExposureOptions, summary: MessageSummary, is_one_of_many: bool
) -> HeaderRow | ObservingLog:
    cards = read_cards(source, options.times.column)
    if cards is None:
        return read_table(read_log_sheet(source, options.reading), options, summary, is_one_of_many)
    row = read_row(cards, _for_header(cards, options) if is_one_of_many else options)
    exposure = row.exposure
    # A start or an end without a length has no middle. Unless it is skipped here, its row is masked
    # later or, if no header has a length, the run is refused.
    if options.skip_unfit and exposure and not exposure.length and exposure.time.moment != "middle":
        raise ValueError(f"{cards.path} has no EXPTIME or the like. {ask_for_length()}")
    summary.add(source.name, cards.messages)
    return row


def _for_header(cards: Cards, options: ExposureOptions) -> ExposureOptions:
    """Return the options without a --time-column that this header lacks, as others may have it."""
    column = options.times.column
    if not column or options.is_reduced or all(map(cards.get, column.split(",", 1))):
        return options
    text = f"it has no {column}, which {option('time_column')} names; its own cards are used."
    cards.warn("no card", text)
    return options._replace(times=options.times._replace(column=None))


def _log_of_headers(rows: list[HeaderRow], options: ExposureOptions) -> ObservingLog:
    sheet, name = sheet_of(rows, options)
    times = read_times(sheet, TimeOptions(name, order=options.times.order))
    origin = _distinct(row.star.origin for row in rows)
    star = CatalogueStar(0, 0, origin=origin, is_pointing=any(row.star.is_pointing for row in rows))
    star = star.with_numbers(np.array([row.star.numbers for row in rows]).T)
    xyz = np.array([row.site.xyz for row in rows]).T
    site = HeaderSite(xyz, _distinct(row.site.origin for row in rows))
    exposures = log_exposures(sheet, times, options, Cards(sheet.path, []))
    return ObservingLog(sheet, times, exposures, star, site)


def _distinct(origins: Iterator[str]) -> str:
    return "; ".join(filter(None, dict.fromkeys(origins)))


def _objects(sheet: Sheet, known: dict[str, str]) -> dict[str, str]:
    """Return the known objects and a table's; the key is the name without case or spaces."""
    objects = dict(known)
    for name, field in sheet.fields.items():
        aavso = name == "NAME" and "MERR" in sheet.fields
        if ("".join(words_of(name)) in _OBJECT_COLUMNS or aavso) and field.is_text:
            for target in dict.fromkeys(filter(None, field.values.tolist())):
                objects.setdefault("".join(target.lower().split()), target)
    return objects
