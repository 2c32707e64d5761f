"""Filtering the warnings that Astropy gives about a file, in one thread only."""

import contextlib
import re
import threading
import warnings
from collections.abc import Iterator
from typing import Any, Literal


class _ThreadPattern(threading.local):
    """Stands for a filter's regular expression, and matches only in a thread that set ``match``."""

    match: Any = re.compile("(?!)").match


@contextlib.contextmanager
def filter_in_this_thread(
    action: Literal["ignore", "error"], category: type[Warning] = Warning, message: str = ""
) -> Iterator[None]:
    """Ignore or raise this thread's warnings of a class whose text begins with a pattern.

    `warnings.catch_warnings` acts on every thread, and two threads can restore each other's
    filters for good. This adds one filter that other threads pass over, and then removes it.
    """
    pattern = _ThreadPattern()
    pattern.match = re.compile(message, re.IGNORECASE).match
    entry = (action, pattern, category, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        del pattern.match  # in case another thread has copied the filters meanwhile
        present_filters: Any = warnings.filters
        for entries in (filters, present_filters):
            with contextlib.suppress(ValueError):
                entries.remove(entry)
