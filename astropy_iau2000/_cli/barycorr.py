"""``iau2000 barycorr``: barycentric times and radial-velocity corrections for an observing log."""

import argparse
import itertools
from collections.abc import Iterator

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked

from .._formats.tables.assembly import extended, stacked
from .._formats.tables.headers import HeaderRow, read_header, sheets_of
from .._formats.tables.progress import progress
from .._formats.tables.sheet import Field, Sheet, caution, check_size, listed, text_array
from .._formats.tables.times import read_times
from .._kernels.constants import EARTH_ROTATION_RATE, J2000
from .._kernels.numerics.vectors import Array
from .._light.arrival_times import barycentric_time
from .._light.radial_velocity import radial_velocity_measure
from . import files, values
from .data import add_data_options
from .exposures import STAMPS, Exposures, later, read_exposures, read_sites
from .messages import Messages
from .rows import by_blocks
from .source import add_source_options, describe_source, source_of

SUMMARY = "add bjd_tdb and cz_b to an observing log, or make one from FITS headers"
DESCRIPTION = f"""\
Add to an observing log, for the middle of each exposure:

  bjd_tdb  the Julian date in TDB at which the light reaches the barycentre
  cz_b     resolution C1's radial-velocity measure for a measured shift of zero, in m/s;
           for a measured cz, the corrected value is cz + cz_b + cz * cz_b / c

A log is CSV, TSV, space-separated text, ECSV, FITS or VOTable. If it has exposure
times, --stamp or the time column's name (utc_start) must say which moment is logged.
A FITS image or spectrum gives one row, from DATE-OBS or MJD-OBS (the exposure's
start), EXPTIME, TIMESYS and OBSGEO-X/Y/Z. {files.LIMITS}"""
EXAMPLES = (
    "iau2000 barycorr log.csv --ra 01:44:05.13 --dec -15:56:22.4 \\\n"
    "    --site -70.8068,-30.1693,2242 --stamp start -o corrected.csv",
    "iau2000 barycorr night/*.fits --ra 26.0213646 --dec -15.9395557 --epoch 1991.25 \\\n"
    "    --pmra -1721.05 --pmdec 854.16 --parallax 273.96 --rv -16.597",
)

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)  # within 0.1 mm/s over 12 hours
_EQUATOR_SPEED = 465.1  # m/s
_NOTABLE = 0.1  # m/s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="observing logs or FITS files")
    parser.add_argument(
        "--site",
        type=values.site,
        metavar="LON,LAT,HEIGHT",
        help="degrees east, degrees north, metres (default: each file's OBSGEO-X/Y/Z)",
    )
    add_source_options(parser)
    group = parser.add_argument_group("the exposures")
    group.add_argument(
        "--stamp", type=str.lower, choices=tuple(STAMPS), help="the moment that the times mark"
    )
    group.add_argument(
        "--exposure",
        type=_length_or_name,
        metavar="LENGTH",
        help="seconds, or the column or keyword that has them (default: EXPTIME)",
    )
    group.add_argument(
        "--average", action="store_true", help="give the mean of cz_b over each exposure"
    )
    group.add_argument(
        "--remove-secular",
        action="store_true",
        help="take the star's secular acceleration out of cz_b, as planet searches do",
    )
    files.add_file_options(parser)
    add_data_options(parser)


def run(arguments: argparse.Namespace, messages: Messages) -> None:
    """Read, correct and write."""
    source = source_of(arguments)
    destination = files.output_of(arguments, arguments.files)
    results, readings, rows = [], [], 0
    for sheet in _logs(arguments):
        check_size("The input", rows := rows + len(sheet))
        result, reading = _corrected(sheet, source, arguments)
        results.append(result)
        readings.append(reading)
    exposure = f"{'; '.join(dict.fromkeys(readings))}; results are for the middle"
    messages.note(f"{exposure}.")
    log = stacked(results)
    _warn_of_several_objects(log)
    files.write_output(
        log,
        destination,
        messages,
        command="barycorr",
        source=describe_source(arguments),
        site="OBSGEO" if arguments.site is None else values.describe_site(arguments.site),
        exposure=exposure,
        cz_b=_describe_correction(arguments),
    )


def _length_or_name(text: str) -> u.Quantity | str:
    if text[:1].isalpha():
        return text
    if (length := values.quantity_in(u.s)(text)).value < 0:
        raise values.BadValue(f"{text!r} is negative")
    return length


