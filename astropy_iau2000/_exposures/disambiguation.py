"""Choosing among the interpretations of a file's star, site and clock by checking the sky.

A right ascension may be in degrees or hours, a longitude positive to the east or the west, and a
clock in UTC or local time. A wrong choice usually puts the star below the horizon, or contradicts
the file's airmass or sidereal time.
"""

from typing import Literal, NamedTuple

import erfa
import numpy as np

from .._formats.headers.cards import Cards
from .._formats.headers.catalogue_star import CatalogueStar, position_options
from .._formats.headers.places import HeaderSite
from .._formats.headers.stars import TargetCandidates
from .._messages.options import for_caller, option
from .options import ExposureOptions
from .sky_checks import Interpretation, ObservingCircumstances, sky_conflicts

_ZONES = np.array([*range(-12, 15), -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 9.5, 10.5])
# The hours by which a zone may be ahead of mean solar time. In China's west and in Spain's summer
# it is nearly three.
_FROM_MEAN_TIME = -1.5, 3.0

# Whether a clock may be local. "fixed": it may not. "assumed": UTC is only the default. "stated":
# the header says UTC, which takes stronger evidence to overrule.
ClockZone = Literal["fixed", "assumed", "stated"]


class Ambiguities(NamedTuple):
    """The stars, sites and clocks that a file can mean, the likeliest first."""

    stars: TargetCandidates
    sites: list[HeaderSite]
    clock: ClockZone = "fixed"


class _Change(NamedTuple):
    """A departure from the usual interpretation, and the option that makes it."""

    description: str
    remedy: str


def disambiguate(
    cards: Cards,
    circumstances: ObservingCircumstances,
    ambiguities: Ambiguities,
    options: ExposureOptions,
    is_calibration: bool,
) -> Interpretation:
    """Return the interpretation that fits the sky, or refuse the file with those that would."""
    stars, sites = ambiguities.stars.stars, ambiguities.sites
    usual = Interpretation(stars[0], sites[0])
    conflicts = sky_conflicts(circumstances, usual)
    if ambiguities.stars.stated and not conflicts:
        return usual
    interpretations = (Interpretation(star, site) for site in sites for star in stars)
    fitting = [other for other in interpretations if not sky_conflicts(circumstances, other)]
    if not ambiguities.stars.stated:
        at_usual_site = [other for other in fitting if other.site is sites[0]]
        return _choose_unit(cards, at_usual_site or fitting, ambiguities)
    # A clock that is said to be in UTC is questioned only by the sidereal time or the airmass.
    is_contradicted = not fitting and not {"sidereal", "airmass"}.isdisjoint(conflicts)
    if ambiguities.clock == "assumed" or (ambiguities.clock == "stated" and is_contradicted):
        fitting += _fitting_time_zones(circumstances, usual)
    if len(fitting) == 1 and _is_proved(fitting[0], usual, conflicts, options, is_calibration):
        cards.warn(
            "reinterpreted",
            f"{_change(fitting[0], usual).description}, which alone fits the sky. As it is "
            f"written, {_in_words(conflicts)}.",
        )
        return fitting[0]
    _report_conflicts(cards, circumstances, usual, conflicts, fitting, options)
    return usual


def without_sky_check(cards: Cards, ambiguities: Ambiguities) -> Interpretation:
    """Return the interpretation where there is no sky to check it by."""
    interpretations = [
        Interpretation(star, ambiguities.sites[0]) for star in ambiguities.stars.stars
    ]
    return (
        interpretations[0]
        if ambiguities.stars.stated
        else _choose_unit(cards, interpretations, ambiguities)
    )


def _report_conflicts(
    cards: Cards,
    circumstances: ObservingCircumstances,
    usual: Interpretation,
    conflicts: dict[str, str],
    fitting: list[Interpretation],
    options: ExposureOptions,
) -> None:
    """Refuse a file that does not fit the sky; only warn if the user has given a part of it."""
    changes = [_change(other, usual) for other in fitting]
    text = f"{_in_words(conflicts)}."
    if changes := changes or _typing_mistakes(circumstances, usual, options):
        hints = (f"{change.description} ({change.remedy})" for change in changes[:3])
        text += f" It would fit if {', or if '.join(hints)}."
    given = options.source, options.site, options.times.zone, options.ra_unit
    recorded = circumstances.sky.sidereal_times or circumstances.sky.airmasses
    only_misnamed = list(conflicts) == ["name"] and recorded and not fitting
    if not only_misnamed and all(value is None for value in given):
        raise ValueError(
            f"{cards.path} does not fit the sky: {text} The star is from {usual.star.origin}, and "
            f"the site from {usual.site.origin}. To correct or confirm them give "
            f"{position_options()}, or {option('site')}."
        )
    cards.warn("sky", f"{text} Check the star, the site and the clock.")


