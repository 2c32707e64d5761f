"""The package's warning classes, and the one way of issuing and of collecting warnings.

All code warns through `warn`. A caller that wants to delay or drop them uses `collect_warnings`,
which affects the current thread only. Never use `warnings.catch_warnings` for that: it changes
the filters of every thread, and two threads that use it can leave all warnings switched off.
"""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from types import FrameType
from typing import NamedTuple

from astropy.utils.exceptions import AstropyUserWarning

# A warning points at the first caller outside these packages. contextlib is among them because it
# is the caller when a `with merged_warnings()` block ends.
_LIBRARIES = ("astropy", "astropy_iau2000", "contextlib")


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

    # See `warn`.
    _topic: str | None = None
    _size: float = 0.0
    _effects: tuple["Effect", ...] = ()  # see `warn_of_effects`


class EarthOrientationWarning(AccuracyWarning):
    """The Earth's orientation is predicted or extrapolated, which makes the result less accurate.

    It comes only if the error in that result exceeds the result's stated accuracy. Under Python's
    default filters a line of your code shows it once, unless the error grows a hundredfold.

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


class _Shown(NamedTuple):
    """A warning that was shown under filters that ask for it only once."""

    filters: object  # the list itself, which `warnings.catch_warnings` replaces for its duration
    entries: tuple[object, ...]  # what the list held, which `warnings.simplefilter` changes
    size: float  # of the error that it stated


# By the user's file and line, and the warning's topic.
_shown: dict[tuple[str, int, str | None], _Shown] = {}
_GROWTH_WORTH_REPEATING = 100


def warn(
    message: str,
    category: type[AccuracyWarning] = AccuracyWarning,
    *,
    topic: str | None = None,
    size: float = 0.0,
) -> None:
    """Issue a warning that points at the user's line, however deep the call.

    Give a ``topic`` and the error's ``size`` if the message's figures change from call to call.
    Python's default filters then show the topic once for each line of the user's code, and again
    only if the error has grown a hundredfold.
    """
    warning = category(message)
    if topic is not None:
        warning._topic, warning._size = topic, float(size)
    issue(warning)


class Effect(NamedTuple):
    """What one cause does to one result, as the parts of a message.

    The parts are kept apart so that `merged_warnings` can state a shared cause and remedy once.
    """

    cause: str  # such as "The IERS data are predicted after 2025-01-16"
    result: str  # such as "the range"
    size: float  # of the error, in the result's unit
    clause: str  # such as "the range may be 0.9 m out"
    qualifier: str  # ends the sentence, such as "and more at later dates"
    remedy: str  # whole sentences
    caution: str = ""  # whole sentences for the end of the message


def warn_of_effects(effects: Sequence[Effect], category: type[AccuracyWarning], topic: str) -> None:
    """Issue one warning that states each cause and remedy once; ``topic`` is as for `warn`."""
    issue(_warning_of_effects(effects, category, topic))


def _warning_of_effects(
    effects: Sequence[Effect], category: type[AccuracyWarning], topic: str
) -> AccuracyWarning:
    """Return a warning with a sentence for each cause, which has each result's largest error."""
    by_cause: dict[tuple[str, str, str], dict[str, Effect]] = {}
    for effect in effects:
        by_result = by_cause.setdefault((effect.cause, effect.qualifier, effect.remedy), {})
        if effect.result not in by_result or effect.size > by_result[effect.result].size:
            by_result[effect.result] = effect
    sentences = []
    for (cause, qualifier, remedy), by_result in by_cause.items():
        clauses = ", ".join(effect.clause for effect in by_result.values())
        sentences.append(f"{cause}: {clauses}, {qualifier}. {remedy}")
    sentences += dict.fromkeys(effect.caution for effect in effects if effect.caution)
    warning = category(" ".join(sentences))
    warning._topic, warning._size = topic, float(max(effect.size for effect in effects))
    warning._effects = tuple(effects)
    return warning


def issue(warning: AccuracyWarning) -> None:
    """Pass a warning to this thread's handler if it has one, and otherwise to Python."""
    handler = _handler.get()
    if handler is not None:
        handler(warning)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    if frame is None or getattr(warning, "_topic", None) is None:
        warnings.warn(warning, stacklevel=level)
    else:
        _warn_once_per_topic(warning, frame)


def _warn_once_per_topic(warning: AccuracyWarning, caller: FrameType) -> None:
    """Issue a warning, unless the filters say "once" and this line has already shown its topic.

    Python's own record of what it has shown will not do. It compares the whole text, and it is
    cleared whenever any library enters `warnings.catch_warnings`, as Astropy often does.
    """
    filename, line = caller.f_code.co_filename, caller.f_lineno
    # From Python 3.14 a context can have its own filters.
    filters = getattr(warnings, "_get_filters", lambda: warnings.filters)()
    key, entries = (filename, line, warning._topic), tuple(filters)
    earlier = _shown.get(key)
    if (
        earlier is not None
        and earlier.filters is filters
        and earlier.entries == entries
        and warning._size <= _GROWTH_WORTH_REPEATING * earlier.size
    ):
        return
    registry: dict = {}
    module = caller.f_globals.get("__name__", "<string>")
    warnings.warn_explicit(warning, type(warning), filename, line, module, registry)
    # Python notes a warning in the registry only if the filters do not want to see it again.
    if registry.keys() - {"version"}:
        _shown[key] = _Shown(filters, entries, warning._size)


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

    Those from `warn_of_effects` become one message, with the largest error in each result. Of the
    others only the first and the last are kept, since the parts repeat each other.
    """
    with collect_warnings() as collected:
        yield
    by_class: dict[type[AccuracyWarning], list[AccuracyWarning]] = {}
    for warning in collected:
        by_class.setdefault(type(warning), []).append(warning)
    for category, parts in by_class.items():
        if with_effects := [part for part in parts if part._effects]:
            effects = [effect for part in with_effects for effect in part._effects]
            topics = " ".join(dict.fromkeys(str(part._topic) for part in with_effects))
            combined = _warning_of_effects(effects, category, topics)
            parts = [*(part for part in parts if not part._effects), combined]
        first, last = parts[0], parts[-1]
        if first is last:
            issue(first)
            continue
        message = str(first) if str(first) == str(last) else f"{first} {last}"
        topic = f"{first._topic} {last._topic}" if first._topic and last._topic else None
        warn(message, category, topic=topic, size=max(first._size, last._size))
