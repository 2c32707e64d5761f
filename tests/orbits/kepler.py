"""An orbit whose state is known at every time, and small files of it in each format."""

import numpy as np
from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation
from astropy.time import Time

import astropy_iau2000 as iau

GM = 3.986004418e14
START = Time("2024-03-01T00:00:00", scale="tt")


def kepler(seconds, axis=7.2e6, eccentricity=0.05):
    """Positions (m) and velocities (m/s), from Kepler's equation."""
    motion = np.sqrt(GM / axis**3)
    mean = anomaly = 0.3 + motion * np.asarray(seconds, float)
    for _ in range(8):
        anomaly = anomaly - (anomaly - eccentricity * np.sin(anomaly) - mean) / (
            1 - eccentricity * np.cos(anomaly)
        )
    cos, sin, minor = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - eccentricity**2)
    plane = axis * np.array([[1, 0], [0, 0.6 * minor], [0, 0.8 * minor]])
    rate = motion / (1 - eccentricity * cos)
    pairs = [cos - eccentricity, sin], [-sin * rate, cos * rate]
    return tuple(np.tensordot(plane, pair, 1) for pair in pairs)


def coordinate(seconds, position, velocity=None, frame=iau.GCRS2000, start=START, **attributes):
    moving = None if velocity is None else CartesianDifferential(velocity * u.m / u.s)
    data = CartesianRepresentation(position * u.m, differentials=moving)
    return frame(data, obstime=start + seconds * u.s, **attributes)


def sampled(seconds, moving=True, **options):
    position, velocity = kepler(seconds)
    return coordinate(seconds, position, velocity if moving else None, **options)


def metres(coord):
    return coord.cartesian.xyz.to_value(u.m)


def speeds(coord):
    return coord.velocity.d_xyz.to_value(u.m / u.s)


def misses(track, seconds, start=START):
    """The largest errors of a trajectory's position (m) and velocity (m/s)."""
    state, truth = track.at(start + np.asarray(seconds) * u.s), kepler(seconds)
    found = metres(state), speeds(state)
    return [np.linalg.norm(a - b, axis=0).max() for a, b in zip(found, truth, strict=True)]


SECONDS = np.arange(20) * 60.0
BETWEEN = SECONDS[:-1] + 23


def labels(seconds):
    """Dates that count from 2024-03-01 in whatever scale a file names."""
    return Time(START + np.asarray(seconds) * u.s, precision=6).isot


def rows(seconds, unit=1e3, states=None):
    states = np.vstack(kepler(seconds)) if states is None else states
    return [[f"{value:.15e}" for value in row] for row in states.T / unit]


def sp3(version="d", system="GPS", frame="IGS20", moving=False, names=("E18", "G05"), at=SECONDS):
    lines = [
        f"#{version}{'PV'[moving]}2024  3  1  0  0  0.00000000 {len(at):7d} ORBIT {frame:5} FIT",
        "## 2303 432000.00000000    60.00000000 60370 0.0000000000000",
        f"+  {len(names):3d}   {''.join(names)}",
        f"%c M  cc {system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* A Keplerian orbit, and its opposite",
    ]
    for second in at:
        lines.append(
            f"*  2024  3  1 {second // 3600:2.0f} {second // 60 % 60:2.0f} {second % 60:11.8f}"
        )
        for name, sign in zip(names, (1, -1), strict=False):
            vectors = zip("PV"[: 1 + moving], kepler(second), (1e-3, 10), strict=False)
            lines += [
                kind + name + "".join(f"{value:14.6f}" for value in (*(sign * unit * xyz), 12.5))
                for kind, xyz, unit in vectors
            ]
    return "\n".join([*lines, "EOF", ""])


def _metadata(seconds, keywords):
    start, stop = labels(seconds[[0, -1]])
    usual = {"OBJECT_NAME": "KEPLER", "OBJECT_ID": "2024-001A", "CENTER_NAME": "EARTH"}
    usual |= {"REF_FRAME": "GCRF", "TIME_SYSTEM": "TT", "START_TIME": start, "STOP_TIME": stop}
    return (usual | keywords).items()