def _describe_correction(arguments: argparse.Namespace) -> str:
    convention = "Wright and Eastman (2014)" if arguments.remove_secular else "resolution C1"
    return f"{convention}, {'mean over the exposure' if arguments.average else 'at mid-exposure'}"


def _logs(arguments: argparse.Namespace) -> Iterator[Sheet]:
    """Yield the tables in the order of the files; headers that follow each other make one."""
    headers = zip(arguments.files, _headers(arguments), strict=True)
    for are_logs, run in itertools.groupby(headers, lambda item: item[1] is None):
        if are_logs:
            yield from (_log(path, arguments) for path, _ in run)
        else:
            yield from sheets_of([row for _, row in run if row])


def _headers(arguments: argparse.Namespace) -> list[HeaderRow | None]:
    keyword = arguments.exposure if isinstance(arguments.exposure, str) else None
    rows = []
    with progress(len(arguments.files), "Reading", "files") as bar:
        for path in arguments.files:
            rows.append(read_header(path, files.time_options(arguments), arguments.stamp, keyword))
            bar.update()
    return rows


def _log(path: str, arguments: argparse.Namespace) -> Sheet:
    sheet = files.read_input(path, arguments)
    if len(arguments.files) > 1 and "file" not in sheet.fields:
        sheet.fields = {"file": Field(text_array([path] * len(sheet)))} | sheet.fields
    return sheet


def _corrected(sheet: Sheet, source: SkyCoord, arguments: argparse.Namespace) -> tuple[Sheet, str]:
    options = files.time_options(arguments)
    times = read_times(sheet, options._replace(column=None) if sheet.files else options)
    exposures = read_exposures(sheet, times, arguments.stamp, arguments.exposure)
    sites, siteless = read_sites(sheet, arguments.site)
    _check_averaging(sheet, exposures, arguments.average)

    def compute(rows: Array) -> Array:
        site, middle = sites if sites.isscalar else sites[rows], exposures.middle[rows]
        arrival = barycentric_time(source, middle, site).tdb
        shift = _shift(source, middle, exposures.seconds[rows], site, arguments)
        return np.array([arrival.jd1, arrival.jd2, shift.to_value(u.m / u.s)])

    empty = exposures.empty | siteless
    jd1, jd2, shift = by_blocks(compute, 3, sheet, times.time, empty)
    whole = Masked(jd1.filled(J2000), empty) if empty.any() else jd1.data
    arrival = Time(whole, jd2.filled(0), format="jd", scale="tdb")
    new = {"bjd_tdb": Field(arrival), "cz_b": Field(shift, "m / s")}
    return extended(sheet, times, new), exposures.reading


def _shift(
    source: SkyCoord, time: Time, seconds: Array, site: EarthLocation, arguments: argparse.Namespace
) -> u.Quantity:
    weights = None
    if arguments.average:
        time, weights = later(time[:, None], seconds[:, None] * _NODES / 2), _WEIGHTS
        site = site if site.isscalar else site[:, None]
    return radial_velocity_measure(
        source, time, site, weights=weights, remove_secular=arguments.remove_secular
    )


def _warn_of_several_objects(log: Sheet) -> None:
    for name, field in log.fields.items():
        if name.lower() in ("object", "target", "star") and field.is_text:
            objects = sorted(set(field.values.tolist()) - {""})
            if len({"".join(own.lower().split()) for own in objects}) > 1:
                caution(
                    f"Column {name} has several objects ({listed(objects)}), and all are corrected "
                    "for the one at --ra and --dec. Another star's rows are minutes and km/s out."
                )


def _check_averaging(sheet: Sheet, exposures: Exposures, average: bool) -> None:
    """Warn if the Earth turns so far in an exposure that its middle is not its mean."""
    longest = exposures.seconds.max()
    if average and not longest:
        raise ValueError(f"{sheet.path} has no exposure to average over. Give --exposure.")
    error = _EQUATOR_SPEED * (1 - np.sinc(EARTH_ROTATION_RATE * longest / (2 * np.pi)))
    if error > _NOTABLE and not average:
        caution(
            f"cz_b at the middle of a {longest:g} s exposure may be {error:.2g} m/s from its mean "
            "over the exposure. For the mean, give --average."
        )
