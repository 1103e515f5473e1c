"""`build_tables` inside another program, which has its own signals, streams and executable."""

import io
import os
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import pytest

import ostables
from ostables import build_tables
from ostables.jobs import build as building
from ostables.jobs.pool import run_tasks
from ostables.store.lazy import spawn
from ostables.store.memory import Memory
from tests.store.sham import sham_calibration
from tests.store.support import run, table_paths, wait_for


@pytest.fixture(autouse=True)
def quick_calibrations(monkeypatch):
    monkeypatch.setattr(building, "simulate_calibration", sham_calibration)


def pids(count):
    """The processes in which a pool runs its tasks."""
    found = []
    run_tasks([own_pid] * count, count, print, lambda index, pid: found.append(pid))
    return set(found)


def own_pid(progress):
    return os.getpid()


def test_a_build_from_a_foreign_thread_leaves_signals_alone(tmp_path):
    code = """
        import _thread, signal, sys
        sys.modules.pop("threading", None)  # Whoever imports it first passes for the main thread.
        signal.signal = None
        done = _thread.allocate_lock()
        done.acquire()

        def host():
            try:
                import ostables.jobs.build as job
                from ostables.families import parse_models
                from ostables.jobs.pack import pack
                from ostables.jobs.verify import verify
                from ostables.store.places import Place
                job.build([parse_models("uniform")], [3], sys.argv[1], 1, calibrations="none")
                pack(sys.argv[1], [sys.argv[1]])
                print(*verify(Place(sys.argv[1])))
            finally:
                done.release()

        _thread.start_new_thread(host, ())
        done.acquire()
    """
    assert run(code, tmp_path / "a.h5") == "1 0 []"


class Sink:
    """As much of a stream as `print` needs."""

    def write(self, text):
        self.text = getattr(self, "text", "") + text

    def flush(self):
        pass


@pytest.mark.parametrize("kind", ["bare", "closed", "none", "terminal"])
def test_any_stderr_will_do_and_no_thread_is_left(tmp_path, monkeypatch, kind):
    stream = {"closed": io.StringIO(), "none": None}.get(kind, Sink())
    if kind == "closed":
        stream.close()
    if kind == "terminal":
        stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    threads = set(threading.enumerate())
    build_tables("uniform", 3, tmp_path / "a.h5")
    assert len(table_paths(tmp_path / "a.h5")) == 1
    assert ("100%" in getattr(stream, "text", "")) == (kind == "terminal")
    assert set(threading.enumerate()) <= threads


@pytest.fixture(params=["absent", "a host", "no program", "another version", "silent"])
def useless_executable(request, tmp_path, monkeypatch):
    name = "pythonservice.exe" if request.param == "a host" else "python.exe"
    if request.param == "another version":
        monkeypatch.setattr(sys, "hexversion", sys.hexversion + 2**16)
    elif request.param == "silent":
        monkeypatch.setattr(spawn, "_START", "import time; time.sleep(600)")
        monkeypatch.setattr(spawn, "_STARTUP_SECONDS", 0.1)
    else:
        monkeypatch.setattr(sys, "executable", str(tmp_path / name))
        if request.param != "absent":
            (tmp_path / name).touch(0o755)
    monkeypatch.setattr("ostables.store.memory._warnings_given", Memory(2**20))


def test_without_a_working_python_the_tasks_run_in_this_process(useless_executable, caplog):
    assert pids(2) == {os.getpid()}
    assert "building in this one" in caplog.text


def test_without_a_working_python_background_keeps_to_the_formula(useless_executable, caplog):
    assert ostables.Tables(on_miss="background").lookup("gumbel", 5).source == "asymptotic"
    assert "the formula is used instead" in wait_for(lambda: caplog.messages)[0]


def test_workers_start_though_python_prints_first(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    found = pids(2)
    assert len(found) == 2 and os.getpid() not in found


def test_a_helper_keeps_to_one_thread_and_shows_no_splash_screen(monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda command, env, **options: env)
    settings = spawn.spawn("ostables.jobs.pool", detached=False)
    assert settings["VECLIB_MAXIMUM_THREADS"] == "1"
    assert settings["PYINSTALLER_SUPPRESS_SPLASH_SCREEN"] == "1"


def test_a_zipped_package_builds_from_both_of_its_shipped_files(tmp_path):
    package = Path(ostables.__file__).parent
    with zipfile.ZipFile(tmp_path / "app.zip", "w") as archive:
        for file in (*package.rglob("*.py"), *package.rglob("*.h5")):
            archive.write(file, file.relative_to(package.parent))
    code = """
        import sys
        sys.path.insert(0, "app.zip")
        import ostables
        from ostables.jobs.pack import pack
        assert "app.zip" in ostables.__file__
        del ostables.families.Model.sample
        pack("a.h5", sets=[ostables.families.parse_models("flat")], sizes=[5])
        ostables.build_tables("flat", [3, 4], "a.h5", jobs=2)
        print(ostables.estimate([1, 2, 4, 7], "flat", tables=ostables.Tables("a.h5")).source)
    """
    assert run(code, cwd=tmp_path) == "exact"
