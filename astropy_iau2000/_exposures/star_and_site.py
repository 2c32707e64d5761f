"""The star and the site of a file: the user's where they are given, and else its own."""

import re
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import ICRS, Distance, SkyCoord, UnitSphericalRepresentation
from astropy.time import Time

from .._formats.headers import places
from .._formats.headers.cards import Cards, fits_pattern, spellings
from .._formats.headers.places import HeaderSite
from .._formats.headers.stars import SAME_FIELD, CatalogueStar, TargetCandidates, separation
from .._places.sites import COARSENESS, observatory
from .disambiguation import Doubts, settle, unchecked
from .options import ExposureOptions
from .sky_checks import SAME_OBSERVATORY, Guess, Scene, distance

_SAME_SITE = 1000.0  # m
_SAME_STAR = 0.1  # degrees
_GEOCENTRE = HeaderSite(np.zeros(3), "the geocentre")
_ON_EARTH = "--site, as an observatory's name or LON,LAT,HEIGHT"
_IN_ORBIT = (
    "--site geocentre, which leaves out the orbit: 23 ms and 8 km/s for a low one. For an event "
    "file and its orbit there is iau2000 photons"
)


class Sites(NamedTuple):
    """The ways of reading a file's site, the likeliest first."""

    sites: list[HeaderSite]
    fault: str = ""  # why there is none

    @property
    def has_coordinates(self) -> bool:
        """Whether there is a site, and it is known by more than its name."""
        return bool(self.sites) and not self.sites[0].key


class Own(NamedTuple):
    """What a file itself gives."""

    stars: TargetCandidates
    sites: Sites


def own_sites(cards: Cards) -> Sites:
    """Return the site of a header: by its coordinates, or else by the observatory that it names."""
    named = named_sites(cards)
    known = observatory(named[0].key) if named else None
    if away := places.spacecraft(cards):
        return Sites([], f"{away} is not on the ground")
    try:
        if sites := places.read_sites(cards, known.height if known else None):
            return Sites(sites)
    except ValueError as error:
        return Sites([], str(error))
    for other in named:
        if distance(named[0], other) > SAME_OBSERVATORY:
            return Sites([], f"{named[0].origin} and {other.origin} are far apart")
    fault = "it has no OBSGEO-X, -Y and -Z or the like, and names no known observatory"
    return Sites(named[:1], fault)


def named_sites(cards: Cards) -> list[HeaderSite]:
    """Return the observatories that a header names."""
    found = ((observatory(name), words) for name, words in places.site_names(cards))
    return [
        places.geodetic_site(*own[2:], f"{own.name} ({words})")._replace(key=own.key)
        for own, words in found
        if own
    ]


def star_and_site(
    cards: Cards,
    own: Own,
    scene: Scene,
    request: ExposureOptions,
    clock: str = "",
    lamp: bool = False,
) -> Guess:
    """Return a file's star, site and zone, checked by the sky; ``lamp`` marks a calibration."""
    own = own._replace(stars=_unless_a_planet(cards, own.stars))
    stars, sites = _chosen(cards, own, request)
    if own.sites.has_coordinates != (request.site is not None):  # else there is nothing to add
        scene = scene._replace(observatories=named_sites(cards))
    if request.is_reduced:  # such dates are up to 500 s from the observer's
        scene = scene._replace(span=scene.span + 1000)
    unseen = lamp and request.source is not None and len(sites) == 1
    if unseen or not np.any(sites[0].xyz):  # the geocentre has no sky
        guess = unchecked(cards, Doubts(stars, sites, ""))
    else:
        guess = settle(cards, scene, Doubts(stars, sites, clock), request, lamp)
    return _described(cards, own, guess, request)


def as_skycoord(star: CatalogueStar) -> SkyCoord:
    """Return stars with the parts of the motion that any of them has."""
    ra, dec, pmra, pmdec, parallax, rv, epoch = np.broadcast_arrays(*star.numbers)
    parts: dict[str, Any] = {}
    if moving := pmra.any() or pmdec.any():
        parts |= {"pm_ra_cosdec": pmra * u.mas / u.yr, "pm_dec": pmdec * u.mas / u.yr}
    if (near := parallax > 0).any():
        parsecs = np.where(near, 1000 / np.where(near, parallax, 1), np.inf)
        parts["distance"] = Distance(parsecs, u.pc)
    if rv.any() or (moving and near.any()):  # else Astropy makes NaN of a far star's motion
        parts["radial_velocity"] = rv * u.km / u.s
    if moving or rv.any():
        years = np.nan_to_num(epoch, nan=2000.0)  # of those that do not move
        parts["obstime"] = Time(years, format="jyear", scale="tdb")
    return SkyCoord(ra * u.deg, dec * u.deg, **parts)


