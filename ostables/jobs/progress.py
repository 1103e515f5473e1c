"""A progress bar over several tasks, drawn only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


@contextmanager
def progress_bar(title: str, tasks: int) -> Iterator[Callable[[int, float], None]]:
    """Yield a function that takes a task's index and the fraction of it that is done."""
    if not (tasks and sys.stderr and sys.stderr.isatty()):
        yield lambda index, fraction: None
        return
    from tqdm import tqdm

    done = [0.0] * tasks
    with tqdm(desc=title, total=tasks, bar_format=_LAYOUT, miniters=0, smoothing=0) as bar:

        def advance(index: int, fraction: float) -> None:
            done[index] = fraction
            bar.n = sum(done)
            bar.update(0)

        yield advance
