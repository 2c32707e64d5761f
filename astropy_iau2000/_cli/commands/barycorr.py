"""``iau2000 barycorr``: barycentric times and radial-velocity corrections for an observing log."""

import argparse

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked

from ..._barycentric.arrival_times import barycentric_time, observer_time
from ..._barycentric.radial_velocity import radial_velocity_measure
from ..._exposures.log import Log
from ..._exposures.middles import later
from ..._exposures.options import ExposureOptions, Remarks
from ..._exposures.reading import read_logs
from ..._exposures.reduced import KINDS
from ..._formats.headers.exposure import TO_MIDDLE
from ..._formats.headers.stars import RA_UNITS
from ..._formats.tables.sheet import Field, Sheet, caution
from ..._formats.tables.write.assembly import stack_sheets, with_new_columns
from ..._kernels.constants import EARTH_ROTATION_RATE, FIRST_UTC, J2000
from ..._kernels.numerics.vectors import Array
from .. import files, values
from ..data import add_data_options
from ..messages import Messages
from ..rows import by_blocks
from ..source import add_source_options, describe_source, motion_of, source_of

SUMMARY = "add bjd_tdb and cz_b to an observing log, or make one from FITS headers"
DESCRIPTION = f"""\
Add to an observing log, for the middle of each exposure:

  bjd_tdb  the Julian date in TDB at which the light reaches the barycentre
  cz_b     resolution C1's radial-velocity measure for a measured shift of zero, in m/s;
           for a measured cz, the corrected value is cz + cz_b + cz * cz_b / c

A FITS image or spectrum gives one row. Its time, star and site come from its header,
where no option gives them, and are checked against each other and against the sky.
A log is CSV, TSV, space-separated text, ECSV, FITS or VOTable, and may have each
row's ra and dec. If it has exposure times, --stamp or the time column's name
(utc_start) must say which moment is logged. {files.LIMITS}"""
EXAMPLES = (
    "iau2000 barycorr night/*.fits -o night.ecsv",
    "iau2000 barycorr log.csv --ra 01:44:05.13 --dec -15:56:22.4 \\\n"
    "    --site ctio --stamp start -o corrected.csv",
    "iau2000 barycorr night/*.fits --ra 26.0213646 --dec -15.9395557 --epoch 1991.25 \\\n"
    "    --pmra -1721.05 --pmdec 854.16 --parallax 273.96 --rv -16.597",
    "iau2000 barycorr minima.csv --ra 01:44:05.13 --dec -15:56:22.4 --reduced hjd_utc",
)

REMEDIES = {
    "Put their zone in the column's name,": "Give --utc-offset, or name the column",
    " Give the observer's real place.": "",
}

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)  # within 0.1 mm/s over 12 hours
_EQUATOR_SPEED = 465.1  # m/s
_NOTABLE = 0.1  # m/s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="observing logs or FITS files")
    parser.add_argument(
        "--site",
        type=values.site,
        help="an observatory's name, or LON,LAT,HEIGHT in degrees east, degrees north and metres "
        "(default: each file's own)",
    )
    add_source_options(parser)
    group = parser.add_argument_group("the exposures")
    group.add_argument(
        "--stamp",
        type=str.lower,
        choices=tuple(TO_MIDDLE),
        help="the moment that a log's times mark, or whose card to use",
    )
    group.add_argument(
        "--exposure",
        type=_length_or_name,
        metavar="LENGTH",
        help="seconds, or the column or keyword that has them (default: EXPTIME or the like)",
    )
    group.add_argument(
        "--weighted", action="store_true", help="use a header's flux-weighted middle"
    )
    group.add_argument(
        "--average", action="store_true", help="give the mean of cz_b over each exposure"
    )
    group.add_argument(
        "--remove-secular",
        action="store_true",
        help="take the star's secular acceleration out of cz_b, as planet searches do",
    )
    group = files.add_file_options(parser)
    group.add_argument(
        "--utc-offset",
        type=values.utc_offset,
        metavar="HOURS",
        help="how far a local clock is ahead of UTC, as in -3",
    )
    group.add_argument(
        "--ra-unit",
        type=str.lower,
        choices=tuple(RA_UNITS),
        help="the unit of a file's right ascension, where it is a plain number",
    )
    group.add_argument(
        "--reduced",
        type=lambda text: text.lower().replace("-", "_"),
        choices=(*KINDS, "no"),
        help="what the times are, if they are heliocentric or barycentric already",
    )
    add_data_options(parser)


def run(arguments: argparse.Namespace, messages: Messages) -> None:
    """Read, correct and write."""
    request, remarks = _request(arguments), Remarks()
    destination = files.output_of(arguments, arguments.files)
    results, readings, stars, sites = [], [], [], []
    for log in read_logs(arguments.files, request, remarks):
        results.append(_corrected(log, request, arguments))
        readings.append(log.exposures.reading)
        stars.append(log.star.origin)
        sites.append(log.site.origin)
    if request.is_reduced:
        readings.append(f"the times are taken as {arguments.reduced.upper()}")
    exposure = f"{_joined(readings)}; results are for the middle"
    site = _joined(sites) if request.site is None else values.describe_site(request.site)
    notes = [f"{exposure}.", *remarks.issue()]
    if request.site is not None and request.site.info.name:
        notes.append(f"the site is {site}.")
    for note in notes:
        messages.note(note)
    files.write_output(
        stack_sheets(results),
        destination,
        messages,
        command="barycorr",
        source=_joined(stars) if request.source is None else describe_source(arguments),
        site=site,
        exposure=exposure,
        cz_b=_describe_correction(arguments),
    )


