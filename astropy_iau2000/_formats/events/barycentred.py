"""Writing an event file again with other times, and every other byte of its data as it was."""

import bz2
import contextlib
import datetime
import gzip
import io
import os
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
    has_any,
    split_keywords,
)
from ..progress import progress_bar
from .cards import EditableHeader, write_hdu
from .hdu_times import HduTimes
from .scan import WHAT, EventFileScan
from .stream import Column, Hdu, HduReader, open_fits_stream

# Every release begins its HISTORY so, which is how its outputs are recognised.
SIGNATURE = "Barycentred by astropy_iau2000"

_MEBIBYTE = 2**20
# The keywords that give the start, the end and the middle of the observation as dates.
_DATE_KEYWORDS = {
    "TSTART": ("DATE-OBS", "DATE-BEG", "TIME-OBS", "MJD-OBS", "MJD-BEG"),
    "TSTOP": ("DATE-END", "TIME-END", "MJD-END"),
    "middle": ("DATE-AVG", "MJD-AVG"),
}


class TimeCorrection(NamedTuple):
    """The delays to add (the barycentre's TDB less the telescope's TT), and their record."""

    # Takes events' dates in TT, and a function that names the event at an index; returns seconds.
    of_events: Callable[[Date, Callable[[int], str]], Array]
    # The same for other times, such as STOP. It takes their dates, the name of their column or
    # keyword, and ``is_column=`` to say which of those it is.
    of_other_times: Callable[..., Array]
    ra: float  # of the source, in degrees
    dec: float
    ephemeris: str  # for PLEPHEM
    history: list[str]


def is_barycentred_by_this_package(hdu: Hdu) -> bool:
    """Return whether an HDU was corrected by any release of this package."""
    return f"HISTORY {SIGNATURE}".encode() in hdu.raw


def write_barycentred(
    scan: EventFileScan,
    correction: TimeCorrection,
    stream: IO[bytes],
    advance: Callable[[int], object],
) -> None:
    """Write the corrected file, calling ``advance`` with each block's rows."""
    with open_fits_stream(scan.path, WHAT, verify=False) as reader:
        for hdu in reader:
            if hdu.index >= len(scan.hdus) or hdu.raw != scan.hdus[hdu.index].raw:
                raise ValueError(f"{scan.path} changed while it was being read. Try again.")
            if times := scan.times.get(hdu.index):
                cards = _corrected_header(times, scan, correction)
                fill = b" " if hdu.text("XTENSION") == "TABLE" else b"\0"
                write_hdu(stream, cards, _corrected_data(reader, times, correction, advance), fill)
            else:
                stream.write(hdu.raw)
                stream.writelines(reader.rest())
                stream.write(reader.padding())
        stream.writelines(reader.remainder())


