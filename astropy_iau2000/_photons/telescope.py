"""Where the telescope was: by its orbit files, or by a place that the user gave."""

from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._formats.events.missions import KNOWN, mission_of, missions_aboard
from .._formats.events.scan import EventFileScan
from .._formats.orbits import mission_fits
from .._formats.text import PathLike, existing_file
from .._kernels.epochs import Context
from .._kernels.numerics.vectors import Array
from .._messages.options import for_caller
from .._messages.warnings import InputFileWarning, warn
from .._places.resolver import Place
from .._places.trajectory.trajectory import Trajectory, trajectory_of_orbit
from ..frames import GCRS2000

GEOCENTRE = GCRS2000(x=0 * u.m, y=0 * u.m, z=0 * u.m)


class Telescope(NamedTuple):
    """The place at which an event file's times were taken."""

    place: Any
    note: str  # how it was found, for the user and for the output's HISTORY
    # The starts and ends of the stretches in which the orbit is extrapolated by free fall, in days
    # of TT from J2000.
    coasted: Array = np.empty((0, 2))


def locate_telescope(
    scan: EventFileScan, orbit: Any, craft: str | None, context: Context
) -> Telescope:
    """Return the telescope of an event file.

    ``orbit`` is a list of orbit files, a place, or None. ``craft`` picks one object of a file.
    """
    mission = mission_of(scan.main.hdu, scan.hdus[0]).name
    if scan.at_geocentre:
        return Telescope(GEOCENTRE, "The times were already geocentric, so no orbit is used.")
    if orbit is None:
        remedy = for_caller(python="its orbit", command="--orbit")
        raise ValueError(f"{scan.path} has its times at the telescope. Give {remedy}.")
    if isinstance(orbit, list):
        telescope = _from_orbit_files(scan, orbit, craft)
    else:
        is_stack = isinstance(orbit, Trajectory) and getattr(orbit, "shape", ())
        if is_stack or np.broadcast(*Place(orbit, "orbit", context).arrays).shape:
            raise ValueError("orbit must be one place. Make a Trajectory of a craft's positions.")
        telescope = Telescope(orbit, f"The telescope is a given {type(orbit).__name__}.")
    _check_mission(mission, telescope.place, scan.path)
    return telescope


def _from_orbit_files(scan: EventFileScan, paths: list[PathLike], craft: str | None) -> Telescope:
    names = ", ".join(existing_file(path, "an orbit file").name for path in paths)
    note = f"The orbit is that of {names}."
    if len(paths) == 1 and not mission_fits.is_orbit(paths[0], expected=True):
        return Telescope(Trajectory.read(paths[0], craft), note)
    orbit, coasted = mission_fits.read_for_events(paths, scan.days())
    if craft and orbit.name and not _is_same_craft(craft, orbit.name):
        raise ValueError(f"{paths[0]} is the orbit of {orbit.name}, not of {craft}.")
    return Telescope(trajectory_of_orbit(orbit), note, coasted)


def _is_same_craft(name: str, other: str) -> bool:
    return name.upper() == other.upper() or bool(missions_aboard(name) & missions_aboard(other))


def _check_mission(mission: str, place: Any, path: PathLike) -> None:
    """Refuse another known mission's orbit. Warn of any other name, or a satellite at a site."""
    if not isinstance(place, Trajectory):
        if mission in KNOWN:
            warn(
                f"The events are from {mission}, which is in orbit, and the telescope is taken "
                f"to be a fixed {type(place).__name__}: that is some 20 ms or more out.",
                InputFileWarning,
            )
        return
    if not mission or not place.name or mission.upper() in place.name.upper():
        return
    aboard = missions_aboard(place.name)
    if mission in aboard:
        return
    conflict = f"The events of {path} are from {mission}, but the orbit is that of {place.name}"
    if mission in KNOWN and aboard:
        raise ValueError(f"{conflict}. Give the orbit of this observation.")
    warn(f"{conflict}: two craft in low orbit are up to 46 ms apart.", InputFileWarning)