def oem_segment(seconds=SECONDS, states=None, **keywords):
    metadata = [f"{key} = {value}" for key, value in _metadata(seconds, keywords)]
    pairs = zip(labels(seconds), rows(seconds, states=states), strict=True)
    lines = [" ".join([date, *row]) for date, row in pairs]
    return "\n".join(["META_START", *metadata, "META_STOP", "COMMENT a remark", *lines, ""])


def oem(*segments, **keywords):
    header = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2024-03-02T00:00:00\nORIGINATOR = US\n\n"
    return header + "".join(segments or [oem_segment(**keywords)])


def oem_xml(**keywords):
    def tags(pairs):
        return "".join(f"<{key}>{value}</{key}>\n" for key, value in pairs)

    names = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    states = [
        ("stateVector", tags(zip(names, [date, *row], strict=True)))
        for date, row in zip(labels(SECONDS), rows(SECONDS), strict=True)
    ]
    segment = tags([("metadata", tags(_metadata(SECONDS, keywords))), ("data", tags(states))])
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<oem id="CCSDS_OEM_VERS" version="2.0">\n'
    return f"{head}<header/><body><segment>{segment}</segment></body></oem>\n"


def horizons(centre="Solar System Barycenter (0)", frame="ICRF", csv=False, scale="TDB"):
    rule = "*" * 40
    head = [rule, "Target body name: 99999 Kepler (2024 AB)  {source: ours}"]
    head += [f"Center body name: {centre}  {{source: DE441}}", "Center-site name: BODY CENTER"]
    head += ["Output units    : KM-S", "Output type     : GEOMETRIC cartesian states"]
    head += [f"Reference frame : {frame}", rule]
    plain = [f"JD{scale}", "   X     Y     Z", "   VX    VY    VZ"]
    head += [f"JD{scale} , Calendar Date ({scale}), X, Y, Z, VX, VY, VZ,"] if csv else plain
    body = []
    for second, row in zip(SECONDS, rows(SECONDS), strict=True):
        jd, date = (
            f"{2460370.5 + second / 86400:.9f}",
            f"A.D. 2024-Mar-01 00:{second / 60:02.0f}:00.0000",
        )
        record = "{} = {} {}\n X ={} Y ={} Z ={}\n VX={} VY={} VZ={}".format(jd, date, scale, *row)
        body.append(", ".join([jd, date, *row, ""]) if csv else record)
    return "\n".join([*head, rule, "$$SOE", *body, "$$EOE", rule, ""])


def cpf(version=2, frame=0, moving=False):
    lines = [f"H1 CPF {version} OUR 2024 3 1 0 61 {'1 ' * (version - 1)}kepler"]
    lines += [f"H2 2400101 1234 99999 2024 3 1 0 0 0 2024 3 1 0 19 0 60 1 1 {frame} 0 0 1", "H9"]
    for second, row in zip(SECONDS, rows(SECONDS, 1), strict=True):
        lines.append(f"10 0 60370 {second:.6f} 0 {' '.join(row[:3])}")
        lines += [f"20 0 {' '.join(row[3:])}"] * moving
    return "\n".join([*lines, "99", ""])


def stk(*keywords, seconds=SECONDS, stamps=None, states=None, unit=1, width=6):
    head = ["stk.v.12.0", "# ours", "BEGIN Ephemeris", "ScenarioEpoch 1 Mar 2024  0: 0: 0.0"]
    pairs = zip(stamps or map(str, seconds), rows(seconds, unit, states), strict=True)
    body = [" ".join([stamp, *row[:width]]) for stamp, row in pairs]
    section = "EphemerisTimePos" + "Vel" * (width > 3)
    return "\n".join([*head, *keywords, section, *body, "", "END Ephemeris", ""])


def write(folder, content, name="orbit"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
