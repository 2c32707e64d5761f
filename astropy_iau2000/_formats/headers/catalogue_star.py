"""A star's catalogue entry as plain numbers, and its conversion to the ICRS."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import FK4, FK5, SkyCoord
from astropy.time import Time

from ..._kernels.constants import DAY, J2000
from ..._messages.options import for_caller
from .cards import Card, Cards


class CatalogueStar(NamedTuple):
    """One star or a column of them, in the ICRS: degrees, mas/yr, mas, km/s and a Julian year."""

    ra: Any
    dec: Any
    pmra: Any = 0.0  # times cos(dec)
    pmdec: Any = 0.0
    parallax: Any = 0.0
    rv: Any = 0.0
    epoch: Any = np.nan  # NaN if it is not known
    origin: str = ""  # the cards or columns that give it, for messages
    is_pointing: bool = False  # whether it is only where the telescope points
    unit: str = ""  # "deg", "hours" or "rad", in which the file's RA was read if it is a number

    @property
    def numbers(self) -> tuple[Any, ...]:
        """The position, the motion and the epoch."""
        return self[:7]

    def with_numbers(self, numbers: Iterable[Any]) -> "CatalogueStar":
        """Return the star with its first numbers (ra, dec, pmra, ...) replaced."""
        return self._replace(**dict(zip(self._fields[:7], numbers, strict=False)))


def position_options() -> str:
    """Return the options with which the caller can give a star's position."""
    return for_caller(python="source=", command="--ra and --dec")


def separation(a: CatalogueStar, b: CatalogueStar) -> Any:
    """Return the angle between stars in degrees."""
    return np.degrees(erfa.seps(*map(np.radians, (a.ra, a.dec, b.ra, b.dec))))


def at_equinox(cards: Cards, star: CatalogueStar, system: str, card: Card | None) -> CatalogueStar:
    """Return a mean place in the ICRS.

    ``system`` is the header's RADESYS or the like, in capitals. ``card`` gives the equinox or an
    epoch; a card such as EPOCH may mean either, so a doubtful choice adds a warning to ``cards``.
    """
    year = year_of(card.text) if card else None
    if card is None or year is None:
        return in_icrs(star, 1950.0) if system.startswith("FK4") else star
    # IRAF's EPOCH is often an equinox, and its comment may say so.
    is_epoch = "EPOC" in card.name.upper() and not card.says("equinox")
    moving = np.any(star.pmra) or np.any(star.pmdec)
    if year == 2000 or (is_epoch and (system == "ICRS" or (moving and year != 1950))):
        return star
    if system == "ICRS" or (is_epoch and year != 1950 and not card.says(r"coord|\bRA\b")):
        cards.warn(
            "equinox",
            f"{card} is taken as the equinox of {star.origin}, which moves the star by up to "
            f"{50 * abs(year - 2000):.0f} arcsec at 0.15 m/s each. If the position is in the ICRS "
            f"as it stands, give it as {position_options()}.",
        )
    return in_icrs(star, year)


def in_icrs(star: CatalogueStar, equinox: float) -> CatalogueStar:
    """Return in the ICRS a mean place of an equinox, which is a year.

    FK5 at J2000 is 0.03 arcsec from the ICRS, and is left unchanged.
    """
    if equinox == 2000:
        return star
    is_fk4 = equinox < 1984  # the FITS standard's default system for an equinox
    date = Time(equinox, format="byear" if is_fk4 else "jyear", scale="tt")
    motion = {"pm_ra_cosdec": star.pmra * u.mas / u.yr, "pm_dec": star.pmdec * u.mas / u.yr}
    moving = np.any(star.pmra) or np.any(star.pmdec)
    frame = FK4(equinox=date, obstime=date) if is_fk4 else FK5(equinox=date)
    place = SkyCoord(star.ra * u.deg, star.dec * u.deg, frame=frame, **(motion if moving else {}))
    place = place.icrs
    origin = f"{star.origin}, of {'B' if is_fk4 else 'J'}{equinox:g}"
    star = star._replace(ra=place.ra.deg, dec=place.dec.deg, origin=origin)
    if moving:
        return star._replace(pmra=place.pm_ra_cosdec.value, pmdec=place.pm_dec.value)
    return star


def year_of(text: str) -> float | None:
    """Return a year from text such as 2000.0, J2016 or B1950, or from a JD or an MJD.

    The result is None unless it is between 1700 and 2200.
    """
    number = Card("", text.lstrip("JBjb ")).number
    dates = [] if number is None else [number, number + 2400000.5]
    years = [
        *dates[:1],
        *(2000 + (date - J2000) / 365.25 for date in dates if number and number > 3000),
    ]
    return next((year for year in years if 1700 < year < 2200), None)


def from_apparent(star: CatalogueStar, seconds: float) -> CatalogueStar:
    """Return an apparent place, at some seconds from J2000, as an astrometric one in the ICRS."""
    date, angles = (J2000, seconds / DAY), np.radians([star.ra, star.dec])
    ra, dec, _ = erfa.atic13(angles[0] + erfa.eo06a(*date), angles[1], *date)
    return CatalogueStar(*np.degrees([ra, dec]))._replace(
        origin=f"{star.origin}, apparent", is_pointing=star.is_pointing, unit=star.unit
    )
