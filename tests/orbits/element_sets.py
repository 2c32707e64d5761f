"""Two-line element sets of made-up satellites."""

import numpy as np
from astropy.time import Time

EPOCH = Time("2024-03-01T00:00:00")  # day 61


def with_checksum(line):
    return f"{line}{sum(int(c) if c.isdigit() else c == '-' for c in line) % 10}"


def tle(
    number=1, motion=15.5, eccentricity=1e-3, bstar=1e-4, day=61.0, angles=(51.6, 100, 60, 270)
):
    """The two lines; ``angles`` are the inclination, node, perigee and mean anomaly."""
    digits, power = f"{abs(bstar):.4e}".split("e")
    drag = f"{'-' if bstar < 0 else ' '}{digits.replace('.', '')}{int(power) + 1:+d}"
    inclination, node, perigee, anomaly = angles
    return (
        with_checksum(f"1 {number:05}U 24001A   24{day:012.8f}  .00000000  00000-0 {drag} 0  999"),
        with_checksum(
            f"2 {number:05} {inclination:8.4f} {node:8.4f} {round(eccentricity * 1e7):07} "
            f"{perigee:8.4f} {anomaly:8.4f} {motion:11.8f}    1"
        ),
    )


# It decays within a day, after which SGP4 gives states again.
FALLING = tle(90001, 15.92, 0.0015, 0.045, angles=(98, 100, 270, 90))


def troubled_catalogue(count):
    """A file's text, in which 3% of the sets are old and near decay, and 20% have a high drag."""
    random, falling, dragged = np.random.default_rng(2001), count // 30, count // 5
    lines = catalogue(count - falling - dragged).splitlines()
    for number in range(count - falling - dragged + 1, count + 1):
        if number > count - falling:
            motion, day = random.uniform(15.9, 16.35), random.uniform(31, 58)
            bstar = 10 ** random.uniform(-3.2, -2)
        else:
            motion, day = random.uniform(15, 15.9), 61 - random.exponential(5)
            bstar = random.choice([1, 1, 1, -1]) * 10 ** random.uniform(-3.7, -1.7)
        eccentricity, angles = random.uniform(1e-4, 2e-3), random.uniform(0, [110, 360, 360, 360])
        lines += [f"SAT {number}", *tle(number, motion, eccentricity, bstar, day, angles)]
    return "\n".join([*lines, ""])


def catalogue(count):
    """A file's text: mostly low orbits, with some navigation, Molniya and geostationary ones."""
    random, lines = np.random.default_rng(2000), []
    for number in range(1, count + 1):
        motion, eccentricity = {0: (2.0056, 0.01), 1: (2.006, 0.7), 2: (1.0027, 2e-4)}.get(
            number % 30, (random.uniform(13, 15.5), random.uniform(1e-4, 5e-3))
        )
        angles = random.uniform(0, [110, 360, 360, 360])
        bstar, day = random.uniform(1e-5, 5e-4), random.uniform(59.5, 61.3)
        lines += [f"SAT {number}", *tle(number, motion, eccentricity, bstar, day, angles)]
    return "\n".join([*lines, ""])
