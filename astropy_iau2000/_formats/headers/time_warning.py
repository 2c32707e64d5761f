"""The one warning about a header's middle: how far out it may be, and what would change it."""

from collections.abc import Callable

from ..._kernels.constants import DAY
from ..._messages.options import option
from .cards import Cards
from .exposure import HeaderExposure
from .lengths import count_of

_ACCELERATION = 0.034  # m/s for each second: the most that the Earth's rotation changes cz_b
# Reads the header again with more options; None if it is then refused, or does not fit the sky.
_Reread = Callable[..., HeaderExposure | None]


def warn_of_uncertain_middle(
    cards: Cards, exposure: HeaderExposure, stamp: str | None, reread: _Reread
) -> None:
    """Warn of the largest uncertainty in an exposure's middle. ``stamp`` is the user's option."""
    time, count = exposure.time, count_of(cards, "combined")
    if rivals := list(filter(exposure.differs, exposure.others)):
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
    """Return a sentence with options that were tried and give a rival's middle, or "" for none."""
    if not rival.is_credible or (rival.time.moment == "end" and used.fits_lst):
        return ""
    start = rival.time if rival.time.moment == "start" else used.start or used.time
    seconds = round(2 * (rival.middle - start.tai), 3)
    card, stamp = {"time_column": rival.time.name}, {"stamp": "start"}
    length = {"exposure": seconds} if seconds > 0 else {}
    for given in (stamp, card, length, stamp | length, card | stamp, card | length):
        if (result := reread(**given)) and not result.differs(rival):
            return f" For the latter give {' and '.join(map(option, given, given.values()))}."
    return ""
