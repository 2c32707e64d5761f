"""What the Earth's tidal deformation adds to the potential of gravity at a station.

A tide of potential V lifts the ground by h V / g, and the lifted mass adds k V, where h and k are
Love numbers. The ratio k / h is the same to 1% in every band of degree 2 and for the pole tide, so
k V follows from the uplift. Potentials are in m2/s2. ``block`` is a part of `StationModel.arrays`,
which begin with x, y and z.
"""

from ..epochs import Epochs
from ..ground.stations import StationModel
from ..ground.tides import Horizon
from ..numerics.vectors import Array, dot, vector
from .model import EARTH_GM, EARTH_RADIUS, LOVE_H, LOVE_K, Model, permanent_tide
from .spacetime import periodic_tide

_GRAVITY = EARTH_GM / EARTH_RADIUS**2
_ELASTIC = 1 + LOVE_K - LOVE_H  # the share of a tide's potential that a point on the ground feels


def lifted_mass(ground: StationModel, block: list[Array], epochs: Epochs, model: Model) -> Array:
    """Return the potential k V of the mass that the tides lift, less its part in the field."""
    solid, pole, _ = _uplifts(ground, block, epochs)
    return (solid + pole) * (LOVE_K / LOVE_H) - _already_in_field(ground, block, model)


def permanent_deformation(ground: StationModel, block: list[Array], model: Model) -> Array:
    """Return what the permanent deformation adds to the mean potential at a tide-free position."""
    permanent = permanent_tide(vector(*block[:3])) * float(ground.solid_tide)
    return (LOVE_K - LOVE_H) * permanent - _already_in_field(ground, block, model)


def change_from_mean(ground: StationModel, block: list[Array], epochs: Epochs) -> Array:
    """Return the potential at a station less its mean at the station's epoch."""
    site = vector(*block[:3])
    solid, pole, others = _uplifts(ground, block, epochs)
    tide = periodic_tide(site, epochs)
    if ground.solid_tide:  # the uplift that is computed, in place of the nominal Love number's
        nominal = LOVE_H * (tide / _ELASTIC + permanent_tide(site))
        tide = tide - (1 - LOVE_K / LOVE_H) * (solid - nominal)
    return tide + pole * (_ELASTIC / LOVE_H) - others


def _uplifts(ground: StationModel, block: list[Array], epochs: Epochs) -> list[Array]:
    """Return g times the uplift: by the solid tide, by the pole tide, and by all else."""
    parts, site = ground.displacements(block, epochs), vector(*block[:3])
    radial, vertical = Horizon.geocentric(site).up, Horizon.geodetic(site).up
    others = dot(parts.drift + parts.ocean_loading, vertical)
    heights = dot(parts.solid_tide, radial), dot(parts.pole_tide, radial), others
    return [_GRAVITY * height.real for height in heights]


def _already_in_field(ground: StationModel, block: list[Array], model: Model) -> Array:
    """Return the permanent deformation's potential, if the field has it already."""
    counted = ground.solid_tide and model.tide_system == "zero_tide"
    return LOVE_K * permanent_tide(vector(*block[:3])) * counted
