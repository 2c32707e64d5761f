"""Defaults that a task can carry with it."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, ClassVar, Generic, TypeVar

from astropy.utils.state import ScienceState

_Data = TypeVar("_Data")


class ThreadLocalState(ScienceState, Generic[_Data]):
    """A ScienceState that one thread can have to itself.

    An ordinary one is shared by all threads, so tasks that set it side by side would undo each
    other's choice.
    """

    _value = None
    _carried: ClassVar[ContextVar[Any]]
    _kind: ClassVar[Any]  # the class of the values

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._carried = ContextVar(cls.__name__, default=None)

    @classmethod
    def validate(cls, value: Any) -> _Data:
        """Return the data themselves for a path or another source, or the usual ones for None."""
        if value is None:
            return _usual(cls._kind)
        return value if isinstance(value, cls._kind) else cls._kind(value)

    @classmethod
    def get(cls) -> Any:
        """Return the current value."""
        return cls._carried.get() or super().get()

    @classmethod
    def set(cls, value: Any) -> Any:
        """Set the value: for good or, in a ``with`` statement, until that ends."""
        return super().set(value) if cls._carried.get() is None else set_for_this_thread(cls, value)


@functools.cache
def _usual(kind: Callable[[], _Data]) -> _Data:
    return kind()


def set_for_this_thread(
    state: type[ThreadLocalState[Any]], value: Any
) -> contextlib.AbstractContextManager[None]:
    """Set a state for this thread alone, and return a context that restores it."""
    token = state._carried.set(state.validate(value))

    @contextlib.contextmanager
    def restore() -> Iterator[None]:
        try:
            yield
        finally:
            state._carried.reset(token)

    return restore()
