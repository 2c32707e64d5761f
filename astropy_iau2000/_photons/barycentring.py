"""The steps from an event file, its source and its orbit to the barycentred file."""

import contextlib
import re
from pathlib import Path
from typing import IO, Any

import numpy as np
from astropy.coordinates import SkyCoord

from .._barycentric.catalogue_source import CatalogueSource, in_icrs
from .._bridge.earth_orientation import context_of
from .._formats.events.barycentred import TimeCorrection, write_barycentred, zipped_by_name
from .._formats.events.missions import KNOWN, clock_caution, crafts_named, mission_of
from .._formats.events.scan import scan_event_file
from .._formats.events.target import other_system, pointing_caution, target_of
from .._formats.orbits import mission_fits as orbit_fits
from .._formats.output import atomic_write
from .._formats.progress import progress_bar
from .._formats.text import PathLike, existing_file
from .._kernels.numerics.vectors import Array
from .._messages.options import for_caller
from .._messages.warnings import merged_warnings, warn
from .._places.resolver import Place
from .._places.trajectory.trajectory import Trajectory
from .._version import __version__
from .delays import GEOCENTRE, PhotonDelays

_NO_STRETCHES = np.empty((0, 2))


class Barycentring:
    """An event file that has been surveyed, and its source. ``data`` go to the delays."""

    def __init__(self, events: PathLike, source: Any, **data: Any) -> None:
        self._data, self._context = data, context_of(**data)
        with progress_bar(0, "reading", "events") as bar:
            self._survey = scan_event_file(events, bar.update)
        self._headers = self._survey.main.hdu, self._survey.hdus[0]
        self._cautions = [clock_caution(*self._headers), *self._survey.cautions]
        self.notes: list[str] = []  # how the input was understood
        self.source = self._header_source() if source is None else self._given_source(source)
        self._position = in_icrs(self.source).spherical
        degrees = float(self._position.lon.deg), float(self._position.lat.deg)
        self._cautions.append(pointing_caution(*degrees, *self._headers))

    def run(self, orbit: Any, file: Path, name: str | None = None) -> None:
        """Write the file, for a place, None, or a list of orbit files and the craft's name."""
        # The warning comes first: a user who has made it an error gets no file.
        with contextlib.ExitStack() as output, merged_warnings():
            with merged_warnings():  # those of the orbit, and of each block of events
                delays = PhotonDelays(self.source, *self._observer(orbit, name), **self._data)
                self._write(delays, file, output.enter_context(atomic_write(file)))
                cautions = [*self._cautions, *delays.cautions()]
            if any(cautions):
                warn(" ".join(filter(None, cautions)))

    def _write(self, delays: PhotonDelays, file: Path, stream: IO[bytes]) -> None:
        position, kernel = self._position, self._context.kernel.path
        made = (
            f"Barycentred by astropy_iau2000 {__version__} with {kernel.name}, and no clock file."
        )
        number = re.match(r"de\d{3}", kernel.name, re.IGNORECASE)
        correction = TimeCorrection(
            delays.of_events,
            delays.of_bounds,
            float(position.lon.deg),
            float(position.lat.deg),
            f"JPL-{number[0].upper()}" if number else re.sub(r"[^\w.-]", "_", kernel.stem)[:40],
            [" ".join([made, *self.notes]), *filter(None, self._cautions)],
        )
        rows = sum(own.hdu.length for own in self._survey.timed.values() if own.columns)
        with (
            progress_bar(rows, "barycentring", "events") as bar,
            zipped_by_name(file, stream) as plain,
        ):
            write_barycentred(self._survey, correction, plain, bar.update)

    def _header_source(self) -> SkyCoord:
        ra, dec, keywords, caution = target_of(*self._headers)
        self._cautions.append(caution)
        self.notes.append(f"The source is at {ra}, {dec} degrees, by the header's {keywords}.")
        return SkyCoord(ra, dec, unit="deg")

    def _given_source(self, source: Any) -> Any:
        plain = CatalogueSource(source, self._context)
        if np.broadcast(*plain.arrays).shape:
            raise ValueError("source must be one position: an event has only one time.")
        if plain.mask is not None and plain.mask.any():
            raise ValueError("source is masked. Give its position.")
        if system := other_system(*self._headers):
            self._cautions.append(
                f"The header had {system}, and now has RADECSYS = ICRS for RA_OBJ and DEC_OBJ. Its "
                "other positions are not converted, and may be a degree from the ICRS."
            )
        data = in_icrs(source).data
        if data.differentials or "distance" in data.components:
            self.notes.append(f"The source has {_in_words(source)}.")
        return source

    def _observer(self, orbit: Any, name: str | None) -> tuple[Any, Array]:
        """Return the telescope, and the stretches of its orbit that follow a last sample."""
        if self._survey.at_geocentre:
            self.notes.append("The times were already geocentric, so no orbit is used.")
            return GEOCENTRE, _NO_STRETCHES
        if orbit is None:
            remedy = for_caller(python="its orbit", command="--orbit")
            raise ValueError(f"{self._survey.path} has its times at the telescope. Give {remedy}.")
        if isinstance(orbit, list):
            names = ", ".join(existing_file(path, "an orbit file").name for path in orbit)
            self.notes.append(f"The orbit is that of {names}.")
            track, coasted = self._read_orbit(orbit, name)
            self._check_craft(track)
            return track, coasted
        place = Place(orbit, "orbit", self._context)
        if np.broadcast(*place.arrays).shape:
            raise ValueError("orbit must be one place. Make a Trajectory of a craft's positions.")
        self._check_craft(orbit)
        self.notes.append(f"The telescope is a given {type(orbit).__name__}.")
        return orbit, _NO_STRETCHES

    def _read_orbit(self, paths: list[PathLike], name: str | None) -> tuple[Trajectory, Array]:
        if len(paths) == 1 and not orbit_fits.is_orbit(paths[0], expected=True):
            return Trajectory.read(paths[0], name), _NO_STRETCHES
        orbit, coasted = orbit_fits.read_for_events(paths, self._survey.days())
        other = name and orbit.name and name.upper() != orbit.name.upper()
        if name and other and not crafts_named(name) & crafts_named(orbit.name):
            raise ValueError(f"{paths[0]} is the orbit of {orbit.name}, not of {name}.")
        return Trajectory._of(orbit), coasted

    def _check_craft(self, place: Any) -> None:
        """Refuse the orbit of another known mission, and doubt any other name, or the ground."""
        mission = mission_of(*self._headers).name
        if not isinstance(place, Trajectory):
            if mission in KNOWN:
                self._cautions.append(
                    f"The events are from {mission}, which is in orbit, and the telescope is taken "
                    f"to be a fixed {type(place).__name__}: that is some 20 ms or more out."
                )
        elif mission and place.name and mission.upper() not in place.name.upper():
            aboard = crafts_named(place.name)
            conflict = f"The events are from {mission}, but the orbit is that of {place.name}"
            if mission in KNOWN and aboard and mission not in aboard:
                raise ValueError(f"{conflict}. Give the orbit of this observation.")
            if mission not in aboard:
                self._cautions.append(f"{conflict}: two craft in low orbit are up to 46 ms apart.")


def _in_words(source: Any) -> str:
    """Describe a source by the components that it was given, for the record."""
    data = source.data
    names = source.representation_component_names | source.get_representation_component_names("s")
    usual = {own: name for name, own in names.items()}
    parts = [
        f"{usual.get(name, name)} {getattr(each, name):.12g}"
        for each in (data, *data.differentials.values())
        for name in each.components
    ]
    if data.differentials and (epoch := getattr(source, "obstime", None)) is not None:
        parts.append(f"epoch J{epoch.jyear:.4f}")
    return ", ".join(parts)
