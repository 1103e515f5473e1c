"""Start a helper process that runs one ostables module and never the user's script.

The multiprocessing module is not suitable here. It either forks, which is unsafe in a program that
has threads, or it imports the user's script again, which then needs a `__main__` guard.
"""

import importlib
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

# ostables/pyinstaller_hooks/rthooks/start_helper.py repeats these two values, so that a frozen
# application does not have to import this module each time it starts.
_FLAG = "--ostables-helper"
_HOOK_MARK = "_ostables_helper_hook"

# The helper gets this process's sys.path, so it also finds a zipped package or a path that was
# added at run time. It checks its version first: in an embedded Python, sys.executable may be a
# different version of Python, which must not load these libraries.
_START = (
    "import sys; sys.hexversion >> 16 == {version} or sys.exit(1); sys.path[:] = sys.argv[4:]; "
    "import ostables.store.lazy.spawn as s; s.serve()"
)
_GREETING = b"ostables helper started"
_STARTUP_SECONDS = 60.0
# Windows does not deliver Ctrl-C to a wait without a timeout.
POLL_SECONDS = 0.2
_INTERPRETER = re.compile(r"(python|pypy)[\d.]*[dtw]{0,2}([-_]d|-dbg|-intel64)?(\.exe)?", re.I)
_SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "BLIS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYINSTALLER_SUPPRESS_SPLASH_SCREEN": "1",
}


def may_spawn() -> bool:
    """Return whether it is safe to try to start a helper.

    It is not safe if `sys.executable` is missing, or if it is a host program that would only start
    a second copy of itself. Only `has_started` tells whether a helper really works.
    """
    if getattr(sys, "frozen", False):
        return hasattr(sys, _HOOK_MARK)
    executable = sys.executable or ""
    return bool(_INTERPRETER.fullmatch(Path(executable).name) and shutil.which(executable))


def spawn(module: str, argument: str = "", *, detached: bool) -> subprocess.Popen[bytes]:
    """Run `module.serve(argument)` in a new process. Call `has_started` next.

    A detached helper is independent of this process, and keeps running after this process ends.
    Any other helper communicates through its standard input and output.
    """
    environment = os.environ | _SETTINGS
    if detached:
        # A one-file PyInstaller program deletes its unpacked files at exit, so unpack a copy.
        environment["PYINSTALLER_RESET_ENVIRONMENT"] = "1"
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        flags |= subprocess.BELOW_NORMAL_PRIORITY_CLASS if detached else 0
    return subprocess.Popen(
        _command(module, argument),
        stdin=subprocess.DEVNULL if detached else subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        cwd=Path(sys.executable).parent if detached else None,
        start_new_session=detached,
        creationflags=flags,
    )


def has_started(helper: subprocess.Popen[bytes]) -> bool:
    """Wait until the helper reports that it has loaded its module. Kill it if it does not."""
    assert helper.stdout
    output, greeted = helper.stdout, threading.Event()

    def listen() -> None:
        # A wrapper script or sitecustomize may print first.
        if any(line.rstrip().endswith(_GREETING) for line in output):
            greeted.set()
        else:
            output.close()

    listener = threading.Thread(target=listen, daemon=True)
    deadline = time.monotonic() + _STARTUP_SECONDS
    try:
        listener.start()
    except RuntimeError:  # The program is exiting, or may not start more threads.
        listen()
    while listener.is_alive() and time.monotonic() < deadline:
        listener.join(POLL_SECONDS)
    if not greeted.is_set():
        helper.kill()
        helper.wait()
    return greeted.is_set()


def serve() -> None:
    """Load the module that the arguments name, report that to the parent, and run the module."""
    module, argument = sys.argv[2:4]
    if module.startswith("ostables."):
        work = importlib.import_module(module).serve
        with suppress(OSError):  # The program that started it has ended.
            if sys.stdout:
                sys.stdout.flush()
            os.write(1, _GREETING + b"\n")
        work(argument)


def _command(module: str, argument: str) -> list[str]:
    if getattr(sys, "frozen", False):
        return [sys.executable, _FLAG, module, argument]
    path = [str(Path(entry).absolute()) for entry in sys.path]
    start = _START.format(version=sys.hexversion >> 16)
    return [sys.executable, "-c", start, _FLAG, module, argument, *path]
