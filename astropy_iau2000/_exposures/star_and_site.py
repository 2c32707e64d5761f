"""The star and the site of a file: the user's where they are given, and else the file's."""

from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import ICRS, Distance, SkyCoord, UnitSphericalRepresentation
from astropy.time import Time
from astropy.utils.masked import Masked

from .._formats.headers import places
from .._formats.headers.cards import Cards, matches_pattern, spellings
from .._formats.headers.catalogue_star import CatalogueStar, position_options, separation
from .._formats.headers.places import HeaderSite
from .._formats.headers.stars import SAME_FIELD, TargetCandidates
from .._messages.options import for_caller, option
from .._places.sites import COARSENESS, observatory
from .disambiguation import Ambiguities, ClockZone, disambiguate, without_sky_check
from .options import ExposureOptions
from .sky_checks import SAME_OBSERVATORY, Interpretation, ObservingCircumstances, distance

_SAME_SITE = 1000.0  # m
_SAME_STAR = 0.1  # degrees
_GEOCENTRE = HeaderSite(np.zeros(3), "the geocentre")


class SiteCandidates(NamedTuple):
    """The sites that a file can mean, the likeliest first."""

    sites: list[HeaderSite]
    fault: str = ""  # why there is none

    @property
    def has_coordinates(self) -> bool:
        """Whether there is a site, and it is known by more than its name."""
        return bool(self.sites) and not self.sites[0].key


class FileStarAndSite(NamedTuple):
    """The stars and the sites that a file can mean, before any option is applied."""

    stars: TargetCandidates
    sites: SiteCandidates


def header_sites(cards: Cards) -> SiteCandidates:
    """Return the site of a header: by its coordinates, or else by the observatory that it names."""
    named = named_sites(cards)
    known = observatory(named[0].key) if named else None
    if away := places.spacecraft(cards):
        return SiteCandidates([], f"{away} is not on the ground")
    try:
        if sites := places.read_sites(cards, known.height if known else None):
            return SiteCandidates(sites)
    except ValueError as error:
        return SiteCandidates([], str(error))
    for other in named:
        if distance(named[0], other) > SAME_OBSERVATORY:
            return SiteCandidates([], f"{named[0].origin} and {other.origin} are far apart")
    fault = "it has no OBSGEO-X, -Y and -Z or the like, and names no known observatory"
    return SiteCandidates(named[:1], fault)


def named_sites(cards: Cards) -> list[HeaderSite]:
    """Return the observatories that a header names."""
    looked_up = ((observatory(name), card) for name, card in places.site_names(cards))
    return [
        places.geodetic_site(*known[2:], f"{known.name} ({card})")._replace(key=known.key)
        for known, card in looked_up
        if known
    ]


def star_and_site(
    cards: Cards,
    in_file: FileStarAndSite,
    circumstances: ObservingCircumstances,
    options: ExposureOptions,
    clock: ClockZone = "fixed",
    is_calibration: bool = False,
) -> Interpretation:
    """Return the star, the site and the time zone to use for a file, checked against the sky."""
    in_file = in_file._replace(stars=_unless_in_solar_system(cards, in_file.stars))
    stars, sites = _with_options(cards, in_file, options)
    # The observatory's name checks the file's coordinates, or else the user's site. If there are
    # both, `_compare_sites` compares them with each other instead.
    if in_file.sites.has_coordinates != (options.site is not None):
        circumstances = circumstances._replace(observatories=named_sites(cards))
    if options.is_reduced:  # such dates are up to 500 s from the observer's
        circumstances = circumstances._replace(span=circumstances.span + 1000)
    ambiguities = Ambiguities(stars, sites, clock)
    star_not_observed = is_calibration and options.source is not None and len(sites) == 1
    if star_not_observed or not np.any(sites[0].xyz):  # the geocentre has no sky
        chosen = without_sky_check(cards, ambiguities)
    else:
        chosen = disambiguate(cards, circumstances, ambiguities, options, is_calibration)
    if options.site is None:
        _describe_site(cards, chosen.site)
    else:
        _compare_sites(cards, in_file.sites, chosen.site)
    if options.source is not None:
        _compare_stars(cards, in_file.stars, chosen.star)
        return chosen
    star = with_users_motion(cards, chosen.star, options)
    _describe_star(cards, star)
    return chosen._replace(star=star)


def as_skycoord(star: CatalogueStar) -> SkyCoord:
    """Return stars with the parts of the motion that any of them has; masked if unknown."""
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
    if (unknown := np.isnan(ra + dec)).any():
        ra, dec = (Masked(np.where(unknown, np.nan, angle), unknown) for angle in (ra, dec))
    return SkyCoord(ra * u.deg, dec * u.deg, **parts)


def _unless_in_solar_system(cards: Cards, stars: TargetCandidates) -> TargetCandidates:
    """Return no star if the name or the kind of the target shows a body of the solar system."""
    table = spellings()
    for name in (cards.first(table["object"]), cards.first(table["target_kind"])):
        if name and matches_pattern(table["solar_system"], name.text):
            fault = f"{name} is in the solar system, for which a star's correction is wrong"
            return TargetCandidates([], fault=fault)
    return stars


