"""The one warning about a header's middle: how far out it may be, and what would change it."""

import itertools
from collections.abc import Callable

from ..._kernels.constants import DAY
from ..._messages.options import option
from .cards import Cards
from .exposure import SIDEREAL_LAG, HeaderExposure
from .lengths import count_of
from .time_cards import Trust

_ACCELERATION = 0.034  # m/s for each second: the most that the Earth's rotation changes cz_b
_SIDEREAL_GAIN = 236  # s: what a sidereal clock gains in a day
# Reads the header again with more options; None if it is then refused, or does not fit the sky.
_Reread = Callable[..., HeaderExposure | None]


def warn_of_uncertain_middle(
    cards: Cards, exposure: HeaderExposure, stamp: str | None, reread: _Reread
) -> None:
    """Warn of the largest uncertainty in an exposure's middle. ``stamp`` is the user's option."""
    time, count = exposure.time, count_of(cards, "combined")
    if abs(exposure.sidereal_lag - _SIDEREAL_GAIN) < SIDEREAL_LAG:
        cards.warn("time", f"{time} may be a day out, by the sidereal time. Check the date.", DAY)
    elif rivals := list(filter(exposure.differs, exposure.others)):
        rival = max(rivals, key=lambda way: abs(way.middle - exposure.middle))
        apart = abs(rival.middle - exposure.middle)
        speed = f" (up to {_ACCELERATION * apart:.2f} m/s)" if apart < 3600 else ""
        text = f"the cards put the middle {apart:.1f} s apart{speed}: {exposure.origin} is used, "
        text += f"and not {rival.origin}."
        cards.warn("time", text + _remedy(exposure, rival, reread), apart)
    elif count and not stamp and {w.time.moment for w in [exposure, *exposure.others]} == {"start"}:
        text = f"it is a sum of frames ({count}) with no end, so {exposure.origin} may be only one"
        cards.warn("time", f"{text} frame's middle. If not, give {option('stamp', 'start')}.")
    # A JD or an MJD with few digits is taken to be exact if it is on a multiple of three hours.
    elif time.form and time.precision > 2 and time.seconds % (DAY / 8):
        cards.warn("time", f"{time} has few digits, and may be {time.precision / 2:.3g} s out.")


def _remedy(used: HeaderExposure, rival: HeaderExposure, reread: _Reread) -> str:
    """Return a sentence with the fewest options that give a rival's middle, or "" for none."""
    time, start = rival.time, used.start or used.time
    # The telescope's clock is read before the shutter opens, so it mends only a gross error.
    is_early = time.trust == Trust.TELESCOPE and time != start and abs(time.tai - start.tai) < 300
    is_ruled_out = time.moment == "end" and used.sidereal_lag < SIDEREAL_LAG
    if is_early or is_ruled_out or not rival.is_credible:
        return ""
    choices: list[tuple[str, str | float]] = [] if used.time == start else [("stamp", "start")]
    if time.name != start.name:
        choices.append(("time_column", time.name))
    if (half := rival.middle - (time if time.moment == "start" else start).tai) > 0:
        choices.append(("exposure", round(2 * half, 3)))
    for given in [*itertools.combinations(choices, 1), *itertools.combinations(choices, 2)]:
        if (result := reread(**dict(given))) and not result.differs(rival):
            return f" For the latter give {' and '.join(itertools.starmap(option, given))}."
    return ""