def _unless_a_planet(cards: Cards, stars: TargetCandidates) -> TargetCandidates:
    table = spellings()
    for name in (cards.first(table["object"]), cards.first(table["target_kind"])):
        if name and fits_pattern(table["solar_system"], name.text):
            fault = f"{name} is in the solar system, for which a star's correction is wrong"
            return TargetCandidates([], fault=fault)
    return stars


def _chosen(
    cards: Cards, own: Own, request: ExposureOptions
) -> tuple[TargetCandidates, list[HeaderSite]]:
    stars, sites = own.stars, own.sites.sites
    if request.source is not None:
        stars = TargetCandidates([_users_star(request.source)])
    if request.site is not None:
        sites = [
            HeaderSite(np.array([axis.to_value(u.m) for axis in request.site.geocentric]), "--site")
        ]
    elif not sites and request.is_reduced:
        sites = [_GEOCENTRE]  # from one reduced date to another, the site all but cancels
    needs = {}
    if not stars.stars:
        needs[f"no star ({stars.fault})"] = "--ra and --dec"
    if not sites:
        needs[f"no site ({own.sites.fault})"] = _IN_ORBIT if places.spacecraft(cards) else _ON_EARTH
    if needs:
        remedies = ", and ".join(needs.values())
        raise ValueError(f"{cards.path} gives {' and '.join(needs)}. Give {remedies}.")
    return stars, sites


def _users_star(source: SkyCoord) -> CatalogueStar:
    data = source.data.without_differentials().represent_as(UnitSphericalRepresentation)
    direction = source.frame.realize_frame(data).transform_to(ICRS())
    return CatalogueStar(direction.ra.deg, direction.dec.deg, origin="--ra and --dec")


def _described(cards: Cards, own: Own, guess: Guess, request: ExposureOptions) -> Guess:
    """Say what is used, and return it with the user's motion."""
    if request.site is None:
        _describe_site(cards, guess.site)
    else:
        _compare_sites(cards, own.sites, guess.site)
    if request.source is not None:
        _compare_stars(cards, own.stars, guess.star)
        return guess
    star = with_users_motion(cards, guess.star, request)
    pointing = (
        ". That is only the telescope's pointing, and each arcsec from the star is up to 0.15 m/s "
        "and 2.4 ms; --ra and --dec give a catalogue's position"
    )
    text = f"the star is from {star.origin}{pointing * star.is_pointing}."
    cards.note(text, text)
    return guess._replace(star=star)


def with_users_motion(cards: Cards, star: CatalogueStar, request: ExposureOptions) -> CatalogueStar:
    """Return a file's star with the parts of its motion that options give."""
    if request.motion:
        given = ", ".join(f"--{name}" for name in request.motion)
        origin = (
            re.sub(r", at the assumed epoch [\d.]+", "", star.origin)
            if "epoch" in request.motion
            else star.origin
        )
        star = star._replace(**request.motion, origin=f"{origin}, with {given}")
    if np.any(np.isnan(star.epoch) & (np.hypot(np.hypot(star.pmra, star.pmdec), star.rv) > 0)):
        raise ValueError(
            f"{cards.path}: the star moves ({star.origin}), but its position has no epoch. Give "
            "--epoch: 2016.0 for Gaia DR3, 1991.25 for Hipparcos, 2000.0 for SIMBAD."
        )
    return star


def _describe_site(cards: Cards, site: HeaderSite) -> None:
    if site is _GEOCENTRE:
        cards.note("no site", "it gives no site, so there is no cz_b. For that, give --site.")
        return
    text = f"the site is from {site.origin}"
    text += f", positive to the {site.sense}" * bool(site.sense)
    text += f"; {COARSENESS}" * bool(site.key)
    text += "; with no height it is put at sea level: 3 microseconds a km" * (not site.has_height)
    cards.note(text, f"{text}.")


def _compare_sites(cards: Cards, own: Sites, given: HeaderSite) -> None:
    if away := places.spacecraft(cards):
        cards.warn("orbit", f"{away} is not at --site: even a low orbit is 23 ms and 8 km/s away.")
    elif own.has_coordinates:
        apart = min(np.nan_to_num(distance(site, given)).max() for site in own.sites)
        if apart > _SAME_SITE:
            text = f"--site is used, but it is {apart / 1e3:.0f} km from {own.sites[0].origin}."
            cards.warn("other site", text, apart)


def _compare_stars(cards: Cards, own: TargetCandidates, given: CatalogueStar) -> None:
    if not own.stars:
        return
    angle = min(np.nan_to_num(separation(star, given)).max() for star in own.stars)
    star = own.stars[0]
    if angle > _SAME_STAR:
        far = angle > SAME_FIELD
        text = f"--ra and --dec are used, but they are {angle:.1f} deg from {star.origin}."
        (cards.warn if far else cards.note)(f"other star {far}", text, angle)
