"""Choosing, by the sky, among the readings of a star, a site and a clock."""

from typing import NamedTuple

import erfa
import numpy as np

from .._formats.headers.cards import Cards
from .._formats.headers.places import HeaderSite
from .._formats.headers.stars import TargetCandidates
from .options import ExposureOptions
from .sky_checks import Guess, Scene, objections

_ZONES = np.array([*range(-12, 15), -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 9.5, 10.5])
_FROM_MEAN_TIME = -1.5, 3.0  # hours; China's west and Spain's summer are nearly three ahead


class Doubts(NamedTuple):
    """What may have been misread."""

    stars: TargetCandidates
    sites: list[HeaderSite]  # the likeliest first
    clock: str  # "open" or "utc" if a header's clock may be local, as its cards leave it or say


def settle(
    cards: Cards, scene: Scene, doubts: Doubts, request: ExposureOptions, strict: bool
) -> Guess:
    """Return the reading that fits the sky; ``strict`` distrusts the horizon alone as evidence."""
    stars, sites = doubts.stars.stars, doubts.sites
    usual = Guess(stars[0], sites[0])
    faults = objections(scene, usual)
    if doubts.stars.stated and not faults:
        return usual
    guesses = [Guess(star, site) for site in sites for star in stars]
    fitting = [guess for guess in guesses if not objections(scene, guess)]
    if not doubts.stars.stated:
        return _by_unit(cards, [own for own in fitting if own.site is sites[0]] or fitting, doubts)
    if doubts.clock == "open" or (doubts.clock and not fitting):
        fitting += [own for own in _local_clocks(usual) if not objections(scene, own)]
    if len(fitting) == 1 and _is_proved(fitting[0], usual, scene, faults, request, strict):
        cards.warn(
            "settled",
            f"{_change(fitting[0], usual)[0]}, which alone fits the sky. As it is written, "
            f"{_joined(faults)}.",
        )
        return fitting[0]
    hints = [_change(own, usual) for own in fitting] or _users_slips(scene, usual, request)
    hint = " It would fit if " + ", or if ".join(f"{a} ({b})" for a, b in hints[:3]) + "."
    text = f"{_joined(faults)}.{hint * bool(hints)}"
    measured = scene.evidence.sidereal_times or scene.evidence.airmasses
    if _is_the_users(request) or (list(faults) == ["name"] and measured and not fitting):
        cards.warn("sky", f"{text} Check the star, the site and the clock.")
        return usual
    raise ValueError(
        f"{cards.path} does not fit the sky: {text} The star is from {usual.star.origin}, and "
        f"the site from {usual.site.origin}. To correct or confirm them give --ra and --dec, or "
        "--site."
    )


def unchecked(cards: Cards, doubts: Doubts) -> Guess:
    """Return the reading where there is no sky to check it by."""
    guesses = [Guess(star, doubts.sites[0]) for star in doubts.stars.stars]
    return guesses[0] if doubts.stars.stated else _by_unit(cards, guesses, doubts)


def _site_option(site: HeaderSite) -> str:
    """Return a site as the value of --site."""
    longitude, latitude, height = erfa.gc2gd(1, np.reshape(site.xyz, (3, -1))[:, 0])
    return f"{np.degrees(longitude):.5f},{np.degrees(latitude):.5f},{height:.0f}"


def _by_unit(cards: Cards, fitting: list[Guess], doubts: Doubts) -> Guess:
    """Return the one unit of the right ascension that fits, where the file gives none."""
    origin = doubts.stars.stars[0].origin.partition(",")[0]
    if len(fitting) != 1:
        raise ValueError(
            f"{cards.path}: {origin} may be in degrees or in hours, and "
            f"{'both fit' if fitting else 'neither fits'} the sky. Give --ra-unit deg or "
            "--ra-unit hours."
        )
    guess = fitting[0]
    cards.note("unit", f"{origin} is taken in {guess.star.unit}, which alone fits the sky.")
    if guess.site is not doubts.sites[0]:
        usual = guess._replace(site=doubts.sites[0])
        cards.warn("settled", f"{_change(guess, usual)[0]}, which alone fits the sky.")
    return guess


def _local_clocks(usual: Guess) -> list[Guess]:
    mean_time = np.degrees(np.arctan2(usual.site.xyz[1], usual.site.xyz[0])) / 15
    ahead = _ZONES - mean_time
    near = _ZONES[(ahead > _FROM_MEAN_TIME[0]) & (ahead < _FROM_MEAN_TIME[1])]
    return [usual._replace(zone=float(zone)) for zone in near if zone]


def _is_proved(
    guess: Guess,
    usual: Guess,
    scene: Scene,
    faults: dict[str, str],
    request: ExposureOptions,
    strict: bool,
) -> bool:
    """Return whether the evidence is enough to overrule the file."""
    if guess.zone:  # the user's own longitude may be what is out by so many hours
        return "sidereal" in faults and request.site is None
    if strict:
        return not {"name", "sidereal"}.isdisjoint(faults)
    changes_site = guess.site is not usual.site
    others_given = (request.source if changes_site else request.site) is not None
    return not others_given or list(faults) != ["horizon"]


def _change(guess: Guess, usual: Guess) -> tuple[str, str]:
    """Return words for how a reading departs from the usual one, and the options that make it."""
    changes = []
    if guess.star is not usual.star:
        name, star = guess.star.origin.partition(",")[0], guess.star

        option = f"--ra {star.ra:.7f} --dec {star.dec:.7f}"
        changes.append((f"{name} is taken in {star.unit}", option))
    if guess.site is not usual.site:
        name = guess.site.origin.partition(",")[0]
        words = f"{name} is taken as positive to the {guess.site.sense}"
        changes.append((words, f"--site {_site_option(guess.site)}"))
    if guess.zone:
        words = f"the clock is taken as local time, UTC{guess.zone:+g}"
        changes.append((words, f"--utc-offset {guess.zone:g}"))
    return " and ".join(own[0] for own in changes), " ".join(own[1] for own in changes)


def _users_slips(scene: Scene, usual: Guess, request: ExposureOptions) -> list[tuple[str, str]]:
    """Return the usual slips in typing a star or a site that would explain the sky."""
    slips = []
    if request.source is not None and usual.star.ra <= 24:
        guess = usual._replace(star=usual.star._replace(ra=15 * usual.star.ra))
        slips.append((guess, "--ra is in hours", f"--ra {guess.star.ra:.7f}"))
    if request.site is not None:
        site = usual.site._replace(xyz=usual.site.xyz * [1, -1, 1])
        words = "the longitude is positive to the west"
        slips.append((usual._replace(site=site), words, f"--site {_site_option(site)}"))
    return [(words, option) for guess, words, option in slips if not objections(scene, guess)]


def _is_the_users(request: ExposureOptions) -> bool:
    given = request.source, request.site, request.times.zone, request.ra_unit
    return any(own is not None for own in given)


def _joined(faults: dict[str, str]) -> str:
    return ", and ".join(list(faults.values())[:2])
