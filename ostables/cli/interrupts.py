"""Ctrl-C for the command line. The library itself never touches signals."""

import _thread
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_RETRY_SECONDS = 0.005


@contextmanager
def reliable_ctrl_c() -> Iterator[None]:
    """Within this, a Ctrl-C that lands in a clean-up callback is put off instead of lost.

    Python cannot raise from such a callback, and h5py runs one for each object it closes.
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
