"""What the tests of table files, jobs and table commands share."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from ostables.store.format.records import table_path
from ostables.store.places import Place, shipped_tables
from ostables.store.writing import Destination

VERSION_1 = Path(__file__).parents[1] / "released" / "version1.h5"
PATIENCE = 120
# The status of a process after os.kill(pid, 9).
KILLED = -9 if os.name == "posix" else 9
# The status of a Python that KeyboardInterrupt has ended.
INTERRUPTED = -signal.SIGINT if os.name == "posix" else 0xC000013A


def posix_only(feature):
    return pytest.mark.skipif(os.name != "posix", reason=f"needs POSIX's {feature}")


def windows_only(habit):
    return pytest.mark.skipif(os.name != "nt", reason=f"only Windows {habit}")


# Python runs this at the start of every process, ostables' own helpers included.
_SPY = """
import os, sys, time
import ostables.builder
from ostables.estimation.calibration import stored as calibration
from tests.store.sham import sham_calibration

real = ostables.builder.build_entries
folder = os.path.dirname(__file__)

def note(name, line):
    with open(os.path.join(folder, name), "a") as log:
        log.write(line + "\\n")

def wait(name):
    while os.path.exists(os.path.join(folder, f"hold-{name}")):
        time.sleep(0.02)

def sham(key, files):
    note("calibrations", str(key.n))
    wait(key.n)
    return sham_calibration(key, files)

def spying(model, sizes, progress=None):
    note("builds", f"{model.name} {os.getpid()}")
    wait(model.family)
    if os.path.exists(os.path.join(folder, f"fail-{model.family}")):
        raise ostables.errors.PrecisionError("the rules disagree")
    if os.path.exists(os.path.join(folder, "full-disk")):
        raise OSError(28, "No space left on device")
    return real(model, sizes, progress)

ostables.builder.build_entries = spying
calibration.simulate_calibration = sham
if "--ostables-helper" in sys.argv:
    note("helpers", str(os.getpid()))
"""


class Spy:
    """Logs the builds of every process started from now on, and can hold or fail them.

    Those processes make up their calibrations, which would take most of a test's time.
    """

    def __init__(self, folder, monkeypatch):
        self.folder = folder
        (self.folder / "sitecustomize.py").write_text(_SPY)
        for entry in (Path(__file__).parents[2], self.folder):
            monkeypatch.setenv("PYTHONPATH", str(entry), prepend=os.pathsep)

    def builds(self):
        """(model, process id) for each build that has started."""
        return [(line.split()[0], int(line.split()[1])) for line in self._lines("builds")]

    def calibrations(self):
        """n for each calibration that has started."""
        return [int(line) for line in self._lines("calibrations")]

    def helpers(self):
        return [int(line) for line in self._lines("helpers")]

    def hold(self, what):
        """Stall the builds of a family, or the calibrations at an n."""
        (self.folder / f"hold-{what}").touch()

    def fail(self, family):
        (self.folder / f"fail-{family}").touch()

    def release(self):
        for file in self.folder.glob("hold-*"):
            file.unlink()

    def close(self):
        self.release()
        wait_for(lambda: all(map(is_gone, self.helpers())))

    def _lines(self, name):
        log = self.folder / name
        return log.read_text().splitlines() if log.exists() else []


@pytest.fixture(name="spy")
def spy_fixture(tmp_path_factory, monkeypatch):
    with closing(Spy(tmp_path_factory.mktemp("spy"), monkeypatch)) as spy:
        yield spy


def shipped_records(models, sizes):
    with shipped_tables().open() as file:
        return [file.read(table_path(model, n)) for model in models for n in sizes]


def write_file(path, models=("normal",), sizes=(5,)):
    """A file of true tables, copied from the shipped one."""
    Destination(str(path)).add(shipped_records(models, sizes))
    return path


def altered(record, name, change):
    """A record with one array changed. Written to a file, it gets a matching checksum."""
    return record._replace(arrays=record.arrays | {name: change(record.arrays[name].copy())})


def spoil(path, model="normal", n=5):
    """Flip one bit in a table's means."""
    with Place(str(path)).open() as file:
        mean = file.read(table_path(model, n)).arrays["mean"]
    contents = bytearray(path.read_bytes())
    contents[contents.index(mean.tobytes())] ^= 1
    put(path, contents)


def put(path, contents):
    """Replace a file as ostables does, so that the change shows within one tick of the clock."""
    scratch = path.with_name("replacement")
    scratch.write_bytes(contents)
    scratch.replace(path)


def table_paths(path):
    return {name for name in Place(str(path)).paths() if name.startswith("tables/")}


def calibrations_in(path):
    """The values of a file's calibrations, by (models, source, n)."""
    with Place(str(path)).open() as file:
        return {
            (",".join(key.models), key.source, key.n): file.read(name).arrays["values"].tolist()
            for name, key in file.catalogue().items()
            if name.startswith("calibrations/")
        }


def same_table(one, other):
    names = ("model", "n", "source", "mean", "cov", "weights")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def start(code, *arguments, **options):
    """Start a Python program."""
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, text=True, **pipes, **options)


def start_in_terminal(code, *arguments):
    """Start a program with a terminal of its own, for `press_ctrl_c`."""
    if os.name == "posix":
        return start(code, *arguments, start_new_session=True)
    # A test runner may ignore Ctrl-C, and Windows passes that on to its children.
    heed = "import ctypes; ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)\n"
    code = heed + textwrap.dedent(code)
    return start(code, *arguments, creationflags=subprocess.CREATE_NO_WINDOW)


def press_ctrl_c(process):
    """Interrupt every process of that terminal, as the key does."""
    if os.name == "posix":
        os.killpg(process.pid, signal.SIGINT)
        return
    code = """
        import ctypes, sys
        windows = ctypes.windll.kernel32
        windows.FreeConsole()
        assert windows.AttachConsole(int(sys.argv[1]))
        windows.SetConsoleCtrlHandler(None, True)
        assert windows.GenerateConsoleCtrlEvent(0, 0)
    """
    run(code, process.pid)


def communicate(process):
    """Return a program's output and errors. One that does not end is killed, and the test fails."""
    try:
        return process.communicate(timeout=PATIENCE)
    finally:
        process.kill()


def finish(process):
    """Wait for a program that should succeed in silence, and return what it printed."""
    output, errors = communicate(process)
    assert (process.returncode, errors) == (0, "")
    return output.strip()


def run(code, *arguments, **options):
    return finish(start(code, *arguments, **options))


def run_together(code, argument_lists):
    """Start programs, and let them all past their `input("ready\\n")` at the same moment."""
    processes = [start(code, *arguments) for arguments in argument_lists]
    for process in processes:
        assert process.stdout.readline() == "ready\n", process.stderr.read()
    for process in processes:
        process.stdin.write("\n")
        process.stdin.flush()
    return [finish(process) for process in processes]


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value


def is_gone(pid):
    """Whether a process has ended. An orphan may stay a zombie in a container."""
    if os.name == "nt":
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, pid)
        except OSError:
            return True
        try:
            return _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_OBJECT_0
        finally:
            _winapi.CloseHandle(handle)
    try:
        os.kill(pid, 0)
        status = Path(f"/proc/{pid}/stat")
        return status.exists() and status.read_text().rpartition(")")[2].split()[0] == "Z"
    except (ProcessLookupError, FileNotFoundError):
        return True
