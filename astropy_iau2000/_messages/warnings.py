"""The package's warning classes, and the one way of issuing and of collecting warnings.

All code warns through `warn`. A caller that wants to hold warnings back uses `collect_warnings`,
which affects the current thread only. Never use `warnings.catch_warnings` for that: it changes
the filters of every thread, and two threads that use it can leave all warnings switched off.
"""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from astropy.utils.exceptions import AstropyUserWarning

_LIBRARIES = ("astropy", "astropy_iau2000")


class AccuracyWarning(AstropyUserWarning):
    """A result is less accurate than the package promises; the message says by how much.

    The common causes have subclasses, so that you can silence one and still see the others:
    `EarthOrientationWarning`, `InputFileWarning`, `TrajectoryWarning` and `VisibilityWarning`.

    Examples
    --------
    To refuse such results altogether:

    >>> import warnings
    >>> import astropy_iau2000 as iau
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", iau.AccuracyWarning)
    """


class EarthOrientationWarning(AccuracyWarning):
    """The Earth's orientation is predicted or extrapolated, which makes the result less accurate.

    Examples
    --------
    >>> import warnings
    >>> import astropy_iau2000 as iau
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", iau.EarthOrientationWarning)
    """


class InputFileWarning(AccuracyWarning):
    """A file or a table is damaged, contradicts itself, or leaves something in doubt.

    Examples
    --------
    >>> import warnings
    >>> import astropy_iau2000 as iau
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", iau.InputFileWarning)
    """


class TrajectoryWarning(AccuracyWarning):
    """An orbit is poorly known at some times, or has no state there.

    Its samples may be too far apart, its element set old, or the satellite decayed.

    Examples
    --------
    >>> import warnings
    >>> import astropy_iau2000 as iau
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", iau.TrajectoryWarning)
    """


class VisibilityWarning(AccuracyWarning):
    """A target is below the horizon, near it, or behind a body of the solar system.

    Examples
    --------
    >>> import warnings
    >>> import astropy_iau2000 as iau
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", iau.VisibilityWarning)
    """


WarningHandler = Callable[[AccuracyWarning], None]

_handler: ContextVar[WarningHandler | None] = ContextVar("warning_handler", default=None)


def warn(message: str, category: type[AccuracyWarning] = AccuracyWarning) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    issue(category(message))


def issue(warning: AccuracyWarning) -> None:
    """Pass a warning to this thread's handler if it has one, and otherwise to Python."""
    handler = _handler.get()
    if handler is not None:
        handler(warning)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


@contextlib.contextmanager
def redirect_warnings(handler: WarningHandler) -> Iterator[None]:
    """Send the warnings that this thread issues to ``handler``, in place of showing them."""
    token = _handler.set(handler)
    try:
        yield
    finally:
        _handler.reset(token)


@contextlib.contextmanager
def collect_warnings() -> Iterator[list[AccuracyWarning]]:
    """Keep the warnings that this thread issues in a list. Use `issue` to pass one on."""
    collected: list[AccuracyWarning] = []
    with redirect_warnings(collected.append):
        yield collected


@contextlib.contextmanager
def merged_warnings() -> Iterator[None]:
    """Issue one warning of each class for a call that works in several parts.

    It joins the first and the last message of that class, since the parts repeat each other.
    """
    with collect_warnings() as collected:
        yield
    messages: dict[type[AccuracyWarning], list[str]] = {}
    for warning in collected:
        messages.setdefault(type(warning), []).append(str(warning))
    for category, texts in messages.items():
        warn(" ".join(dict.fromkeys((texts[0], texts[-1]))), category)
