"""The package's warning, and the one way of issuing it."""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from astropy.utils.exceptions import AstropyUserWarning

# A task on another machine replaces this with something that reaches its user.
ISSUER: ContextVar[Callable[..., None]] = ContextVar("issuer", default=warnings.warn)

_LIBRARIES = ("astropy", "astropy_iau2000")


class AccuracyWarning(AstropyUserWarning):
    """A result is less accurate than the package promises; the message says by how much.

    Examples
    --------
    To refuse such results altogether:

    >>> import warnings
    >>> import astropy_iau2000 as iau
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", iau.AccuracyWarning)
    """


def warn(message: str) -> None:
    """Issue an `AccuracyWarning` that points at the user's line, however deep the call."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    ISSUER.get()(message, AccuracyWarning, stacklevel=level)


@contextlib.contextmanager
def merged_warnings() -> Iterator[None]:
    """Issue one warning for the parts of a call: the first part's message, and the last's."""
    messages: list[str] = []
    token = ISSUER.set(lambda message, *_, **__: messages.append(message))
    try:
        yield
    finally:
        ISSUER.reset(token)
    if messages:
        warn(" ".join(dict.fromkeys((messages[0], messages[-1]))))
