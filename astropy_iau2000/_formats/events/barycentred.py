"""Writing an event file again with other times, and every other byte of its data as it was."""

import contextlib
import datetime
import gzip
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from ..._kernels.constants import DAY, MJD_OF_J2000
from ..._kernels.numerics.dates import Date
from ..._kernels.numerics.vectors import Array
from ..fits_time_keywords import (
    OFFSET_KEYWORDS,
    REFERENCE_KEYWORDS,
    split_keywords,
)
from .cards import EditableHeader, write_hdu
from .scan import WHAT, EventFileScan, Timed
from .stream import Column, Hdu, HduReader, open_fits_stream

# Every release begins its HISTORY so, which is how its outputs are recognised.
SIGNATURE = "Barycentred by astropy_iau2000"

_DATES = {
    "TSTART": ("DATE-OBS", "DATE-BEG", "TIME-OBS", "MJD-OBS", "MJD-BEG"),
    "TSTOP": ("DATE-END", "TIME-END", "MJD-END"),
    "middle": ("DATE-AVG", "MJD-AVG"),
}


class TimeCorrection(NamedTuple):
    """The barycentre's TDB less the telescope's TT, in seconds, and the record of how it is made.

    Each function takes dates in TT. ``of_events`` also gets words that name a row by its index.
    """

    of_events: Callable[[Date, Callable[[int], str]], Array]
    of_bounds: Callable[[Date, str, bool], Array]  # other times, their name, and if in a column
    ra: float
    dec: float
    ephemeris: str
    history: list[str]


def is_barycentred_by_this_package(hdu: Hdu) -> bool:
    """Return whether an HDU was corrected by any release of this package."""
    return f"HISTORY {SIGNATURE}".encode() in hdu.raw


def write_barycentred(
    survey: EventFileScan,
    correction: TimeCorrection,
    stream: IO[bytes],
    advance: Callable[[int], object],
) -> None:
    """Write the corrected file, calling ``advance`` with each block's rows."""
    with open_fits_stream(survey.path, WHAT, verify=False) as reader:
        for hdu in reader:
            if [hdu.raw] != [own.raw for own in survey.hdus[hdu.index : hdu.index + 1]]:
                raise ValueError(f"{survey.path} changed while it was being read. Try again.")
            if own := survey.timed.get(hdu.index):
                cards = _header(own, survey, correction)
                fill = b" " if hdu.text("XTENSION") == "TABLE" else b"\0"
                write_hdu(stream, cards, _data(reader, own, correction, advance), fill)
            else:
                stream.write(hdu.raw)
                stream.writelines(reader.rest())
                stream.write(reader.padding())
        stream.writelines(reader.remainder())


@contextlib.contextmanager
def zipped_by_name(file: Path, stream: IO[bytes]) -> Iterator[IO[bytes]]:
    """Yield a stream in which one can seek; it is gzipped at the end if the name asks for that."""
    if file.suffix.lower() not in (".gz", ".ftz"):
        yield stream
        return
    with tempfile.TemporaryFile(dir=file.parent) as plain:
        yield plain
        plain.seek(0)
        with gzip.GzipFile("", "wb", 6, stream) as zipped:
            shutil.copyfileobj(plain, zipped)


def _data(
    reader: HduReader, own: Timed, correction: TimeCorrection, advance: Callable[[int], object]
) -> Iterator[Any]:
    done = 0
    for rows in reader.rows(own.hdu) if own.columns else ():
        parts, start = [], 0
        for column in sorted(own.columns):
            times = _corrected(own, column, rows, done, correction).astype(">f8")
            parts += [rows[:, start : column.start], times.view(np.uint8)]
            start = column.stop
        yield np.concatenate([*parts, rows[:, start:]], axis=1)
        done += len(rows)
        advance(len(rows))
    yield from reader.rest()


def _corrected(
    own: Timed, column: Column, rows: Array, done: int, correction: TimeCorrection
) -> Array:
    """Return a column's new doubles. A column of doubles keeps its scaling, and so its digits."""
    values = column.values(rows)
    seconds = own.seconds(column, values)
    real = np.isfinite(seconds)
    dates = own.count.date(seconds[real])
    shift = np.zeros(seconds.shape)
    if column is own.events:

        def where(index: int) -> str:
            row = done + np.nonzero(real)[0][index] + 1
            return f"{own.hdu}: the event in row {row:,}"

        shift[real] = own.count.offset + correction.of_events(dates, where)
    else:
        shift[real] = own.count.offset + correction.of_bounds(dates, column.name, True)
    if column.code == "D":
        return column.stored(rows) + shift / (own.units[column] * column.scale)
    return values + shift / own.units[column]


