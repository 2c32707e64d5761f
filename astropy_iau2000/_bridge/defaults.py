"""The package's defaults, such as the ephemeris, and how threads share them."""

import contextlib
import functools
import weakref
from collections.abc import Callable, Iterator
from contextvars import ContextVar, Token
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from astropy.utils.state import ScienceState

from .._kernels.locks import fork_safe_lock

_Data = TypeVar("_Data")

_LOCK = fork_safe_lock()  # for changes of any state's list of settings


@dataclass(eq=False)
class _Setting:
    """The value that one call of `ThreadLocalState.set` gave."""

    value: Any
    block: object | None  # stands for the caller's outermost ``with`` block, if there is one
    # The context manager that `set` returned. Once it is garbage-collected, the value is permanent.
    undo: weakref.ref


class ThreadLocalState(ScienceState, Generic[_Data]):
    """A ScienceState that several threads can set in ``with`` blocks at once.

    A thread inside such a block sees its own value. Any other thread sees the latest one, so that
    a pool of threads follows the block that feeds it. The end of a block takes back that block's
    value only, whatever the order in which blocks end.
    """

    _kind: ClassVar[Any]  # the class of the values
    _settings: ClassVar[tuple[_Setting, ...]]  # those in force, the latest last
    _block: ClassVar[ContextVar[object | None]]  # this thread's outermost ``with`` block
    _private: ClassVar[ContextVar[Any]]  # a value from `set_for_this_thread`

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._settings = ()
        cls._block = ContextVar(f"{cls.__name__} block", default=None)
        cls._private = ContextVar(cls.__name__, default=None)

    @classmethod
    def validate(cls, value: object) -> _Data:
        """Return an instance of ``_kind``: the one given, one read from a path, or the default.

        None stands for the default that comes with the package.
        """
        if value is None:
            return _packaged_default(cls._kind)
        return value if isinstance(value, cls._kind) else cls._kind(value)

    @classmethod
    def get(cls) -> _Data:
        """Return the current value."""
        if (private := cls._private.get()) is not None:
            return private
        settings, block = cls._settings, cls._block.get()
        if not settings:
            return cls.validate(value=None)
        in_block = [setting for setting in settings if block and setting.block is block]
        return (in_block or settings)[-1].value

    @classmethod
    def set(cls, value: object) -> contextlib.AbstractContextManager[None]:
        """Set the value: permanently or, in a ``with`` statement, until that ends."""
        if cls._private.get() is not None:
            return set_for_this_thread(cls, value)
        return _SettingContext(cls, cls.validate(value))


class _SettingContext(contextlib.AbstractContextManager):
    """Puts a value in force when it is made, and takes it back if it is used in ``with``."""

    def __init__(self, state: type[ThreadLocalState[Any]], value: Any) -> None:
        self._state = state
        self._setting = _Setting(value, state._block.get(), weakref.ref(self))
        self._token: Token | None = None
        with _LOCK:
            state._settings = (*_without_superseded(state._settings), self._setting)

    def __enter__(self) -> None:
        if self._setting.block is None:
            self._setting.block = object()
            self._token = self._state._block.set(self._setting.block)

    def __exit__(self, *exception: object) -> None:
        with _LOCK:
            settings = self._state._settings
            if self._setting in settings:
                # As in any ScienceState, values set later inside this block are removed too.
                index = settings.index(self._setting)
                others = [s for s in settings[index:] if s.block is not self._setting.block]
                self._state._settings = (*settings[:index], *others)
        if self._token is not None:
            # A generator, such as a test's fixture, may be finished in another context.
            with contextlib.suppress(ValueError):
                self._state._block.reset(self._token)
            self._token = None


def _without_superseded(settings: tuple[_Setting, ...]) -> tuple[_Setting, ...]:
    """Drop the last setting but one, if the last has replaced it permanently."""
    if len(settings) < 2:
        return settings
    previous, last = settings[-2:]
    if previous.undo() is None and last.undo() is None and previous.block is last.block:
        return (*settings[:-2], last)
    return settings


@functools.cache
def _packaged_default(kind: Callable[[], _Data]) -> _Data:
    return kind()


def set_for_this_thread(
    state: type[ThreadLocalState[Any]], value: Any
) -> contextlib.AbstractContextManager[None]:
    """Set a state so that no other thread sees it, and return a context that restores it."""
    token = state._private.set(state.validate(value))

    @contextlib.contextmanager
    def restore() -> Iterator[None]:
        try:
            yield
        finally:
            state._private.reset(token)

    return restore()