@contextlib.contextmanager
def compressed_by_suffix(file: Path, stream: IO[bytes]) -> Iterator[IO[bytes]]:
    """Yield a seekable stream whose content ends up in ``stream``.

    If the name of ``file`` ends in .gz, .ftz, .bz2 or .xz, the content is compressed on the way.
    """
    if (suffix := file.suffix.lower()) not in (".gz", ".ftz", ".bz2", ".xz"):
        yield stream
        return
    with tempfile.TemporaryFile(dir=file.parent) as uncompressed:
        yield uncompressed
        size = uncompressed.seek(0, os.SEEK_END)
        uncompressed.seek(0)
        with (
            _packing(stream, suffix) as compressor,
            progress_bar(size // _MEBIBYTE + 1, "Packing", "MiB") as bar,
        ):
            while block := uncompressed.read(_MEBIBYTE):
                compressor.write(block)
                bar.update()


def _packing(stream: IO[bytes], suffix: str) -> io.BufferedIOBase:
    """Return a writer that compresses into a stream, by the method that a suffix stands for."""
    if suffix == ".bz2":
        return bz2.BZ2File(stream, "wb")
    if suffix == ".xz":
        import lzma  # some builds of Python lack it

        return lzma.LZMAFile(stream, "wb", preset=1)
    return gzip.GzipFile("", "wb", 6, stream)


def _corrected_data(
    reader: HduReader, times: HduTimes, correction: TimeCorrection, advance: Callable[[int], object]
) -> Iterator[Any]:
    """Yield an HDU's data in blocks, with new doubles in the place of each column of times."""
    rows_before = 0
    for rows in reader.rows(times.hdu) if times.columns else ():
        parts, start = [], 0
        for column in sorted(times.columns):
            doubles = _corrected_column(times, column, rows, rows_before, correction).astype(">f8")
            parts += [rows[:, start : column.start], doubles.view(np.uint8)]
            start = column.stop
        yield np.concatenate([*parts, rows[:, start:]], axis=1)
        rows_before += len(rows)
        advance(len(rows))
    yield from reader.rest()


def _corrected_column(
    times: HduTimes, column: Column, rows: Array, rows_before: int, correction: TimeCorrection
) -> Array:
    """Return a column's new doubles. A column of doubles keeps its scaling, and so its digits."""
    values = column.times(rows)
    seconds = times.seconds(column, values)
    finite = np.isfinite(seconds)
    dates = times.reference.date(seconds[finite])
    shift = np.zeros(seconds.shape)
    if column is times.events:

        def where(index: int) -> str:
            row = rows_before + np.nonzero(finite)[0][index] + 1
            return f"{times.hdu}: the event in row {row:,}"

        shift[finite] = times.reference.offset + correction.of_events(dates, where)
    else:
        delays = correction.of_other_times(dates, column.name, is_column=True)
        shift[finite] = times.reference.offset + delays
    if column.code == "D":
        numbers, change = column.stored(rows), shift / (times.units[column] * column.scale)
    else:
        numbers, change = column.values(rows), shift / times.units[column]
    if column.repeat != 2:
        return numbers + change
    # Two parts stay an integer and a fraction, and so keep more digits than one double has.
    fraction = numbers[:, 1:] + change
    carry = np.floor(fraction, where=finite, out=np.zeros(fraction.shape))
    return np.hstack([numbers[:, :1] + carry, fraction - carry])


def _corrected_header(
    times: HduTimes, scan: EventFileScan, correction: TimeCorrection
) -> EditableHeader:
    """Return an HDU's header as it must be for barycentric times."""
    cards, hdu = EditableHeader(times.hdu), times.hdu
    _set_bounds(cards, times, scan.main, correction)
    _set_columns(cards, times, correction)
    # Each header gets the keywords that it inherited, so that it can be read alone.
    main, primary = scan.main.hdu, scan.hdus[0]
    if not has_any(hdu, *REFERENCE_KEYWORDS):
        parent = main if has_any(main, *REFERENCE_KEYWORDS) else primary
        for keyword in REFERENCE_KEYWORDS:
            if keyword in parent:
                cards.set(keyword, parent.get(keyword), "origin of the times")
    if "TIMEUNIT" not in hdu and times.reference.unit != 1:
        parent = main if "TIMEUNIT" in main else primary
        cards.set("TIMEUNIT", parent.text("TIMEUNIT"), "unit of the times")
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


def _arrival(times: HduTimes, seconds: float, what: str, correction: TimeCorrection) -> float:
    """Return the barycentric value, in seconds, of a time in the keyword ``what``."""
    date = times.reference.date(np.array([seconds]))
    return seconds + float(correction.of_other_times(date, what, is_column=False)[0])


def _set_bounds(
    cards: EditableHeader, times: HduTimes, main: HduTimes, correction: TimeCorrection
) -> None:
    """Correct TSTART and TSTOP, and all that follows from them."""
    hdu, reference = times.hdu, times.reference
    moved = {}  # each bound's old and new seconds
    for keyword, extreme in (("TSTART", min), ("TSTOP", max)):
        seconds = times.bound(keyword)
        if seconds is None and keyword not in hdu:
            seconds = _default_bound(times, main, keyword, extreme)
        if seconds is None:
            continue
        arrival = _arrival(times, seconds, keyword, correction)
        moved[keyword] = seconds, arrival
        whole, fraction = split_keywords(keyword)
        cards.set(keyword, arrival / reference.unit, "TDB at the barycentre, from MJDREF")
        if whole in hdu:
            cards.set(whole, int(arrival / reference.unit // 1))
            cards.set(fraction, arrival / reference.unit % 1)
        _set_dates(cards, times, _DATE_KEYWORDS[keyword], arrival)
    if len(moved) == 2:
        (start, new_start), (stop, new_stop) = moved.values()
        _set_dates(cards, times, _DATE_KEYWORDS["middle"], (new_start + new_stop) / 2)
        if (elapsed := hdu.number("TELAPSE")) is not None:
            cards.set(
                "TELAPSE", elapsed + ((new_stop - stop) - (new_start - start)) / reference.unit
            )


def _default_bound(
    times: HduTimes, main: HduTimes, keyword: str, extreme: Callable[..., Any]
) -> float | None:
    """Return a bound that a header lacks: that of the events, or else of its own columns."""
    if (seconds := main.bound(keyword)) is not None:
        return float(main.reference.date(seconds).seconds_since(times.reference.origin))
    return extreme(times.extremes(), default=None)


def _set_dates(
    cards: EditableHeader, times: HduTimes, keywords: tuple[str, ...], seconds: float
) -> None:
    """Set DATE-OBS or DATE-END, and those of the other ``keywords`` that the header has."""
    iso, mjd = (
        times.reference.iso(seconds),
        float(times.reference.date(seconds).total + MJD_OF_J2000),
    )
    for keyword in keywords:
        if times.hdu.get(keyword) is not None or keyword in ("DATE-OBS", "DATE-END"):
            value = {"DATE": iso, "TIME": iso[11:19], "MJD": mjd}[keyword.partition("-")[0]]
            cards.set(keyword, value, "TDB at the barycentre")


def _set_columns(cards: EditableHeader, times: HduTimes, correction: TimeCorrection) -> None:
    """Describe the new columns: doubles, with their ranges corrected."""
    hdu, growth = times.hdu, 0  # the bytes by which a row grows
    for column, extent in times.columns.items():
        number, unit = column.number, times.units[column]
        for key in (f"{kind}{number}" for kind in ("TLMIN", "TLMAX", "TDMIN", "TDMAX")):
            limit = hdu.number(key)  # a far one is nominal, such as 0 or 1e10
            if limit is not None and extent.least - DAY / unit < limit < extent.most + DAY / unit:
                cards.set(
                    key,
                    _arrival(times, limit * unit + times.reference.offset, key, correction) / unit,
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
