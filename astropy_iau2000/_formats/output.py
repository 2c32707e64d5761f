"""Writing a file whole or not at all, and never over an input."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from .text import PathLike


def require_writable(path: PathLike, inputs: Iterable[PathLike | None], option: str = "-o") -> Path:
    """Return the file that ``path`` names, having checked before any work that it can be written.

    ``option`` is the argument's name, for messages.
    """
    file = Path(path).expanduser().resolve()
    if not file.parent.is_dir():
        raise ValueError(f"{path} cannot be written: its folder does not exist. Create it first.")
    if file.exists():
        if not file.is_file():
            raise ValueError(f"{path} is not an ordinary file. Give {option} the name of a file.")
        input_files = (Path(name).expanduser() for name in inputs if name)
        if any(other.exists() and file.samefile(other) for other in input_files):
            raise ValueError(
                f"{path} is an input, and is never overwritten. Give {option} another name."
            )
    if not os.access(file.parent, os.W_OK) or (file.exists() and not os.access(file, os.W_OK)):
        raise ValueError(
            f"{path} cannot be written: permission denied. Give {option} another place."
        )
    return file


@contextlib.contextmanager
def atomic_write(file: Path) -> Iterator[IO[bytes]]:
    """Yield a new file beside ``file``, which takes its place only once it is complete."""
    partial = file.with_name(f".iau2000-{secrets.token_hex(8)}.part")
    try:
        # Nobody may read the partial file who could not read the one that it replaces.
        mode = file.stat().st_mode & 0o666 if file.exists() else 0o666
        with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if file.exists():
            shutil.copymode(file, partial)
        partial.replace(file)
    except OSError as error:
        raise OSError(f"{file} was not written: {error.strerror or error}.") from None
    finally:
        partial.unlink(missing_ok=True)
