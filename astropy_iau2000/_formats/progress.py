"""A progress bar on standard error, if that is a terminal."""

import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self, TypeVar

BLOCK = 50_000  # rows between two steps of a bar
_STEP = 5000  # items between two steps of `with_progress`

Item = TypeVar("Item")


class _HiddenBar:
    """Stands in for a bar that nobody would see, which saves importing tqdm."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def update(self, count: int = 1) -> None:
        pass


def progress_bar(total: int, activity: str, unit: str = "rows", shown: bool = True) -> Any:
    """Return a bar that shows at once for many rows, and else when a second has passed."""
    if not (shown and hasattr(sys.stderr, "isatty") and sys.stderr.isatty()):
        return _HiddenBar()
    from tqdm import tqdm

    width, height = shutil.get_terminal_size()
    return tqdm(
        total=total,
        desc=activity,
        unit=f" {unit}",
        unit_scale=total > BLOCK,
        delay=0 if total > BLOCK else 1,
        leave=False,
        ncols=width - 1,
        nrows=height,
    )


def blocks_with_progress(total: int, activity: str, size: int = BLOCK) -> Iterator[slice]:
    """Yield the rows a block at a time, and show how many are done."""
    with progress_bar(total, activity) as bar:
        for start in range(0, total, size):
            yield slice(start, start + size)
            bar.update(min(size, total - start))


def with_progress(items: Sequence[Item], activity: str, unit: str) -> Iterable[Item]:
    """Return the items to loop over, with a bar if they are very many.

    The bar moves only every few thousand items, so it does not slow a quick loop.
    """
    if len(items) <= BLOCK:
        return items

    def counted() -> Iterator[Item]:
        with progress_bar(len(items), activity, unit) as bar:
            for start in range(0, len(items), _STEP):
                part = items[start : start + _STEP]
                yield from part
                bar.update(len(part))

    return counted()
