"""The central bodies of orbit files, and which of them the planetary ephemeris has.

They are known by the codes of NASA's NAIF: 399 is the Earth, 499 Mars, and 4 the barycentre of Mars
and its moons.
"""

import re

from ..._kernels.solar_system.bodies import BODIES
from .records import BARYCENTRE

EARTH_AND_MOON = 3  # the code of their barycentre

_PLANETS = ("mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune", "pluto")
_CODES = {name: 100 * number + 99 for number, name in enumerate(_PLANETS, 1)}
_CODES |= {f"{name} barycenter": number for number, name in enumerate(_PLANETS, 1)}
_CODES |= {"solar system barycenter": BARYCENTRE, "sun": 10, "moon": 301}
_NAMES = {code: name.title() for name, code in _CODES.items()}
_CODES |= {"ssb": BARYCENTRE, "luna": 301, "emb": 3, "earth moon barycenter": 3}

# Each code's index in BODIES. A body's route is the chain of codes that leads to it from the solar
# system's barycentre. Mercury and Venus have no satellites, so each is at its system's barycentre.
_INDICES = {body.route[-1]: index for index, body in enumerate(BODIES)}
_INDICES |= {199: _INDICES[1], 299: _INDICES[2], EARTH_AND_MOON: len(BODIES)}

# How far a planet can be from its system's barycentre, in m: the sum, over its large satellites,
# of each one's share of the mass times its greatest distance.
_BARYCENTRE_OFFSETS = {499: 0.25, 599: 230e3, 699: 315e3, 799: 45e3, 899: 75e3, 999: 2140e3}


def centre_named(name: str, where: str, title: str = "") -> int:
    """Return the code of a centre that is given by name or by code, and refuse an unknown one.

    For the error, ``where`` is the place in the file, and ``title`` is shown for ``name``.
    """
    words = " ".join(re.findall(r"[a-z0-9]+", name.lower())).replace("centre", "center")
    code = int(words) if words.isdecimal() and "-" not in name else _CODES.get(words)
    if code is None or code not in _NAMES:
        raise ValueError(
            f"{where}: the centre {title or name!r} is not in the planetary ephemeris. Give the "
            "states from the Sun, the Earth, the Moon, a planet's barycentre or the solar system's."
        )
    return code


def name_of(code: int) -> str:
    """Return a centre's name, as CCSDS and NAIF spell it."""
    return _NAMES[code]


def is_known_centre(code: int) -> bool:
    """Tell whether the planetary ephemeris has a centre, or at least its system's barycentre."""
    return code in _NAMES


def is_in_ephemeris(code: int) -> bool:
    """Tell whether the planetary ephemeris has this very point."""
    return code == BARYCENTRE or code in _INDICES


def body_index_of_code(code: int) -> int | None:
    """Return a centre's index in BODIES.

    The solar system's barycentre gives None. The Earth-Moon barycentre gives ``len(BODIES)``,
    which is not a valid index: `centre_state` computes that point from the Earth and the Moon.
    A planet from Mars outwards gives the index of its system's barycentre.
    """
    return _INDICES.get(code // 100 if code in _BARYCENTRE_OFFSETS else code)


def centre_warnings(code: int, where: str) -> tuple[str, ...]:
    """Return the warning, if one is due, that a planet is taken to be at its barycentre."""
    if code not in _BARYCENTRE_OFFSETS:
        return ()
    metres, name = _BARYCENTRE_OFFSETS[code], _NAMES[code]
    size = f"{metres:g} m" if metres < 1e3 else f"{metres / 1e3:,.0f} km"
    return (
        f"{where} counts from the centre of {name}, but the ephemeris has only the barycentre of "
        f"its system, up to {size} away, which is used instead. To do better, give the states "
        f"from the {name} barycentre (NAIF {code // 100}).",
    )
