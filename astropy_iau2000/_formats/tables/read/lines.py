"""The lines of a large text, which is split only where single lines are asked for."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

_PAGE = 400_000  # characters, which stay in the processor's cache


class Lines(Sequence[str]):
    """A text split at its line feeds, kept as pages of many lines."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._starts, self._firsts = [0], [0]  # each page's first character, and its first line
        while (start := self._starts[-1]) <= len(text):
            end = text.find("\n", start + _PAGE) + 1 or len(text) + 1
            self._firsts.append(self._firsts[-1] + text.count("\n", start, end - 1) + 1)
            self._starts.append(end)
        self._open: tuple[int, list[str]] = -1, []

    def __len__(self) -> int:
        return self._firsts[-1]

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(map(self._split, range(len(self._starts) - 1)))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            start, end, step = index.indices(len(self))
            pages = range(self._page(start), self._page(end - 1) + 1) if start < end else []
            firsts = ((page, self._firsts[page]) for page in pages)
            parts = (self._split(page)[max(start - at, 0) : end - at] for page, at in firsts)
            return list(itertools.chain.from_iterable(parts))[::step]
        page = self._page(index := range(len(self))[index])
        return self._split(page)[index - self._firsts[page]]

    def rest_of_page(self, index: int) -> tuple[str, int]:
        """Return the text from a line to its page's end, and the index of the line after that."""
        page = self._page(index)
        text = self._joined(page).split("\n", index - self._firsts[page])[-1]
        return text, self._firsts[page + 1]

    def _page(self, index: int) -> int:
        return bisect.bisect_right(self._firsts, index) - 1

    def _joined(self, page: int) -> str:
        return self._text[self._starts[page] : self._starts[page + 1] - 1]

    def _split(self, page: int) -> list[str]:
        if self._open[0] != page:
            self._open = page, self._joined(page).split("\n")
        return self._open[1]
