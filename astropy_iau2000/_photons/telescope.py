"""Where the telescope was: by its orbit files, a place that the user gave, or the header."""

from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation

from .._formats.events.missions import (
    KNOWN_MISSIONS,
    has_raw_swift_clock,
    mission_of,
    missions_aboard,
    swift_clock_correction,
)
from .._formats.events.scan import EventFileScan
from .._formats.events.site import SAME_SITE, distance_between, site_in_header
from .._formats.orbits import mission_fits
from .._formats.text import PathLike, existing_file
from .._kernels.constants import C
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
    # The seconds to add to an event's time to look it up in the orbit, where their clocks differ.
    clock_correction: float = 0.0


def locate_telescope(
    scan: EventFileScan, orbit: Any, craft: str | None, context: Context
) -> Telescope:
    """Return the telescope of an event file.

    ``orbit`` is a list of orbit files, a place, or None for the site in the header. ``craft``
    picks one object of a file.
    """
    mission = mission_of(scan.main.hdu, scan.hdus[0]).name
    if scan.at_geocentre:
        return Telescope(GEOCENTRE, "The times were already geocentric, so no orbit is used.")
    if orbit is None:
        return _from_header(scan, mission)
    if isinstance(orbit, list):
        telescope = _from_orbit_files(scan, orbit, craft)
    else:
        telescope = _from_place(scan, orbit, mission, context)
    _check_mission(mission, telescope.place, scan.path)
    return telescope


def _from_header(scan: EventFileScan, mission: str) -> Telescope:
    remedy = for_caller(
        python="Give its orbit, or its site if it is on the ground.",
        command="Give --orbit, or --site if it is on the ground.",
    )
    try:
        site = (
            None
            if mission in KNOWN_MISSIONS
            else site_in_header(mission, scan.main.hdu, scan.hdus[0])
        )
    except ValueError as error:
        raise ValueError(f"{error} So the telescope's place is not known. {remedy}") from None
    if site is None:
        raise ValueError(f"{scan.path} has its times at the telescope. {remedy}")
    note = f"The telescope is at {_describe_site(site.location)}, by the header's {site.keywords}."
    return Telescope(site.location, note)


def _from_place(scan: EventFileScan, place: Any, mission: str, context: Context) -> Telescope:
    is_stack = isinstance(place, Trajectory) and place.shape != ()
    if is_stack or np.broadcast(*Place(place, "orbit", context).arrays).shape:
        raise ValueError("orbit must be one place. Make a Trajectory of a craft's positions.")
    if isinstance(place, EarthLocation):
        _warn_if_header_has_another_site(scan, place, mission)
        return Telescope(place, f"The telescope is at {_describe_site(place)}, as given.")
    if isinstance(place, str):
        return Telescope(place, f"The telescope is at the centre of the body {place!r}.")
    note = f"The telescope is a given {type(place).__name__}."
    if isinstance(place, Trajectory):
        return Telescope(place, note, clock_correction=_event_times(scan).clock_correction)
    return Telescope(place, note)


def _from_orbit_files(scan: EventFileScan, paths: list[PathLike], craft: str | None) -> Telescope:
    names = ", ".join(existing_file(path, "an orbit file").name for path in paths)
    note, events = f"The orbit is that of {names}.", _event_times(scan)
    if len(paths) == 1 and not mission_fits.is_orbit(paths[0], expected=True):
        track = Trajectory.read(paths[0], craft)
        return Telescope(track, note, clock_correction=events.clock_correction)
    orbit, coasted = mission_fits.read_for_events(paths, events)
    if craft and orbit.name and not _is_same_craft(craft, orbit.name):
        raise ValueError(f"{paths[0]} is the orbit of {orbit.name}, not of {craft}.")
    return Telescope(trajectory_of_orbit(orbit), note, coasted)


def _event_times(scan: EventFileScan) -> mission_fits.EventTimes:
    """Return the span of the file's times, and the state of its clock."""
    main, primary = scan.main, scan.hdus[0]
    if not has_raw_swift_clock(main.hdu, primary):
        return mission_fits.EventTimes(scan.days(), has_raw_clock=False, clock_correction=0.0)
    first = min(main.extremes(), default=0.0)
    correction = swift_clock_correction(main.hdu, primary, main.reference, first)
    return mission_fits.EventTimes(
        scan.days(), has_raw_clock=True, clock_correction=correction or 0.0
    )


def _warn_if_header_has_another_site(
    scan: EventFileScan, given: EarthLocation, mission: str
) -> None:
    try:
        site = site_in_header(mission, scan.main.hdu, scan.hdus[0])
    except ValueError:  # the header's site is unusable, which may be why the user gave one
        return
    if site and (apart := distance_between(given, site.location)) > SAME_SITE:
        warn(
            f"The given site is used, but is {apart / 1e3:,.0f} km from that of {site.keywords} in "
            f"{scan.path}, which makes up to {apart / C * 1e3:.2g} ms.",
            InputFileWarning,
        )


def _describe_site(site: EarthLocation) -> str:
    if not u.Quantity(site.geocentric).value.any():
        return "the geocentre"
    lon, lat, height = site.geodetic
    return f"lon {lon.deg:.6f} deg, lat {lat.deg:.6f} deg, height {height.to_value(u.m):.1f} m"


def _is_same_craft(name: str, other: str) -> bool:
    return name.upper() == other.upper() or bool(missions_aboard(name) & missions_aboard(other))


def _check_mission(mission: str, place: Any, path: PathLike) -> None:
    """Refuse another known mission's orbit. Warn of any other name, or a satellite at a site."""
    if not isinstance(place, Trajectory):
        if mission in KNOWN_MISSIONS:
            warn(
                f"The events are from {mission}, which is in orbit, and the telescope is taken "
                f"to be at a fixed place: that is some 20 ms or more out.",
                InputFileWarning,
            )
        return
    if not mission or not place.name or mission.upper() in place.name.upper():
        return
    aboard = missions_aboard(place.name)
    if mission in aboard:
        return
    conflict = f"The events of {path} are from {mission}, but the orbit is that of {place.name}"
    if mission in KNOWN_MISSIONS and aboard:
        raise ValueError(f"{conflict}. Give the orbit of this observation.")
    warn(f"{conflict}: two craft in low orbit are up to 46 ms apart.", InputFileWarning)
