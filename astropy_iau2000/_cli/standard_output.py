"""Standard output that either writes everything or raises an error.

With PYTHONUNBUFFERED set, Python's own stream ignores a partial write, as on a full disk.
"""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def checked_standard_output() -> Iterator[None]:
    """Replace `sys.stdout` by a stream that raises an OSError if any byte is not written."""
    original = sys.stdout
    if original is not None and not hasattr(original, "buffer"):  # text in memory
        yield
        return
    if original is not None:
        original.flush()
    checked = io.TextIOWrapper(
        _CompleteWriter(original and original.buffer),
        encoding=getattr(original, "encoding", None),
        errors="backslashreplace",
        write_through=True,
    )
    with contextlib.redirect_stdout(checked):
        yield


class _CompleteWriter(io.RawIOBase):
    """Passes each block to a binary stream in full. The stream is None if the shell closed it."""

    name = "<stdout>"

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def write(self, block: Any) -> int:
        if self._stream is None:
            raise OSError("Standard output is closed, so nothing was written.")
        content = memoryview(block).cast("B")
        done = 0
        try:
            while done < len(content):
                count = self._stream.write(content[done:])
                if not count:
                    raise OSError(errno.EAGAIN, os.strerror(errno.EAGAIN))
                done += count
            self._stream.flush()
        except OSError as error:
            self._discard_the_rest()
            if isinstance(error, BrokenPipeError):
                raise
            raise OSError(f"Standard output is incomplete: {error.strerror or error}.") from None
        return done

    def _discard_the_rest(self) -> None:
        """Send what is still buffered nowhere, or Python would report the failure again at exit."""
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), self._stream.fileno())
