"""The star that the options describe."""

import argparse

from astropy import units as u
from astropy.coordinates import Distance, SkyCoord

from .._kernels.constants import C
from .._messages.warnings import warn
from . import values

_MOTION = {
    "pmra": (u.mas / u.yr, "proper motion in right ascension, times cos dec"),
    "pmdec": (u.mas / u.yr, "proper motion in declination"),
    "parallax": (u.mas, "parallax"),
    "rv": (u.km / u.s, "radial velocity"),
}


def add_source_options(parser: argparse.ArgumentParser) -> None:
    """Add the options for the star's position, motion and epoch."""
    group = parser.add_argument_group("the source, in the ICRS")
    group.add_argument(
        "--ra",
        type=values.right_ascension,
        help="degrees (26.0214), or hours if sexagesimal (01:44:05.1)",
    )
    group.add_argument("--dec", type=values.declination, help="degrees (-15.9396 or -15:56:22.4)")
    for name, (unit, meaning) in _MOTION.items():
        usual = str(unit).replace(" ", "")
        group.add_argument(f"--{name}", type=values.quantity_in(unit), help=f"{meaning} ({usual})")
    group.add_argument(
        "--epoch",
        type=values.epoch,
        help="the position's epoch, needed with any motion: 2016.0 for Gaia DR3, or a Julian date",
    )


def given_source_options(arguments: argparse.Namespace) -> list[str]:
    """Return those of the star's options that are given, as they are typed."""
    names = ("ra", "dec", *_MOTION, "epoch")
    return [f"--{name}" for name in names if getattr(arguments, name) is not None]


def source_of(arguments: argparse.Namespace) -> SkyCoord:
    """Return the star."""
    if arguments.ra is None or arguments.dec is None:
        raise ValueError("A position has two parts. Give both --ra and --dec.")
    pmra, pmdec, parallax, rv = _checked_motion(arguments)
    if (pmra is not None or rv is not None) and arguments.epoch is None:
        raise ValueError(
            "A moving source needs the epoch of its position. Give --epoch: 2016.0 for Gaia DR3, "
            "1991.25 for Hipparcos, 2000.0 for SIMBAD."
        )
    distance = Distance(parallax=parallax) if parallax is not None and parallax.value > 0 else None
    parts = {"pm_ra_cosdec": pmra, "pm_dec": pmdec, "distance": distance, "radial_velocity": rv}
    given = {name: part for name, part in parts.items() if part is not None}
    return SkyCoord(arguments.ra, arguments.dec, obstime=arguments.epoch, **given)


def motion_of(arguments: argparse.Namespace) -> dict[str, float]:
    """Return the parts of the motion that are given, in their usual units, and the Julian epoch."""
    parts = zip(_MOTION, _checked_motion(arguments), strict=True)
    epoch = {} if arguments.epoch is None else {"epoch": float(arguments.epoch.jyear)}
    return {name: float(part.value) for name, part in parts if part is not None} | epoch


def describe_source(arguments: argparse.Namespace) -> str:
    """Return the star in words, for the record."""
    parts = [f"ra {arguments.ra.deg:.11f} deg", f"dec {arguments.dec.deg:.11f} deg"]
    motion = {name: getattr(arguments, name) for name in _MOTION}
    parts += [f"{name} {value}" for name, value in motion.items() if value is not None]
    epoch = [] if arguments.epoch is None else [f"epoch J{arguments.epoch.jyear:.6f}"]
    return ", ".join(parts + epoch)


def _checked_motion(arguments: argparse.Namespace) -> tuple[u.Quantity | None, ...]:
    """Return --pmra, --pmdec, --parallax and --rv, each None if it is not given."""
    pmra, pmdec, parallax, rv = (getattr(arguments, name) for name in _MOTION)
    if (pmra is None) != (pmdec is None):
        raise ValueError("A proper motion has two parts. Give both --pmra and --pmdec.")
    if rv is not None and abs(rv.to_value(u.m / u.s)) >= C:
        raise ValueError(f"--rv {rv} is faster than light. Its unit is km/s unless you add one.")
    if parallax is not None and parallax.value < 0:
        warn(f"The parallax of {parallax} is negative, so the source is taken as infinitely far.")
    return pmra, pmdec, parallax, rv
