"""Tracks that the tests generate."""

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, CartesianDifferential, CartesianRepresentation
from astropy.time import Time

import astropy_iau2000 as iau

C = 299_792_458.0
GM = 3.986004415e14
GM_MOON = 4.9028001e12
L_G = 6.969290134e-10
L_B = 1.550519768e-8
EPOCH = Time("2020-03-01", scale="tt")

SPEED = u.m / u.s
POTENTIAL = SPEED**2

# At this inclination the oblateness has no mean effect on a circular orbit's potential.
NEUTRAL_INCLINATION = np.arccos(3**-0.5)


def kepler(seconds, a, e=0.0, inclination=NEUTRAL_INCLINATION, gm=GM):
    """Positions and velocities on an ellipse, from the pericentre on."""
    motion = np.sqrt(gm / a**3)
    anomaly = mean = motion * np.asarray(seconds, float)
    for _ in range(12):
        anomaly = anomaly - (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    b, rate = a * np.sqrt(1 - e * e), motion / (1 - e * np.cos(anomaly))

    def tilted(x, y):
        return np.array([x, y * np.cos(inclination), y * np.sin(inclination)])

    position = tilted(a * (np.cos(anomaly) - e), b * np.sin(anomaly))
    return position, tilted(-a * np.sin(anomaly) * rate, b * np.cos(anomaly) * rate)


def coordinate(frame, position, velocity=None, **attributes):
    data = CartesianRepresentation(position, unit=u.m)
    if velocity is not None:
        data = data.with_differentials(CartesianDifferential(velocity, unit=SPEED))
    return frame(data, **attributes)


def orbit(seconds, a, e=0.0, *, frame=iau.GCRS2000, epoch=EPOCH, velocity=True, **elements):
    position, rate = kepler(seconds, a, e, **elements)
    return coordinate(frame, position, rate if velocity else None, obstime=epoch + seconds * u.s)


def ground_track(site, times):
    """A site's positions and velocities in the GCRS."""
    position = u.Quantity(site.geocentric).to_value(u.m)
    at_rest = coordinate(ITRS, position, np.zeros(3), obstime=times)
    return at_rest.transform_to(iau.GCRS2000(obstime=times))


def day(step):
    return np.arange(0, 86_400 + step / 2, step)


def worst(values, unit=u.one):
    return np.max(np.abs(u.Quantity(values).to_value(unit)))
