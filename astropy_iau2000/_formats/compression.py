"""Files packed by gzip, bzip2, xz or Unix's compress (.Z), which are told by their first bytes."""

import bz2
import gzip
import io
import re
from collections.abc import Callable
from typing import Any

from .._kernels.optional import import_optional

_SIGNATURES = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),  # a block, or an empty stream's end
    "xz": re.compile(rb"\xfd7zXZ\0"),
    "compress (.Z)": re.compile(rb"\x1f\x9d[\x09-\x10\x89-\x90]"),  # codes of 9 to 16 bits
}


def compression_of(start: bytes) -> str | None:
    """Return the name of the program that packed a file, given its first ten bytes or more."""
    return next((name for name, signature in _SIGNATURES.items() if signature.match(start)), None)


def unzipped(stream: io.BufferedReader) -> io.BufferedIOBase:
    """Return a stream of a file's unpacked content, or ``stream`` itself if it is not packed.

    Reading a damaged file raises `OSError`, `EOFError` or `zlib.error`. A .Z file has no checksum
    and no mark at its end, so only its content can show that it is cut short.
    """
    compression = compression_of(stream.peek(10))
    if compression is None:
        return stream
    if compression == "gzip":
        return gzip.GzipFile(fileobj=stream)
    if compression == "bzip2":
        return bz2.BZ2File(stream)
    if compression == "xz":
        import lzma  # some builds of Python lack it

        return io.BufferedReader(_Decompressor(lzma.LZMAFile(stream), lzma.LZMAError))
    library = import_optional("uncompresspy", "Files packed by Unix's compress (.Z)")
    seekable = stream if stream.seekable() else io.BytesIO(stream.read())
    unpacked = library.LZWFile(seekable, warn_truncation=False)
    return io.BufferedReader(_Decompressor(unpacked, ValueError))


class _Decompressor(io.RawIOBase):
    """A library's unpacking stream, made to report damage by `OSError` as gzip and bzip2 do."""

    def __init__(self, unpacked: Any, damage_error: type[Exception]) -> None:
        self._unpacked, self._damage_error = unpacked, damage_error

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._unpacked.tell()

    def readinto(self, buffer: Any) -> int:
        return self._call(self._unpacked.readinto, buffer)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:  # which is known only when all has been unpacked
            while self.read(2**20):
                pass
            whence = io.SEEK_CUR
        self._call(self._unpacked.seek, offset, whence)
        return self.tell()

    def _call(self, method: Callable[..., int], *arguments: Any) -> int:
        try:
            return method(*arguments)
        except self._damage_error as error:
            raise OSError(str(error)) from None
