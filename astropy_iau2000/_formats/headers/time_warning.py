"""The one warning about a header's middle: how far out it may be, and what would change it."""

from collections.abc import Callable

from ..._kernels.constants import DAY
from ..._messages.options import option
from .cards import Cards
from .exposure import SIDEREAL_LAG, HeaderExposure
from .lengths import count_of
from .time_cards import Trust

_ACCELERATION = 0.034  # m/s for each second: the most that the Earth's rotation changes cz_b


def warn_of_uncertain_middle(
    cards: Cards, exposure: HeaderExposure, stamp: str | None, fits_sky: Callable[[float], bool]
) -> None:
    """Warn of the largest doubt. ``fits_sky`` checks another middle, before it is offered."""
    time, count = exposure.time, count_of(cards, "combined")
    if abs(exposure.sidereal_lag - 236) < SIDEREAL_LAG:  # what a sidereal clock gains in a day
        cards.warn("time", f"{time} may be a day out, by the sidereal time. Check the date.", DAY)
    elif rivals := list(filter(exposure.differs, exposure.others)):
        rival = max(rivals, key=lambda way: abs(way.middle - exposure.middle))
        apart = abs(rival.middle - exposure.middle)
        speed = f" (up to {_ACCELERATION * apart:.2f} m/s)" if apart < 3600 else ""
        text = f"the cards put the middle {apart:.1f} s apart{speed}: {exposure.origin} is used, "
        text += f"and not {rival.origin}."
        # The telescope's clock is read before the shutter opens, so it mends only a gross error.
        is_early = rival.time.trust == Trust.TELESCOPE and rival.time != exposure.start
        is_ruled_out = rival.time.moment == "end" and exposure.sidereal_lag < SIDEREAL_LAG
        if rival.remedy and not (is_ruled_out or (is_early and apart < 300)):
            text += f" For the latter give {rival.remedy}." if fits_sky(rival.middle) else ""
        cards.warn("time", text, apart)
    elif count and not stamp and {w.time.moment for w in [exposure, *exposure.others]} == {"start"}:
        text = f"it is a sum of frames ({count}) with no end, so {exposure.origin} may be only one"
        cards.warn("time", f"{text} frame's middle. If not, give {option('stamp', 'start')}.")
    elif time.form and time.precision > 2 and time.seconds % (DAY / 8):  # else it is just round
        cards.warn("time", f"{time} has few digits, and may be {time.precision / 2:.3g} s out.")
