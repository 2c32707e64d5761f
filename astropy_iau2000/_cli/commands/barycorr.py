"""``iau2000 barycorr``: barycentric times and radial-velocity corrections for an observing log."""

import argparse
import itertools
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked

from ..._barycentric.arrival_times import barycentric_time, observer_time
from ..._barycentric.radial_velocity import radial_velocity_measure
from ..._exposures.log import ObservingLog
from ..._exposures.middles import later
from ..._exposures.options import ExposureOptions, MessageSummary
from ..._exposures.read_files import read_logs
from ..._exposures.reduced import KINDS
from ..._formats.headers.files import ExposureInput
from ..._formats.headers.stars import RA_UNITS
from ..._formats.headers.time_values import TO_MIDDLE
from ..._formats.tables.sheet import Field, Sheet
from ..._formats.tables.write.assembly import stack_sheets, with_new_columns
from ..._kernels.constants import EARTH_ROTATION_RATE, FIRST_UTC, J2000
from ..._kernels.numerics.vectors import Array
from ..._messages.warnings import warn
from .. import files, values
from ..data import add_data_options
from ..messages import Messages, add_verbose_option
from ..rows import by_blocks
from ..source import add_source_options, describe_source, motion_of, source_of

SUMMARY = "add bjd_tdb and cz_b to an observing log, or make one from FITS headers"
DESCRIPTION = f"""\
Add two columns to an observing log, for the middle of each exposure:

  bjd_tdb  the Julian date, in Barycentric Dynamical Time (TDB), at which the light
           reaches the solar system's barycentre
  cz_b     the barycentric correction to a radial velocity, in m/s (resolution C1);
           for a measured cz, the corrected value is cz + cz_b + cz * cz_b / c

A FITS image or spectrum gives one row. Its time, star and site come from its header,
where no option gives them, and are checked against the sky. The middle is DATE-AVG,
or halfway to DATE-END, or else DATE-OBS plus half of EXPTIME.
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

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)  # within 0.1 mm/s over 12 hours
_EQUATOR_SPEED = 465.1  # m/s
_NOTABLE = 0.1  # m/s: a smaller difference between the middle and the mean brings no warning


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
        help="the moment of exposure that a log's times mark, or which of a header's times to use",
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
        help="what the times are, if they are heliocentric or barycentric already; 'no' overrules "
        "a comment that says they are",
    )
    group.add_argument(
        "--skip-unfit",
        action="store_true",
        help="leave out the files that would be refused, and list them",
    )
    add_data_options(parser)
    add_verbose_option(parser)


def run(arguments: argparse.Namespace, messages: Messages) -> None:
    """Read the files, add the two columns, and write the table."""
    options, summary = _options(arguments), MessageSummary()
    destination = files.output_of(arguments, arguments.files)
    logs = list(read_logs(list(map(ExposureInput, arguments.files)), options, summary))
    results = [_corrected(log, options, arguments) for log in logs]
    descriptions = [log.exposures.description for log in logs]
    stars, sites = [log.star.origin for log in logs], [log.site.origin for log in logs]
    if options.is_reduced:
        descriptions.append(f"the times are taken as {arguments.reduced.upper()}")
    exposure = f"{_distinct(descriptions)}; results are for the middle"
    site = _distinct(sites) if options.site is None else values.describe_site(options.site)
    details = summary.issue()
    if options.site is not None and options.site.info.name:
        details.append(f"the site is {site}.")
    more = " --verbose says more." if details and not messages.verbose else ""
    messages.note(_summary(logs, exposure, options) + more)
    for detail in details:
        messages.detail(detail)
    for reason in summary.skipped.values():
        messages.detail(f"skipped: {reason}")
    files.write_output(
        stack_sheets(results),
        destination,
        messages,
        command="barycorr",
        source=_distinct(stars) if options.source is None else describe_source(arguments),
        site=site,
        exposure=exposure,
        cz_b=_describe_correction(arguments),
    )


def _summary(logs: list[ObservingLog], exposure: str, options: ExposureOptions) -> str:
    """Return the one note that is always printed: how the times were read, and what is rough."""
    text = f"{exposure}."
    if all(log.sheet.files for log in logs) and not options.is_reduced:
        origins = (log.sheet.fields["time_from"].values.tolist() for log in logs)
        ways = list(dict.fromkeys(filter(None, itertools.chain(*origins))))
        count = sum(len(log.sheet) for log in logs)
        middle = " or ".join(ways) if len(ways) <= 3 else "as the column time_from says"
        text = f"{count:,} {'header' if count == 1 else 'headers'} read; the middle is {middle}."
    if options.source is None and any(log.star.is_pointing for log in logs):
        text += " The telescope's pointing stands for a star: up to 0.15 m/s for each arcsec."
    if options.site is None and not all(log.site.xyz.any() for log in logs):
        text += " Without a site there is no cz_b; for that, give --site."
    return text


def _options(arguments: argparse.Namespace) -> ExposureOptions:
    has_star = arguments.ra is not None or arguments.dec is not None
    scale = (arguments.reduced or "").partition("_")[2]
    if scale and (arguments.utc_offset is not None or arguments.scale not in (None, scale)):
        raise ValueError(
            f"--reduced says that the scale is {scale}. Drop --scale and --utc-offset."
        )
    return ExposureOptions(
        times=files.time_options(arguments)._replace(
            scale=scale or arguments.scale, zone=arguments.utc_offset
        ),
        reading=files.read_options(arguments),
        source=source_of(arguments) if has_star else None,
        motion={} if has_star else motion_of(arguments),
        site=arguments.site,
        stamp=arguments.stamp,
        exposure=arguments.exposure,
        weighted=arguments.weighted,
        ra_unit=arguments.ra_unit,
        reduced=arguments.reduced,
        skip_unfit=arguments.skip_unfit,
    )


def _distinct(words: list[str]) -> str:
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


def _corrected(log: ObservingLog, options: ExposureOptions, arguments: argparse.Namespace) -> Sheet:
    """Return a log's table with bjd_tdb and, if it has a site, cz_b."""
    _check_averaging(log, arguments.average)
    sources, sites, exposures = log.source(options), log.location(options), log.exposures
    siteless = options.site is None and not log.site.xyz.any()

    def compute(rows: Array) -> Array:
        source, site = _rows_of(sources, rows), _rows_of(sites, rows)
        time = _observers_times(source, log.times.time[rows], site, options)
        middle = later(time, exposures.to_middle[rows])
        arrival = barycentric_time(source, middle, site, scale="tdb")
        if siteless:
            return np.array([arrival.jd1, arrival.jd2, 0 * rows])
        shift = _velocity_correction(source, middle, exposures.lengths[rows], site, arguments)
        return np.array([arrival.jd1, arrival.jd2, shift.to_value(u.m / u.s)])

    empty = log.empty
    jd1, jd2, shift = by_blocks(compute, 3, log.sheet, log.times.time, empty)
    whole = Masked(jd1.filled(J2000), empty) if empty.any() else jd1.data
    new = {"bjd_tdb": Field(Time(whole, jd2.filled(0), format="jd", scale="tdb"))}
    return with_new_columns(
        log.sheet, log.times, new | ({} if siteless else {"cz_b": Field(shift, "m / s")})
    )


