"""The Doppler and gravitational shift of light that goes from one ideal clock to another."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..constants import C2
from ..epochs import Context, Epochs
from ..gravity.model import Model
from ..gravity.spacetime import Gravity
from ..numerics.dates import Date
from ..numerics.vectors import Array, norm
from ..solar_system.bodies import BODIES, EARTH
from ..solar_system.potentials import SolarSystem
from .light_time import BarycentricEvent, light_time_rate
from .rays import INSIDE

# In metres. Beyond this the Earth's J2 about its mean pole gives a clock's rate to 1e-18.
_REACH_OF_THE_FIELD = 1e8
# In metres. A clock inside a body is moved out here for that body's term, which is then dropped.
_FAR_AWAY = 1e14


def shift(context: Context, gm: Array, field: Model, events: Sequence[BarycentricEvent]) -> Array:
    """Return the shift z of light that passes through these events in turn.

    1 + z is the interval between two wave crests on the last clock, over that on the first.
    ``gm`` has the GM of each of BODIES, or zero for one whose delay is left out, and ``field`` is
    the Earth's gravity field.
    """
    sent, received = (clock_rate(context, field, end) for end in (events[0], events[-1]))
    z = (received - sent) / (1 + sent)
    for emission, reception in itertools.pairwise(events):
        rate = light_time_rate(context.kernel, gm, emission, reception)
        z = (z + rate) / (1 - rate)
    return z


def clock_rate(context: Context, field: Model, event: BarycentricEvent) -> Array:
    """Return d(proper time)/d(TCB) - 1 for a clock at an event, by resolution B1.5.

    The potential of a body that the clock is inside is left out.
    """
    bodies, position = SolarSystem.tabulated(context.kernel, event.tdb), event.state.real
    w, wi = bodies.small_bodies(position), np.zeros(())
    for index in bodies.others(without=None):  # every body
        distance = norm(position - bodies.positions[index])
        outside = distance > INSIDE * BODIES[index].radius
        point = np.where(outside, position, _FAR_AWAY)
        potentials = bodies.potentials_of(index, point)
        multipoles = potentials.multipoles
        if index == EARTH and (near := outside & (distance < _REACH_OF_THE_FIELD)).any():
            multipoles = np.where(
                near, _earth_multipoles(context, field, event.tdb, point), multipoles
            )
        w = w + (potentials.monopole + multipoles - potentials.delta / C2) * outside
        wi = wi + potentials.vector * outside
    return Gravity(w, wi).clock_rate(event.velocity)


def _earth_multipoles(context: Context, field: Model, tdb: Date, position: Array) -> Array:
    """Return the Earth's potential less that of a point mass, at a barycentric position."""
    epochs = Epochs(tdb, "tdb", context)
    terrestrial = epochs.rotation.gcrs_to_itrs(epochs.earth.to_local(position))
    return field.multipoles(terrestrial, epochs.tt.total)
