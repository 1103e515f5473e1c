"""Make Ctrl-C reliable on the command line. The library never changes its caller's signals."""

import _thread
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_RETRY_SECONDS = 0.005


@contextmanager
def reliable_ctrl_c() -> Iterator[None]:
    """Within this block, a Ctrl-C that arrives during a clean-up callback is delayed and not lost.

    Python discards an exception that is raised in such a callback, and h5py runs one for every
    object that it closes. The interrupt is therefore sent again a moment later.
    """
    previous = sys.unraisablehook
    retries: list[threading.Timer] = []

    def retry(lost: "sys.UnraisableHookArgs") -> None:
        if issubclass(lost.exc_type, KeyboardInterrupt):
            retries.append(threading.Timer(_RETRY_SECONDS, _thread.interrupt_main))
            retries[-1].start()
        else:
            previous(lost)

    sys.unraisablehook = retry
    try:
        yield
    finally:
        sys.unraisablehook = previous
        for timer in retries:
            timer.cancel()
    if retries:
        raise KeyboardInterrupt
