"""What every reader of sampled orbits does with its segments: splitting them, and checking them."""

import itertools
from collections.abc import Iterable

import numpy as np

from ..._kernels.constants import DAY, EARTH_ROTATION_RATE
from ..._kernels.numerics.vectors import norm
from . import naif
from .records import EARTH, MOON, Orbit, OrbitSegment

_FRAME_BIAS = 1.12e-7  # rad, between EME2000 and the ICRF
_NUTATION_MODELS = 3e-7  # rad, between the true equators of 1980 and of today, this century
_TCB_SCALE = 1.55e-8  # by which lengths that go with TCB and with TDB differ

# For each body, its GM in m3/s2, and the distances in m between which it alone shapes an orbit.
_NEAR_ORBITS = {EARTH: (3.986e14, 6.5e6, 1e8), MOON: (4.903e12, 1.75e6, 2e7)}


def split(segment: OrbitSegment, starts: Iterable[int]) -> list[OrbitSegment]:
    """Return a segment in parts; ``starts`` are the indices of the samples that begin new ones."""
    edges = sorted({0, *starts, segment.jd1.size})
    return [_part(segment, slice(*pair)) for pair in itertools.pairwise(edges)]


def split_at_repeats(segment: OrbitSegment) -> list[OrbitSegment]:
    """Return a segment in parts that meet where it gives two different states for one time."""
    repeated = np.diff(segment.jd1) + np.diff(segment.jd2) == 0
    if not repeated.any():
        return [segment]
    changed = np.diff(segment.position).any(axis=0)
    if segment.velocity is not None:
        changed |= np.diff(segment.velocity).any(axis=0)
    return split(segment, np.flatnonzero(repeated & changed) + 1)


def sampled_orbit(
    name: str,
    segments: Iterable[OrbitSegment],
    path: str,
    *,
    aliases: tuple[str, ...] = (),
    warnings: Iterable[str] = (),
) -> Orbit:
    """Return an object, with the reader's own warnings and those that any format may need.

    A segment whose velocities contradict its positions loses them.
    """
    kept, messages = [], list(warnings)
    for segment in segments:
        if _velocities_contradict(segment):
            segment = segment._replace(velocity=None, method="", points=0)
            messages.append(
                f"{path} has velocities that contradict its positions, as if they were in another "
                "unit or frame. They are left out, and the positions' derivative is used."
            )
        kept.append(segment)
    messages += _frame_warnings(kept, path)
    return Orbit(name, tuple(kept), aliases=aliases, doubts=tuple(dict.fromkeys(messages)))


def _velocities_contradict(segment: OrbitSegment) -> bool:
    """Tell whether, in most steps, the velocities cannot be the positions' rate of change.

    In a circular orbit, the mean of a step's two velocities differs from its displacement over its
    duration by a fraction angle**2 / 12, where the orbit turns through that angle. Six times that
    is allowed. Where the angle is not known, only speeds that are wrong by a large factor are
    noticed.
    """
    if segment.velocity is None:
        return False
    seconds = (np.diff(segment.jd1) + np.diff(segment.jd2)) * DAY
    (steps,) = np.nonzero(seconds)
    steps = steps[:: steps.size // 1000 + 1]  # a thousand are enough for a majority
    position, seconds = segment.position[:, steps], seconds[steps]
    implied = (segment.position[:, steps + 1] - position) / seconds
    before, after = segment.velocity[:, steps], segment.velocity[:, steps + 1]
    implied_speed, given_speed = norm(implied), np.maximum(norm(before), norm(after))
    rounding = 0.01 + 2 / np.abs(seconds)  # m/s, for positions that are given to a metre
    wrong = implied_speed > 5 * given_speed + rounding
    distance = norm(position)
    gm, nearest, farthest = _NEAR_ORBITS.get(segment.centre, (0.0, np.inf, np.inf))
    is_near = (distance > nearest) & (distance < farthest)
    # A bound on the turning rate in rad/s: that at escape speed, and that of rotating axes.
    rate = np.sqrt(2 * gm / distance.clip(1) ** 3) + 2 * EARTH_ROTATION_RATE
    angle = rate * np.abs(seconds)
    allowed = (angle**2 / 2 + 1e-3) * implied_speed + rounding
    wrong |= is_near & (angle < 1) & (norm(implied - (before + after) / 2) > allowed)
    wrong |= ~is_near & (given_speed > 500 * (implied_speed + rounding))
    return bool(2 * wrong.sum() > steps.size)


def _frame_warnings(segments: Iterable[OrbitSegment], path: str) -> list[str]:
    """Return the warnings of what the segments' centres, frames and time scales leave open."""
    farthest: dict[tuple[int, str, str], float] = {}
    for segment in segments:
        kind = segment.centre, segment.axes, segment.scale
        farthest[kind] = max(farthest.get(kind, 0.0), norm(segment.position).max())
    messages: list[str] = []
    for (centre, axes, scale), distance in farthest.items():
        messages += naif.centre_warnings(centre, path)
        if axes == "eme2000" and centre != EARTH and _FRAME_BIAS * distance > 1:
            messages.append(
                f"{path} is in EME2000, which is taken as CCSDS defines it, 23 mas from the ICRF. "
                f"SPICE and JPL mean the ICRF itself by that name, {_FRAME_BIAS * distance:,.0f} m "
                "away here: if the file is theirs, change its frame to ICRF."
            )
        if axes == "tod":
            messages.append(
                f"{path} is on the true equator of date, which is taken as observed. Programs that "
                f"use the model of 1980 put it up to {_NUTATION_MODELS * distance:.2g} m away."
            )
        if scale == "tcb" and _TCB_SCALE * distance > 1:
            messages.append(
                f"{path} has its times in TCB, but its lengths are taken to go with TDB, as JPL's "
                f"do. If they go with TCB, the positions are {_TCB_SCALE * distance:,.0f} m out."
            )
    return messages


def _part(segment: OrbitSegment, rows: slice) -> OrbitSegment:
    return segment._replace(
        jd1=segment.jd1[rows],
        jd2=segment.jd2[rows],
        position=segment.position[:, rows],
        velocity=None if segment.velocity is None else segment.velocity[:, rows],
    )