def _with_options(
    cards: Cards, in_file: FileStarAndSite, options: ExposureOptions
) -> tuple[TargetCandidates, list[HeaderSite]]:
    """Return the user's star and site in place of the file's; refuse if one is still missing."""
    stars, sites = in_file.stars, in_file.sites.sites
    if options.source is not None:
        stars = TargetCandidates([users_star(options.source)])
    if options.site is not None:
        xyz = np.array([axis.to_value(u.m) for axis in options.site.geocentric])
        sites = [HeaderSite(xyz, option("site"))]
    elif not sites and options.is_reduced:
        sites = [_GEOCENTRE]  # from one reduced date to another, the site all but cancels
    missing = {}
    if not stars.stars:
        missing[f"no star ({stars.fault})"] = position_options()
    if not sites:
        missing[f"no site ({in_file.sites.fault})"] = _site_remedy(cards)
    if missing:
        remedies = ", and ".join(missing.values())
        raise ValueError(f"{cards.path} gives {' and '.join(missing)}. Give {remedies}.")
    return stars, sites


def _site_remedy(cards: Cards) -> str:
    """Return the advice for a file that gives no site."""
    if places.spacecraft(cards):
        events = for_caller(python="barycentre_events", command="iau2000 photons")
        return (
            f"{geocentre_option()}, which leaves out the orbit: 23 ms and 8 km/s for a low one. "
            f"For an event file and its orbit there is {events}"
        )
    return for_caller(
        python="site=, as a name or an EarthLocation",
        command="--site, as an observatory's name or LON,LAT,HEIGHT",
    )


def geocentre_option() -> str:
    """Return the option that puts the observer at the centre of the Earth."""
    return for_caller(python="site=EarthLocation(0, 0, 0, unit='m')", command="--site geocentre")


def users_star(source: SkyCoord) -> CatalogueStar:
    """Return the direction of the user's star, which is enough for checking the sky."""
    data = source.data.without_differentials().represent_as(UnitSphericalRepresentation)
    direction = source.frame.realize_frame(data).transform_to(ICRS())
    return CatalogueStar(direction.ra.deg, direction.dec.deg, origin=position_options())


def _describe_star(cards: Cards, star: CatalogueStar) -> None:
    text = f"the star is from {star.origin}."
    if star.is_pointing:
        text += (
            " That is only the telescope's pointing, and each arcsec from the star is up to 0.15 "
            f"m/s and 2.4 ms; give a catalogue's position with {position_options()}."
        )
    cards.note(text, text)


def with_users_motion(cards: Cards, star: CatalogueStar, options: ExposureOptions) -> CatalogueStar:
    """Return a file's star with the parts of its motion that options give."""
    if options.motion:
        given, origin = ", ".join(map(option, options.motion)), star.origin
        if "epoch" in options.motion:
            origin = origin.partition(", at the assumed epoch")[0]
        star = star._replace(**options.motion, origin=f"{origin}, with {given}")
    if np.any(np.isnan(star.epoch) & (np.hypot(np.hypot(star.pmra, star.pmdec), star.rv) > 0)):
        raise ValueError(
            f"{cards.path}: the star moves ({star.origin}), but its position has no epoch. Give "
            f"{option('epoch')}: 2016.0 for Gaia DR3, 1991.25 for Hipparcos, 2000.0 for SIMBAD."
        )
    return star


def _describe_site(cards: Cards, site: HeaderSite) -> None:
    if site is _GEOCENTRE:
        text = f"it gives no site, so there is no cz_b. For that, give {option('site')}."
        cards.note("no site", text)
        return
    text = f"the site is from {site.origin}"
    if site.sense:
        text += f", positive to the {site.sense}"
    if site.key:
        text += f"; {COARSENESS}"
    if not site.has_height:
        text += "; with no height it is put at sea level: 3 microseconds a km"
    cards.note(text, f"{text}.")


def _compare_sites(cards: Cards, in_file: SiteCandidates, given: HeaderSite) -> None:
    """Warn if the user's site is not where the file says that the telescope is."""
    # Only an observer without a place on the ground has a reason to give the geocentre.
    unplaced = (
        "the telescope" if not (given.xyz.any() or in_file.sites) and cards.text("TELESCOP") else ""
    )
    if telescope := places.spacecraft(cards) or unplaced:
        text = f"{telescope} is not at {option('site')}: even a low orbit is 23 ms and 8 km/s away."
        cards.warn("orbit", text)
    elif in_file.has_coordinates:
        apart = min(np.nan_to_num(distance(site, given)).max() for site in in_file.sites)
        if apart > _SAME_SITE:
            text = f"{option('site')} is used, but it is {apart / 1e3:.0f} km from"
            cards.warn("other site", f"{text} {in_file.sites[0].origin}.", apart)


def _compare_stars(cards: Cards, in_file: TargetCandidates, given: CatalogueStar) -> None:
    """Warn if the user's star is in another field than the file's, and note a smaller offset."""
    if not in_file.stars:
        return
    angle = min(np.nan_to_num(separation(star, given)).max() for star in in_file.stars)
    text = f"the star of {given.origin} is used, but it is {angle:.1f} deg from"
    if angle > SAME_FIELD:
        cards.warn("other field", f"{text} {in_file.stars[0].origin}.", angle)
    elif angle > _SAME_STAR:
        cards.note("other star", f"{text} {in_file.stars[0].origin}.", angle)
