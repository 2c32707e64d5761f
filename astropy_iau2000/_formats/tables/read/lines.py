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
        # The index of each page's first character and of its first line, and then of the end.
        self._page_starts, self._first_lines = [0], [0]
        while (start := self._page_starts[-1]) <= len(text):
            end = text.find("\n", start + _PAGE) + 1 or len(text) + 1
            self._first_lines.append(self._first_lines[-1] + text.count("\n", start, end - 1) + 1)
            self._page_starts.append(end)
        self._cached_page: tuple[int, list[str]] = -1, []  # its number, and its lines

    def __len__(self) -> int:
        return self._first_lines[-1]

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(
            map(self._page_lines, range(len(self._page_starts) - 1))
        )

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            start, end, step = index.indices(len(self))
            pages = range(self._page(start), self._page(end - 1) + 1) if start < end else []
            firsts = ((page, self._first_lines[page]) for page in pages)
            parts = (self._page_lines(page)[max(start - at, 0) : end - at] for page, at in firsts)
            return list(itertools.chain.from_iterable(parts))[::step]
        page = self._page(index := range(len(self))[index])
        return self._page_lines(page)[index - self._first_lines[page]]

    def rest_of_page(self, index: int) -> tuple[str, int]:
        """Return the text from a line to its page's end, and the index of the line after that."""
        page = self._page(index)
        text = self._page_text(page).split("\n", index - self._first_lines[page])[-1]
        return text, self._first_lines[page + 1]

    def _page(self, index: int) -> int:
        return bisect.bisect_right(self._first_lines, index) - 1

    def _page_text(self, page: int) -> str:
        return self._text[self._page_starts[page] : self._page_starts[page + 1] - 1]

    def _page_lines(self, page: int) -> list[str]:
        if self._cached_page[0] != page:
            self._cached_page = page, self._page_text(page).split("\n")
        return self._cached_page[1]