def _request(arguments: argparse.Namespace) -> ExposureOptions:
    has_star = arguments.ra is not None or arguments.dec is not None
    scale = (arguments.reduced or "").partition("_")[2]
    if scale and (arguments.utc_offset is not None or arguments.scale not in (None, scale)):
        raise ValueError(
            f"--reduced says that the scale is {scale}. Drop --scale and --utc-offset."
        )
    return ExposureOptions(
        files.time_options(arguments)._replace(
            scale=scale or arguments.scale, zone=arguments.utc_offset
        ),
        files.read_options(arguments),
        source_of(arguments) if has_star else None,
        {} if has_star else motion_of(arguments),
        arguments.site,
        arguments.stamp,
        arguments.exposure,
        arguments.weighted,
        arguments.ra_unit,
        arguments.reduced,
    )


def _joined(words: list[str]) -> str:
    return "; ".join(dict.fromkeys(words))


def _length_or_name(text: str) -> u.Quantity | str:
    if text[:1].isalpha():
        return text
    if (length := values.quantity_in(u.s)(text)).value < 0:
        raise values.BadValue(f"{text!r} is negative")
    return length


def _describe_correction(arguments: argparse.Namespace) -> str:
    convention = "Wright and Eastman (2014)" if arguments.remove_secular else "resolution C1"
    return f"{convention}, {'mean over the exposure' if arguments.average else 'at mid-exposure'}"


def _corrected(log: Log, request: ExposureOptions, arguments: argparse.Namespace) -> Sheet:
    _check_averaging(log, arguments.average)
    sources, sites, exposures = log.source(request), log.location(request), log.exposures
    siteless = request.site is None and not log.site.xyz.any()

    def compute(rows: Array) -> Array:
        source, site = (own if own.isscalar else own[rows] for own in (sources, sites))
        time = _observers(source, log.times.time[rows], site, request)
        middle = later(time, exposures.to_middle[rows])
        arrival = barycentric_time(source, middle, site, scale="tdb")
        if siteless:
            return np.array([arrival.jd1, arrival.jd2, 0 * rows])
        shift = _shift(source, middle, exposures.seconds[rows], site, arguments)
        return np.array([arrival.jd1, arrival.jd2, shift.to_value(u.m / u.s)])

    empty = log.empty
    jd1, jd2, shift = by_blocks(compute, 3, log.sheet, log.times.time, empty)
    whole = Masked(jd1.filled(J2000), empty) if empty.any() else jd1.data
    new = {"bjd_tdb": Field(Time(whole, jd2.filled(0), format="jd", scale="tdb"))}
    return with_new_columns(
        log.sheet, log.times, new | ({} if siteless else {"cz_b": Field(shift, "m / s")})
    )


def _observers(source: SkyCoord, time: Time, site: EarthLocation, request: ExposureOptions) -> Time:
    """Return the times of the observer's clock, from those that the log has."""
    if not request.is_reduced:
        return time
    date, _, scale = str(request.reduced).partition("_")
    if date == "bjd":
        return observer_time(source, time, site, reduced_in=None if scale == "tdb" else scale)
    # Before UTC began, Universal Time was the Earth's own.
    early = (time.jd1 + time.jd2 < FIRST_UTC) & (scale == "utc")
    parts = np.empty((2, len(time)))
    for rows, own in ((early, "ut1"), (~early, scale)):
        if rows.any():
            hjd = Time(time.jd1[rows], time.jd2[rows], format="jd", scale=own)
            star, place = (each if each.isscalar else each[rows] for each in (source, site))
            seen = observer_time(star, hjd, place, origin="sun", scale="tt")
            parts[:, rows] = seen.jd1, seen.jd2
    return Time(*parts, format="jd", scale="tt")


def _shift(
    source: SkyCoord, time: Time, seconds: Array, site: EarthLocation, arguments: argparse.Namespace
) -> u.Quantity:
    weights = None
    if arguments.average:
        time, weights = later(time[:, None], seconds[:, None] * _NODES / 2), _WEIGHTS
        source, site = (own if own.isscalar else own[:, None] for own in (source, site))
    return radial_velocity_measure(
        source, time, site, weights=weights, remove_secular=arguments.remove_secular
    )


def _check_averaging(log: Log, average: bool) -> None:
    """Warn if the Earth turns so far in an exposure that its middle is not its mean."""
    longest = log.exposures.seconds.max()
    if average and not longest:
        raise ValueError(f"{log.sheet.path} has no exposure to average over. Give --exposure.")
    error = _EQUATOR_SPEED * (1 - np.sinc(EARTH_ROTATION_RATE * longest / (2 * np.pi)))
    if error > _NOTABLE and not average:
        caution(
            f"cz_b at the middle of a {longest:g} s exposure may be {error:.2g} m/s from its mean "
            "over the exposure. For the mean, give --average."
        )
