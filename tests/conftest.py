import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The suite runs one process on each core, so extra BLAS threads would only slow it down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")


def pytest_configure():
    """Give the tests the signal settings of a terminal, however pytest was started.

    A shell starts a background job with SIGINT ignored, and a service manager may block signals or
    ignore SIGCHLD. Every child process inherits such settings. It would then miss the Ctrl-C that
    a test sends, or lose the exit status of its own children.
    """
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if os.name == "posix":
        if signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, [])


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    """Keep every test away from the user's own cache and table files."""
    cache = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("OSTABLES_CACHE", str(cache))
    monkeypatch.delenv("OSTABLES_PATH", raising=False)
    return cache


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party reference data beside the checkout; skips where it is absent."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("third-party reference data is not present")
    return folder
