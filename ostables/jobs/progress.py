"""A progress bar over several tasks, drawn only on a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


@contextmanager
def progress_bar(title: str, tasks: int) -> Iterator[Callable[[int, float], None]]:
    """Yield a function that takes a task's index and the fraction of it that is done."""
    if not (tasks and _is_terminal(sys.stderr)):
        yield lambda index, fraction: None
        return
    from tqdm import tqdm

    # tqdm's own class leaves a monitor thread running. Its multiprocessing lock may also start
    # `sys.executable`, which can be a host program. This subclass does neither.
    quiet: Any = type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})
    done = [0.0] * tasks
    with quiet(desc=title, total=tasks, bar_format=_LAYOUT, miniters=0, smoothing=0) as bar:

        def advance(index: int, fraction: float) -> None:
            done[index] = fraction
            bar.n = sum(done)
            bar.update(0)

        yield advance


def _is_terminal(stream: Any) -> bool:
    """Return whether the stream is a terminal.

    A host program's stream may be None, may be closed, or may have only `write` and `flush`.
    """
    try:
        return bool(stream.isatty())
    except (AttributeError, NotImplementedError, OSError, ValueError):
        return False
