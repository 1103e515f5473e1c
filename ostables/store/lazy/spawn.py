"""Start a helper process that runs one ostables module and never the user's script.

multiprocessing is no use here: it either forks a program that may have threads, or imports the
script again, which then needs a `__main__` guard.
"""

import importlib
import os
import subprocess
import sys
from pathlib import Path

from ostables.families import Model

# ostables/pyinstaller_hooks/rthooks/start_helper.py repeats these two, to spare a start the import.
_FLAG = "--ostables-helper"
_HOOK_MARK = "_ostables_helper_hook"

# The helper must import what this process did, also from a zip or a path added at run time.
_START = "import sys; sys.path[:] = sys.argv[4:]; import ostables.store.lazy.spawn as s; s.serve()"
_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def can_spawn() -> bool:
    """False where `sys.executable` is a host program, which would just start again."""
    if getattr(sys, "frozen", False):
        return hasattr(sys, _HOOK_MARK)
    return Path(sys.executable or "").name.lower().startswith(("python", "pypy"))


def helpers_know(model: Model) -> bool:
    """False for a family that the user's own code defines, since a helper never runs that."""
    return type(model.law).__module__.startswith("ostables.")


def spawn(module: str, argument: str = "", *, detached: bool) -> subprocess.Popen[bytes]:
    """Run `module.serve(argument)` in a new process.

    A detached helper shares nothing with this process and outlives it. Any other is talked to
    through its standard input and output.
    """
    environment = os.environ | dict.fromkeys(_THREAD_SETTINGS, "1")
    if detached:
        # A one-file PyInstaller program deletes its unpacked files at exit, so unpack them anew.
        environment["PYINSTALLER_RESET_ENVIRONMENT"] = "1"
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        flags |= subprocess.BELOW_NORMAL_PRIORITY_CLASS if detached else 0
    channel = subprocess.DEVNULL if detached else subprocess.PIPE
    return subprocess.Popen(
        _command(module, argument),
        stdin=channel,
        stdout=channel,
        stderr=subprocess.DEVNULL,
        env=environment,
        cwd=Path(sys.executable).parent if detached else None,
        start_new_session=detached,
        creationflags=flags,
    )


def serve() -> None:
    """The first thing a helper process runs."""
    module, argument = sys.argv[2:4]
    if module.startswith("ostables."):
        importlib.import_module(module).serve(argument)


def _command(module: str, argument: str) -> list[str]:
    if getattr(sys, "frozen", False):
        return [sys.executable, _FLAG, module, argument]
    path = [str(Path(entry).absolute()) for entry in sys.path]
    return [sys.executable, "-c", _START, _FLAG, module, argument, *path]