def _choose_unit(
    cards: Cards, fitting: list[Interpretation], ambiguities: Ambiguities
) -> Interpretation:
    """Return the one unit of the right ascension that fits, where the file gives none."""
    keyword = ambiguities.stars.stars[0].origin.partition(",")[0]
    if len(fitting) != 1:
        raise ValueError(
            f"{cards.path}: {keyword} may be in degrees or in hours, and "
            f"{'both fit' if fitting else 'neither fits'} the sky. Give "
            f"{option('ra_unit', 'deg')} or {option('ra_unit', 'hours')}."
        )
    chosen = fitting[0]
    cards.note("unit", f"{keyword} is taken in {chosen.star.unit}, which alone fits the sky.")
    if chosen.site is not ambiguities.sites[0]:
        change = _change(chosen, chosen._replace(site=ambiguities.sites[0]))
        cards.warn("reinterpreted", f"{change.description}, which alone fits the sky.")
    return chosen


def _fitting_time_zones(
    circumstances: ObservingCircumstances, usual: Interpretation
) -> list[Interpretation]:
    """Return the time zones near the site's longitude in which the clock would fit the sky."""
    mean_time = np.degrees(np.arctan2(usual.site.xyz[1], usual.site.xyz[0])) / 15
    ahead = _ZONES - mean_time
    near = _ZONES[(ahead > _FROM_MEAN_TIME[0]) & (ahead < _FROM_MEAN_TIME[1])]
    local = (usual._replace(zone=float(zone)) for zone in near if zone)
    return [other for other in local if not sky_conflicts(circumstances, other)]


def _is_proved(
    other: Interpretation,
    usual: Interpretation,
    conflicts: dict[str, str],
    options: ExposureOptions,
    is_calibration: bool,
) -> bool:
    """Return whether the usual interpretation's conflicts are enough to replace it by another."""
    if other.zone:  # the user's longitude may be what is out by so many hours
        return "sidereal" in conflicts and options.site is None
    if is_calibration:  # the telescope may point anywhere, so the horizon proves nothing
        return not {"name", "sidereal"}.isdisjoint(conflicts)
    changes_site = other.site is not usual.site
    rest_is_given = (options.source if changes_site else options.site) is not None
    return not rest_is_given or list(conflicts) != ["horizon"]


def _change(other: Interpretation, usual: Interpretation) -> _Change:
    """Return how an interpretation departs from the usual one."""
    descriptions, remedies = [], []
    if other.star is not usual.star:
        descriptions.append(f"{other.star.origin.partition(',')[0]} is taken in {other.star.unit}")
        remedies.append(_star_option(other.star))
    if other.site is not usual.site:
        keyword = other.site.origin.partition(",")[0]
        descriptions.append(f"{keyword} is taken as positive to the {other.site.sense}")
        remedies.append(_site_option(other.site))
    if other.zone:
        descriptions.append(f"the clock is taken as local time, UTC{other.zone:+g}")
        remedies.append(option("utc_offset", other.zone))
    return _Change(" and ".join(descriptions), " ".join(remedies))


def _typing_mistakes(
    circumstances: ObservingCircumstances, usual: Interpretation, options: ExposureOptions
) -> list[_Change]:
    """Return the common mistakes in giving a star or a site that would explain the sky."""
    changes = []
    if options.source is not None and usual.star.ra <= 24:
        star = usual.star._replace(ra=15 * usual.star.ra)
        if not sky_conflicts(circumstances, usual._replace(star=star)):
            changes.append(_Change("the right ascension is in hours", _star_option(star)))
    if options.site is not None and not options.site.info.name:  # it was typed as numbers
        site = usual.site._replace(xyz=usual.site.xyz * [1, -1, 1])
        if not sky_conflicts(circumstances, usual._replace(site=site)):
            changes.append(_Change("the longitude is positive to the west", _site_option(site)))
    return changes


def _star_option(star: CatalogueStar) -> str:
    """Return the option that gives a star; for a column of stars, the first."""
    ra, dec = np.ravel(star.ra)[0], np.ravel(star.dec)[0]
    return for_caller(
        python=f"source=SkyCoord({ra:.7f}, {dec:.7f}, unit='deg')",
        command=f"--ra {ra:.7f} --dec {dec:.7f}",
    )


def _site_option(site: HeaderSite) -> str:
    """Return the option that gives a site; for a column of sites, the first."""
    longitude, latitude, height = erfa.gc2gd(erfa.WGS84, np.reshape(site.xyz, (3, -1))[:, 0])
    parts = f"{np.degrees(longitude):.5f}", f"{np.degrees(latitude):.5f}", f"{height:.0f}"
    return for_caller(
        python=f"site=EarthLocation.from_geodetic({', '.join(parts)})",
        command=f"--site {','.join(parts)}",
    )


def _in_words(conflicts: dict[str, str]) -> str:
    """Return the first two conflicts as one clause."""
    return ", and ".join(list(conflicts.values())[:2])
