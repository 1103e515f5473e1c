"""`ostables build-tables` as a real process: with rivals, killed, interrupted and out of room."""

import os
import shutil
import subprocess
import sys

import pytest

from ostables.estimation.calibration import calibration_keys
from ostables.families import parse_models
from ostables.jobs.verify import verify
from ostables.store.places import Place
from tests.store.support import (
    KILLED,
    calibrations_in,
    communicate,
    finish,
    is_gone,
    posix_only,
    press_ctrl_c,
    run_together,
    spy_fixture,  # noqa: F401
    start,
    start_in_terminal,
    table_paths,
    wait_for,
    write_file,
)

COMMAND = """
    import sys
    from ostables.cli.main import main
    sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture
def out(tmp_path):
    """A file that holds one table, which nothing may lose."""
    return write_file(tmp_path / "a.h5")


def build(out, models, sizes=3, jobs=1, launch=start, **options):
    flags = ("--out", out, "--models", models, "--n", sizes, "--jobs", jobs)
    return launch(COMMAND, "build-tables", *flags, **options)


def ending(process):
    errors = communicate(process)[1]
    return process.returncode, errors


def families(out):
    """The families in a file, which must be sound."""
    assert verify(Place(str(out))).problems == []
    return {path.split("/")[1] for path in table_paths(out)}


def test_eight_processes_that_build_into_one_file_lose_nothing(spy, out):
    code = """
        import sys
        from ostables import build_tables
        input("ready\\n")
        build_tables(sys.argv[2], int(sys.argv[3]), sys.argv[1])
    """
    work = [(model, n) for model in ("uniform", "exponential") for n in range(3, 7)]
    run_together(code, [(out, *item) for item in work])
    assert families(out) == {"normal", "uniform", "exponential"}
    assert len(table_paths(out)) == 9
    assert set(work) <= {(models, n) for models, _, n in calibrations_in(out)}
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize(("stop", "jobs"), [("kill", 2), ("Ctrl-C", 1), ("Ctrl-C", 2)])
def test_a_stopped_build_keeps_finished_models_and_leaves_no_worker(spy, out, stop, jobs):
    spy.hold("exponential")
    process = build(out, "uniform,exponential", jobs=jobs, launch=start_in_terminal)
    wait_for(lambda: len(spy.builds()) == 2 and len(table_paths(out)) == 2)
    if stop == "kill":
        os.kill(process.pid, 9)
        assert ending(process) == (KILLED, "")
    else:
        press_ctrl_c(process)
        assert ending(process) == (130, "ostables: interrupted\n")
    wait_for(lambda: all(map(is_gone, spy.helpers())))
    assert families(out) == {"normal", "uniform"}

    spy.release()
    assert "1 table already there" in finish(build(out, "uniform,exponential"))
    assert [model for model, _ in spy.builds()[2:]] == ["exponential"]
    assert families(out) == {"normal", "uniform", "exponential"}
    assert list(out.parent.iterdir()) == [out]


def test_a_killed_build_keeps_its_stored_calibrations(spy, out):
    spy.hold(4)
    process = build(out, "uniform", "3-4")
    wait_for(lambda: 4 in spy.calibrations())
    process.kill()
    ending(process)
    spy.release()
    finish(build(out, "uniform", "3-4"))
    ladder = [key.n for key in calibration_keys(parse_models("uniform"), [], ladder=True)]
    assert spy.calibrations() == [3, 4, 4, *ladder]
    assert len(spy.builds()) == 1


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_kill_in_the_middle_of_a_write_loses_nothing(spy, out, step):
    code = f"""
        import os, pathlib, sys
        from ostables import build_tables
        owner = os if {step!r} == "fsync" else pathlib.Path
        setattr(owner, {step!r}, lambda *_: os.kill(os.getpid(), 9))
        build_tables("uniform", 2, sys.argv[1])
    """
    before = out.read_bytes()
    assert ending(start(code, out)) == (KILLED, "")
    assert out.read_bytes() == before
    assert len(list(out.parent.iterdir())) > 1
    write_file(out, sizes=[6])
    assert list(out.parent.iterdir()) == [out]


def test_a_killed_worker_is_reported(spy, out):
    spy.hold("exponential")
    process = build(out, "uniform,exponential", jobs=2)
    wait_for(lambda: len(spy.builds()) == 2 and len(table_paths(out)) == 2)
    os.kill(dict(spy.builds())["exponential"], 9)
    status, errors = ending(process)
    assert (status, errors.count("\n")) == (2, 1)
    assert f"status {KILLED}" in errors and "fewer jobs" in errors
    assert families(out) == {"normal", "uniform"}


@posix_only("limit on file size")
@pytest.mark.parametrize(("room", "kept"), [(0, {"normal"}), (2000, {"normal", "uniform"})])
def test_a_full_disk_loses_nothing(spy, out, room, kept):
    """A limit on the size of files stands in for it: first for a table, then for a calibration."""
    import resource

    limit = (out.stat().st_size + room,) * 2
    process = build(
        out, "uniform", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    )
    status, errors = ending(process)
    assert (status, errors.count("\n")) == (2, 1)
    assert f"cannot write to {out}" in errors
    assert families(out) == kept
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_precision_error_stores_nothing(spy, out, jobs):
    spy.fail("gumbel")
    spy.hold("exponential")
    before = out.read_bytes()
    process = build(out, "gumbel,exponential", jobs=jobs)
    assert ending(process) == (2, "ostables: error: the rules disagree\n")
    assert out.read_bytes() == before


@posix_only("permission bits")
def test_with_a_read_only_cache_estimates_work_and_a_build_says_what_to_set(private_cache):
    # Root writes anywhere unless it gives that right up.
    unprivileged = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    if unprivileged and not shutil.which("setpriv"):
        pytest.skip("running as root, without setpriv")

    def ostables(line):
        command = [*unprivileged, sys.executable, "-m", "ostables", *line.split()]
        return subprocess.run(command, input="1.1\n2.3\n2.9\n", text=True, capture_output=True)

    private_cache.chmod(0o555)
    if subprocess.run([*unprivileged, "test", "!", "-w", private_cache]).returncode:
        pytest.skip("no folder can be made read-only here")
    refusal = ostables("build-tables --models exponential --n 3")
    answer = ostables("estimate - --models exponential --method best --on-miss build --json")
    assert (refusal.returncode, answer.returncode) == (2, 0)
    assert '"source": "exact"' in answer.stdout
    for errors in (refusal.stderr, answer.stderr):
        (line,) = (line for line in errors.splitlines() if "cannot write" in line)
        assert f"cannot write to {private_cache}" in line and "set OSTABLES_CACHE" in line
