"""A progress bar on standard error, if that is a terminal."""

import shutil
from collections.abc import Iterator
from typing import Any

BLOCK = 50_000  # rows between two steps of a bar


def progress_bar(total: int, activity: str, unit: str = "rows", shown: bool = True) -> Any:
    """Return a bar that shows at once for many rows, and else when a second has passed."""
    from tqdm import tqdm

    width, height = shutil.get_terminal_size()
    return tqdm(
        total=total,
        desc=activity,
        unit=f" {unit}",
        unit_scale=total > BLOCK,
        delay=0 if total > BLOCK else 1,
        disable=None if shown else True,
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
