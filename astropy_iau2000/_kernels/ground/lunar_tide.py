"""The Moon's solid tide of degree 2, by the Earth and the Sun.

The formula is that for the Earth (IERS Conventions 2010, eq. 7.5), and the constants are those of
JPL's model of lunar laser ranges (Williams and Boggs 2020). The permanent part is included. The
Moon is taken as elastic, and degree 3, which is 2 mm, is left out.
"""

from collections.abc import Callable

from ..epochs import Epochs
from ..numerics.vectors import Array, direction_and_length, dot
from ..solar_system.bodies import EARTH, MOON, SUN
from ..solar_system.potentials import body_positions

_LOVE_NUMBER, _SHIDA_NUMBER = 0.0423, 0.0107  # h2 and l2: the radial and the horizontal response
_REFERENCE_RADIUS = 1_738e3


def lunar_tide(site: Array, epochs: Epochs, to_site_axes: Callable[[Array], Array]) -> Array:
    """Return the displacement in metres; if the epochs have rates, as dual numbers.

    ``site`` and the result are on axes that turn with the Moon. ``to_site_axes`` turns a vector
    from the ICRS's axes to those.
    """
    up, _ = direction_and_length(site)
    gm = epochs.kernel.masses.bodies

    def position_of(body: int) -> Array:
        return body_positions(epochs.kernel, epochs.tdb, rates=epochs.rates, only=body)

    moon = position_of(MOON)

    def raised_by(body: int) -> Array:
        towards, distance = direction_and_length(to_site_axes(position_of(body) - moon))
        ratio, cos = _REFERENCE_RADIUS / distance, dot(towards, up)
        equilibrium = gm[body] / gm[MOON] * _REFERENCE_RADIUS * (ratio * ratio * ratio)
        radial = _LOVE_NUMBER * (1.5 * cos * cos - 0.5) * up
        horizontal = 3 * _SHIDA_NUMBER * cos * (towards - cos * up)
        return equilibrium * (radial + horizontal)

    return raised_by(EARTH) + raised_by(SUN)
