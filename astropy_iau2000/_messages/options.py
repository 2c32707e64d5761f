"""The spelling of an option in a message: a keyword argument in Python, a flag in the command.

A message is made with the right spelling in the first place, and is never edited afterwards,
since it may quote a user's file name or cell.
"""

import contextlib
import shlex
from collections.abc import Iterator
from contextvars import ContextVar

_in_command_line: ContextVar[bool] = ContextVar("in_command_line", default=False)


@contextlib.contextmanager
def command_line_spelling() -> Iterator[None]:
    """Make this thread's messages name the command's flags."""
    token = _in_command_line.set(True)
    try:
        yield
    finally:
        _in_command_line.reset(token)


def for_caller(*, python: str, command: str) -> str:
    """Return the wording that suits the caller, for advice that differs by more than a name."""
    return command if _in_command_line.get() else python


def option(name: str, value: str | float | bool | None = None) -> str:
    """Return an option as the caller would write it, given the name of its keyword argument.

    ``option("time_column", "MJD")`` is ``time_column='MJD'`` or ``--time-column MJD``. Without a
    value it is ``time_column=`` or ``--time-column``. True stands for a flag that takes no value.
    """
    flag = "--" + name.replace("_", "-")
    if value is None:
        return for_caller(python=f"{name}=", command=flag)
    if value is True:
        return for_caller(python=f"{name}=True", command=flag)
    if isinstance(value, str):
        return for_caller(python=f"{name}={value!r}", command=f"{flag} {shlex.quote(value)}")
    return for_caller(python=f"{name}={value:.12g}", command=f"{flag} {value:.12g}")
