"""The data behind a run: the options that choose them, and the record of what was used."""

import argparse
import contextlib
from collections.abc import Iterator
from typing import Any

from astropy.time import update_leap_seconds
from astropy.utils import data, iers
from astropy_iers_data import IERS_LEAP_SECOND_FILE

from .._bridge.earth_orientation import EarthOrientation, default_earth_orientation
from .._bridge.ephemeris import default_ephemeris
from .._kernels.orientation.nutation import MODELS
from .._version import __version__


def add_data_options(parser: argparse.ArgumentParser) -> None:
    """Add --eop, --ephemeris and --model."""
    group = parser.add_argument_group("data (nothing is ever downloaded)")
    group.add_argument(
        "--eop",
        metavar="FILE",
        help="the Earth's orientation, from the IERS: C04, finals2000A or CSV "
        "(default: astropy-iers-data)",
    )
    group.add_argument(
        "--ephemeris",
        metavar="FILE",
        help="the planets' positions, as a JPL SPK kernel (default: DE440)",
    )
    group.add_argument(
        "--model",
        type=str.upper,
        choices=tuple(MODELS),
        default="2006A",
        help="precession and nutation (default: 2006A)",
    )


@contextlib.contextmanager
def chosen_data(arguments: argparse.Namespace) -> Iterator[None]:
    """Make the user's data the defaults, and keep Astropy to the tables that it has."""
    with (
        data.conf.set_temp("allow_internet", False),
        iers.conf.set_temp("auto_download", False),
        iers.conf.set_temp("auto_max_age", None),
        default_earth_orientation.set(EarthOrientation(arguments.eop, model=arguments.model)),
        default_ephemeris.set(arguments.ephemeris),
    ):
        update_leap_seconds([IERS_LEAP_SECOND_FILE])  # ERFA needs them to read a second 60
        yield


def provenance() -> dict[str, Any]:
    """Return the version and the data in use."""
    orientation = default_earth_orientation.get()
    return {
        "version": __version__,
        "model": orientation.model,
        "iers_table": orientation.source,
        "ephemeris": default_ephemeris.get().name,
    }