def _rows_of(column: Any, index: Any) -> Any:
    """Return part of a column of stars or sites, or the single one that serves for all rows."""
    return column if column.isscalar else column[index]


def _observers_times(
    source: SkyCoord, time: Time, site: EarthLocation, options: ExposureOptions
) -> Time:
    """Return the times of the observer's clock, from those that the log has."""
    if not options.is_reduced:
        return time
    date, _, scale = str(options.reduced).partition("_")
    if date == "bjd":
        reduced_in: Any = None if scale == "tdb" else scale
        return observer_time(source, time, site, reduced_in=reduced_in)
    # Before UTC began, Universal Time was the Earth's own.
    early = (time.jd1 + time.jd2 < FIRST_UTC) & (scale == "utc")
    parts = np.empty((2, len(time)))
    for rows, hjd_scale in ((early, "ut1"), (~early, scale)):
        if rows.any():
            hjd = Time(time.jd1[rows], time.jd2[rows], format="jd", scale=hjd_scale)
            star, place = _rows_of(source, rows), _rows_of(site, rows)
            seen = observer_time(star, hjd, place, origin="sun", scale="tt")
            parts[:, rows] = seen.jd1, seen.jd2
    return Time(*parts, format="jd", scale="tt")


def _velocity_correction(
    source: SkyCoord, time: Time, lengths: Array, site: EarthLocation, arguments: argparse.Namespace
) -> u.Quantity:
    """Return cz_b at the middles, or its mean over the exposures by Gauss-Legendre quadrature."""
    weights = None
    if arguments.average:
        time, weights = later(time[:, None], lengths[:, None] * _NODES / 2), _WEIGHTS
        source, site = _rows_of(source, np.s_[:, None]), _rows_of(site, np.s_[:, None])
    return radial_velocity_measure(
        source, time, site, weights=weights, remove_secular=arguments.remove_secular
    )


def _check_averaging(log: ObservingLog, average: bool) -> None:
    """Warn if the Earth turns so far in an exposure that its middle is not its mean."""
    longest = log.exposures.lengths.max()
    if average and not longest:
        raise ValueError(f"{log.sheet.path} has no exposure to average over. Give --exposure.")
    error = _EQUATOR_SPEED * (1 - np.sinc(EARTH_ROTATION_RATE * longest / (2 * np.pi)))
    if error > _NOTABLE and not average:
        warn(
            f"cz_b at the middle of a {longest:g} s exposure may be {error:.2g} m/s from its mean "
            "over the exposure. For the mean, give --average."
        )
