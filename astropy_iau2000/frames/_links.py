"""The transformation between each pair of neighbouring frames, for a block of points.

Points are in SI units, and may be dual numbers that carry their velocities. A function with a
``sense`` goes the way that its name says for +1, and the opposite way for -1.
A rotation turns the axes: the result is the same point's components on the new axes. The names of
any bodies that hide a source are added to the set ``hidden_by``.
"""

import numpy as np

from .._bridge.lunar_orientation import default_lunar_orientation
from .._kernels.astrometry.rays import aberrate, local_velocity
from .._kernels.constants import AU, L_B
from .._kernels.epochs import Epochs
from .._kernels.numerics import dual
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array, dot
from .._kernels.orientation import equinox, lunar
from .._kernels.solar_system.bodies import SUN
from .._kernels.solar_system.potentials import SolarSystem
from .._kernels.solar_system.transformation import Centre
from ._base import FrameError

FARTHEST_EVENT = 1000 * AU  # a point beyond this is a star, not a place in the solar system


def bcrs_to_gcrs(points: Points, epochs: Epochs) -> Points:
    """Apply resolution B1.3's post-Newtonian transformation from the barycentre to the Earth."""
    return Points(_to_local(event_position(points), epochs.earth))


def gcrs_to_bcrs(points: Points, epochs: Epochs) -> Points:
    """Undo `bcrs_to_gcrs`."""
    return Points(_from_local(event_position(points), epochs.earth))


def bcrs_to_lcrs(points: Points, epochs: Epochs) -> Points:
    """Apply B1.3's transformation about the Moon."""
    return Points(_to_local(event_position(points), epochs.moon))


def lcrs_to_bcrs(points: Points, epochs: Epochs) -> Points:
    """Undo `bcrs_to_lcrs`."""
    return Points(_from_local(event_position(points), epochs.moon))


def lcrs_to_moon(points: Points, epochs: Epochs, sense: int) -> Points:
    """Turn to the Moon's principal axes or, with ``sense`` -1, back."""
    angles = default_lunar_orientation.get()._librations.angles(epochs.tdb, epochs.rates)
    return Points(lunar.to_principal_axes(points.vector, angles, sense), points.distance)


def moon_to_mean_earth(points: Points, _: Epochs | None, sense: int) -> Points:
    """Turn from the principal to the mean-Earth axes, or back."""
    angles = default_lunar_orientation.get()._mean_earth()
    return Points(lunar.to_mean_earth_axes(points.vector, angles, sense), points.distance)


def gcrs_to_eme(points: Points, _: Epochs | None, sense: int) -> Points:
    """Apply the frame bias, or undo it."""
    return Points(equinox.onto_axes(points.vector, equinox.frame_bias(), sense), points.distance)


def cirs_to_tete(points: Points, epochs: Epochs, sense: int) -> Points:
    """Apply the equation of the origins, or undo it."""
    return Points(epochs.rotation.cirs_to_tete(points.vector, sense), points.distance)


def cirs_to_teme(points: Points, epochs: Epochs, sense: int) -> Points:
    """Turn to the axes of SGP4, or back."""
    return Points(epochs.rotation.cirs_to_teme(points.vector, sense), points.distance)


def gcrs_to_cirs(points: Points, epochs: Epochs) -> Points:
    """Apply bias, precession and nutation."""
    return Points(epochs.rotation.gcrs_to_cirs(points.vector), points.distance)


def cirs_to_gcrs(points: Points, epochs: Epochs) -> Points:
    """Undo `gcrs_to_cirs`."""
    return Points(epochs.rotation.cirs_to_gcrs(points.vector), points.distance)


def cirs_to_tirs(points: Points, epochs: Epochs) -> Points:
    """Apply the Earth's rotation."""
    return Points(epochs.rotation.cirs_to_tirs(points.vector), points.distance)


def tirs_to_cirs(points: Points, epochs: Epochs) -> Points:
    """Undo `cirs_to_tirs`."""
    return Points(epochs.rotation.tirs_to_cirs(points.vector), points.distance)


def tirs_to_itrs(points: Points, epochs: Epochs) -> Points:
    """Apply polar motion."""
    return Points(epochs.rotation.tirs_to_itrs(points.vector), points.distance)


def itrs_to_tirs(points: Points, epochs: Epochs) -> Points:
    """Undo `tirs_to_itrs`."""
    return Points(epochs.rotation.itrs_to_tirs(points.vector), points.distance)


def icrs_to_gcrs(points: Points, epochs: Epochs, hidden_by: set[str]) -> Points:
    """Apply parallax, deflection and aberration. The distance stays the geometric one."""
    direction, distance = points.seen_from(epochs.earth.position).polar()
    direction = epochs.deflectors.deflect(direction, distance, hidden_by)
    return Points(aberrate(direction, _local_velocity(epochs.earth)), distance)


def to_the_sun(points: Points, epochs: Epochs, sense: int) -> Points:
    """Move the origin from the barycentre to the Sun or, with ``sense`` -1, back."""
    bodies = SolarSystem.tabulated(epochs.kernel, epochs.tdb)
    sun = bodies.positions[SUN]
    sun = dual.pair(sun, bodies.velocities[SUN]) if epochs.rates else sun
    return points.seen_from(sense * sun)


def gcrs_to_icrs(
    points: Points, epochs: Epochs, hidden_by: set[str], no_proper_motion: bool
) -> Points:
    """Undo `icrs_to_gcrs`. With ``no_proper_motion``, the direction in the ICRS gets no rate."""
    direction, distance = points.polar()
    direction = aberrate(direction, -_local_velocity(epochs.earth))
    direction = epochs.deflectors.undeflect(direction, distance, hidden_by)
    geometric = Points(dual.pair(direction.real, 0) if no_proper_motion else direction, distance)
    if points.distance is None:
        geometric = Points(geometric.position)
    return geometric.seen_from(-epochs.earth.position)


def event_position(points: Points) -> Array:
    """Return the points' positions; refuse any beyond 1000 au, or without a distance."""
    position = points.position
    if np.count_nonzero(dot(position.real, position.real) > FARTHEST_EVENT**2):
        raise FrameError(
            "A bare direction, or a point beyond 1000 au, is not an event in the solar system, and "
            "has no place between the BCRS and a local system. For the direction in which a "
            "source is seen use ICRS; for a position give a distance."
        )
    return position


def _to_local(position: Array, centre: Centre) -> Array:
    """Return a barycentric position in the system of the Earth or the Moon, which is ``centre``.

    The two systems disagree on simultaneity. In local time the event is earlier than the centre's
    by v.r / c^2, the position term. A moving point is advanced by that much, so that the result is
    its position at the centre's local time.
    """
    local = centre.to_local(position)
    return local + _simultaneity_shift(local, position - centre.position, centre)


def _from_local(local: Array, centre: Centre) -> Array:
    """Undo `_to_local`. The position term depends on the result, so it is iterated."""
    offset = centre.to_offset(local)
    if dual.is_dual(local):
        for _ in range(2):
            offset = centre.to_offset(local - _simultaneity_shift(local, offset, centre))
    return centre.position + offset


def _simultaneity_shift(local: Array, offset: Array, centre: Centre) -> Array | float:
    """Return how far a point moves during its position term; zero if it has no velocity."""
    if not dual.is_dual(local):
        return 0.0
    return dual.rate(local) * (centre.position_term(offset).real / (1 - L_B))


def _local_velocity(centre: Centre) -> Array:
    """Return the velocity that causes aberration, corrected for the gravitational potential."""
    return local_velocity(centre.velocity, centre.potential)