def _header(own: Timed, survey: EventFileScan, correction: TimeCorrection) -> EditableHeader:
    cards, hdu = EditableHeader(own.hdu), own.hdu
    _set_bounds(cards, own, survey.main, correction)
    _set_columns(cards, own, correction)
    if not any(keyword in hdu for keyword in REFERENCE_KEYWORDS):
        lender = (
            survey.main.hdu
            if any(k in survey.main.hdu for k in REFERENCE_KEYWORDS)
            else survey.hdus[0]
        )
        for keyword in filter(lender.__contains__, REFERENCE_KEYWORDS):
            cards.set(keyword, lender.get(keyword), "origin of the times")
    if "TIMEUNIT" not in hdu and own.count.unit != 1:
        lender = survey.main.hdu if "TIMEUNIT" in survey.main.hdu else survey.hdus[0]
        cards.set("TIMEUNIT", lender.text("TIMEUNIT"), "unit of the times")
    for keyword in OFFSET_KEYWORDS:
        if keyword in hdu or keyword == "TIMEZERO":
            cards.set(keyword, 0 if keyword == "TIMEZERI" else 0.0, "has been added to the times")
    cards.set("TIMESYS", "TDB", "time scale")
    cards.set("TIMEREF", "SOLARSYSTEM", "times are those of arrival at the barycentre")
    cards.set("TREFPOS", "BARYCENTER", "time reference position")
    cards.set("TREFDIR", "RA_OBJ,DEC_OBJ", "keywords of the reference direction")
    cards.set("RA_OBJ", correction.ra, "[deg] used for the barycentric correction")
    cards.set("DEC_OBJ", correction.dec, "[deg] used for the barycentric correction")
    for keyword in ("RADECSYS", "RADESYS") if "RADESYS" in hdu else ("RADECSYS",):
        cards.set(keyword, "ICRS", "celestial reference system")
    cards.set("PLEPHEM", correction.ephemeris, "solar system ephemeris")
    now = datetime.datetime.now(datetime.UTC)
    cards.set("DATE", f"{now:%Y-%m-%dT%H:%M:%S}", "when this HDU was written (UTC)")
    for sentence in correction.history:
        cards.add_history(sentence)
    return cards


def _arrival(own: Timed, seconds: float, what: str, correction: TimeCorrection) -> float:
    return seconds + float(
        correction.of_bounds(own.count.date(np.array([seconds])), what, False)[0]
    )


def _set_bounds(cards: EditableHeader, own: Timed, main: Timed, correction: TimeCorrection) -> None:
    """Correct TSTART and TSTOP, and all that follows from them."""
    hdu, count, moved = own.hdu, own.count, {}
    for keyword, extreme in (("TSTART", min), ("TSTOP", max)):
        seconds = own.keyword(keyword)
        if seconds is None and keyword not in hdu:
            seconds = _borrowed(own, main, keyword, extreme)
        if seconds is None:
            continue
        arrival = _arrival(own, seconds, keyword, correction)
        moved[keyword] = seconds, arrival
        whole, fraction = split_keywords(keyword)
        cards.set(keyword, arrival / count.unit, "TDB at the barycentre, from MJDREF")
        if whole in hdu:
            cards.set(whole, int(arrival / count.unit // 1))
            cards.set(fraction, arrival / count.unit % 1)
        _set_dates(cards, own, _DATES[keyword], arrival)
    if len(moved) == 2:
        (start, new_start), (stop, new_stop) = moved.values()
        _set_dates(cards, own, _DATES["middle"], (new_start + new_stop) / 2)
        if (elapsed := hdu.number("TELAPSE")) is not None:
            cards.set("TELAPSE", elapsed + ((new_stop - stop) - (new_start - start)) / count.unit)


def _borrowed(own: Timed, main: Timed, keyword: str, extreme: Callable[..., Any]) -> float | None:
    """Return a bound that a header lacks: that of the events, or else of its own columns."""
    if (seconds := main.keyword(keyword)) is not None:
        return float(main.count.date(seconds).seconds_since(own.count.origin))
    return extreme(own.span(), default=None)


def _set_dates(
    cards: EditableHeader, own: Timed, keywords: tuple[str, ...], seconds: float
) -> None:
    iso, mjd = own.count.iso(seconds), float(own.count.date(seconds).total + MJD_OF_J2000)
    for keyword in keywords:
        if own.hdu.get(keyword) is not None or keyword in ("DATE-OBS", "DATE-END"):
            value = {"DATE": iso, "TIME": iso[11:19], "MJD": mjd}[keyword.partition("-")[0]]
            cards.set(keyword, value, "TDB at the barycentre")


def _set_columns(cards: EditableHeader, own: Timed, correction: TimeCorrection) -> None:
    """Describe the new columns: doubles, with their ranges corrected."""
    hdu, growth = own.hdu, 0
    for column, extent in own.columns.items():
        number, unit = column.number, own.units[column]
        for key in (f"{kind}{number}" for kind in ("TLMIN", "TLMAX", "TDMIN", "TDMAX")):
            limit = hdu.number(key)  # a far one is nominal, such as 0 or 1e10
            if limit is not None and extent.least - DAY / unit < limit < extent.most + DAY / unit:
                cards.set(
                    key, _arrival(own, limit * unit + own.count.offset, key, correction) / unit
                )
        if hdu.text(f"TCTYP{number}").upper() not in ("", "TIME"):
            cards.set(f"TCTYP{number}", "TDB", "time scale")
        if f"TRPOS{number}" in hdu:
            cards.set(f"TRPOS{number}", "BARYCENTER", "time reference position")
        if column.code != "D":  # nothing narrower can hold the result
            cards.set(f"TFORM{number}", f"{column.repeat}D", "format of the field")
            cards.remove(*(f"{kind}{number}" for kind in ("TSCAL", "TZERO", "TNULL", "TDISP")))
            growth += 8 * column.repeat - (column.stop - column.start)
    if growth:
        cards.set("NAXIS1", hdu.width + growth)
        if "THEAP" in hdu:
            cards.set("THEAP", hdu.get("THEAP") + growth * hdu.length)
