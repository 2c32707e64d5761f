"""Defaults that a task can carry with it."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, ClassVar

from astropy.utils.state import ScienceState


class CarriedState(ScienceState):
    """A ScienceState that one thread can have to itself.

    An ordinary one is shared by all threads, so tasks that set it side by side would undo each
    other's choice.
    """

    _value = None
    _carried: ClassVar[ContextVar[Any]]

    def __init_subclass__(cls) -> None:
        cls._carried = ContextVar(cls.__name__, default=None)

    @classmethod
    def get(cls) -> Any:
        """Return the current value."""
        return cls._carried.get() or super().get()

    @classmethod
    def set(cls, value: Any) -> Any:
        """Set the value: for good or, in a ``with`` statement, until that ends."""
        return super().set(value) if cls._carried.get() is None else carry(cls, value)


def carry(state: type[CarriedState], value: Any) -> contextlib.AbstractContextManager[None]:
    """Set a state for this thread alone, and return a context that restores it."""
    token = state._carried.set(state.validate(value))

    @contextlib.contextmanager
    def restore() -> Iterator[None]:
        try:
            yield
        finally:
            state._carried.reset(token)

    return restore()
