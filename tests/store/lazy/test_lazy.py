"""on_miss="build" and "background", with real processes."""

import os
import runpy
import subprocess
import sys
import threading
import time
from pathlib import Path

import platformdirs
import pytest

import ostables
from ostables.families import parse_models
from ostables.store.cache import Cache
from ostables.store.lazy import background, in_process, spawn
from ostables.store.lazy.requests import LONGEST_PAUSE_SECONDS, BuildRequest, RequestQueue
from ostables.store.memory import Memory
from ostables.store.search import Tables, has_exact, lookup
from tests.store.support import (
    KILLED,
    communicate,
    run,
    run_together,
    same_table,
    spy_fixture,  # noqa: F401
    start,
    wait_for,
)

LOOK_UP = """
    import sys
    from ostables.store.search import Tables
    print(Tables(on_miss=sys.argv[1]).lookup(sys.argv[2], int(sys.argv[3])).source)
"""
LOOK_UP_TOGETHER = LOOK_UP.replace("    print", '    input("ready\\n")\n    print')


@pytest.fixture(params=["cache under a file", "home raises", "home is relative"])
def nowhere_to_write(request, tmp_path, monkeypatch):
    def no_home(*arguments, **options):
        if request.param == "home raises":
            raise RuntimeError("could not determine the home directory")
        return "~/.cache/ostables"

    monkeypatch.setattr("ostables.store.memory._warnings_given", Memory(2**20))
    for module in ("search", "lazy.background"):
        monkeypatch.setattr(f"ostables.store.{module}.memory", Memory(2**20))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(platformdirs, "user_cache_dir", no_home)
    monkeypatch.delenv("OSTABLES_CACHE")
    (tmp_path / "file").touch()
    if request.param == "cache under a file":
        monkeypatch.setenv("OSTABLES_CACHE", str(tmp_path / "file" / "cache"))
    yield "cache" if request.param == "cache under a file" else "no home"
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def request_for(models, n):
    return BuildRequest(parse_models(models), parse_models(models), n)


def is_exact(model, n):
    return lookup(model, n).source == "exact"


def test_build_returns_the_exact_table_and_caches_it(private_cache):
    table = Tables(on_miss="build").lookup("exponential", 3)
    assert table.mean == pytest.approx([-2 / 3, -1 / 6, 5 / 6], rel=1e-15)
    assert same_table(lookup("exponential", 3), table)
    assert [path.name for path in private_cache.iterdir()] == ["exponential.v1.h5"]


def test_build_replaces_a_damaged_cache_file(private_cache, caplog):
    (private_cache / "exponential.v1.h5").write_text("rubbish")
    Tables(defaults=False, on_miss="build").lookup("exponential", 3)
    assert is_exact("exponential", 3)
    assert "set aside" in caplog.text


def test_eight_processes_that_miss_one_table_build_it_once(spy):
    assert run_together(LOOK_UP_TOGETHER, [("build", "exponential", 4)] * 8) == ["exact"] * 8
    assert len(spy.builds()) == 1


def test_eight_processes_that_build_into_one_cache_file_lose_nothing():
    run_together(LOOK_UP_TOGETHER, [("build", "exponential", n) for n in range(3, 11)])
    assert all(is_exact("exponential", n) for n in range(3, 11))


def test_a_killed_build_blocks_nobody(spy):
    spy.hold("exponential")
    first = start(LOOK_UP, "build", "exponential", 4)
    wait_for(spy.builds)
    first.kill()
    first.communicate()
    spy.release()
    assert run(LOOK_UP, "build", "exponential", 4) == "exact"


def test_with_nowhere_to_write_build_warns_once_and_answers(nowhere_to_write, caplog):
    tables = Tables(on_miss="build")
    assert Tables().lookup("exponential", 3).source == "asymptotic"
    assert not caplog.messages
    table = tables.lookup("exponential", 3)
    assert table.source == "exact"
    assert tables.lookup("exponential", 3) is table
    (warning,) = caplog.messages
    assert nowhere_to_write in warning and "set OSTABLES_CACHE" in warning


def test_with_nowhere_to_write_background_warns_once_and_answers(nowhere_to_write, caplog):
    for n in (3, 4):
        assert Tables(on_miss="background").lookup("gumbel", n).source == "asymptotic"
    (warning,) = caplog.messages
    assert nowhere_to_write in warning and "set OSTABLES_CACHE" in warning


def test_background_programs_exit_at_once_and_share_one_builder(spy):
    spy.hold("exponential")
    callers = [("background", "exponential", 3 + number % 4) for number in range(8)]
    assert run_together(LOOK_UP_TOGETHER, callers) == ["asymptotic"] * 8
    wait_for(spy.builds)
    assert not is_exact("exponential", 3)
    spy.release()
    wait_for(lambda: all(is_exact("exponential", n) for n in range(3, 7)))
    assert len({pid for _, pid in spy.builds()}) == 1


def test_many_misses_start_one_helper_and_all_become_exact(spy):
    spy.hold("exponential")
    tables, models = Tables(on_miss="background"), parse_models("exponential,triangular")
    assert not any(has_exact(tables, models, n) for n in range(3, 9))
    spy.release()
    wait_for(lambda: all(has_exact(Tables(), models, n) for n in range(3, 9)))
    assert tables.lookup("triangular", 8).source == "exact"
    assert len(spy.helpers()) == 1


def test_a_failed_background_build_is_logged_once_and_not_retried(spy, private_cache, caplog):
    spy.fail("gumbel")
    tables = Tables(on_miss="background")
    wait_for(lambda: tables.lookup("gumbel", 5) and caplog.messages)
    time.sleep(1.1)  # Past the pause in which a repeated miss is ignored anyway.
    assert tables.lookup("gumbel", 5).source == "asymptotic"
    other = communicate(start(LOOK_UP, "background", "gumbel", 5))
    (warning,) = caplog.messages
    assert "gumbel at n = 5 failed: the rules disagree" in warning
    assert other == ("asymptotic\n", f"{warning}\n")
    assert not RequestQueue(Cache(str(private_cache))).pending()
    assert len(spy.builds()) == 1


def test_a_failure_is_due_again_after_its_pause(private_cache):
    queue, request = RequestQueue(Cache(str(private_cache))), request_for("gamma:7/3,normal", 5)
    queue.add(request)
    queue.add(request._replace(missing=request.missing[:1]))
    (queue.folder / "5.half_written.wanted").write_text("5 normal norm")
    (queue.folder / "5.later_release.wanted").write_text("5 new_law new_law\n")
    assert queue.pending() == [request]
    queue.fail(request, "the rules disagree", LONGEST_PAUSE_SECONDS)
    queue.retry()
    assert (queue.failure(request), queue.pending()) == (("the rules disagree", False), [])
    (mark,) = queue.folder.glob("*.failed")
    os.utime(mark, (0, time.time() - 1))
    queue.retry()
    assert queue.pending() == [request]
    queue.finish(request)
    assert queue.failure(request) is None


def test_builds_go_on_once_a_full_disk_has_room_again(spy, caplog):
    (spy.folder / "full-disk").touch()
    tables = Tables(on_miss="background")
    wait_for(lambda: tables.lookup("exponential", 3) and caplog.messages)
    assert "No space left" in caplog.messages[0]
    (spy.folder / "full-disk").unlink()
    wait_for(lambda: tables.lookup("exponential", 3).source == "exact")


def test_a_killed_builder_is_reported_and_the_next_run_takes_over(spy, caplog):
    spy.hold("exponential")
    tables = Tables(on_miss="background")
    tables.lookup("exponential", 4)
    os.kill(wait_for(spy.builds)[0][1], 9)
    assert f"ended with status {KILLED}" in wait_for(lambda: caplog.messages)[0]
    spy.release()
    run(LOOK_UP, "background", "exponential", 5)
    wait_for(lambda: is_exact("exponential", 4) and is_exact("exponential", 5))


def test_a_builder_that_does_nothing_is_not_started_for_ever(monkeypatch, caplog, private_cache):
    def idle(*arguments, **options):
        command = [sys.executable, "-c", "print('ostables helper started')"]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE))
        started[-1].wait()
        RequestQueue(Cache(str(private_cache))).starting_mark.unlink()
        return started[-1]

    started = []
    monkeypatch.setattr(background, "spawn", idle)
    Tables(on_miss="background").lookup("gumbel", 5)
    assert "work undone" in wait_for(lambda: caplog.messages)[0]
    assert len(started) == 2


def test_background_answers_when_no_thread_can_be_started(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(background, "spawn", lambda *arguments, **options: None)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert Tables(on_miss="background").lookup("gumbel", 5).source == "asymptotic"


def test_a_family_of_the_users_own_is_built_in_the_users_process(spy, private_cache):
    code = """
        import ostables
        from ostables.families.law import FAMILIES
        class Own(FAMILIES["exponential"], family="own"): pass
        print(ostables.Tables(on_miss="background").lookup("own", 3).source)
        ostables.build_tables(["own", "exponential"], 3, jobs=2)
        print(ostables.lookup("own", 3).source)
    """
    output, errors = communicate(start(code))
    assert output.split() == ["asymptotic", "exact"]
    assert "cannot see the family own" in errors
    assert not spy.helpers()


def test_the_callers_watchdog_ends_a_build(monkeypatch):
    def time_out(*arguments):
        monkeypatch.setattr(in_process, "build_records", None)
        raise TimeoutError

    monkeypatch.setattr(in_process, "build_records", time_out)
    with pytest.raises(TimeoutError):
        Tables(on_miss="build").lookup("exponential", 3)


def test_a_host_program_is_never_started_as_a_helper(tmp_path, monkeypatch, private_cache, caplog):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "LabVIEW.exe"))
    assert Tables(on_miss="background").lookup("gumbel", 5).source == "asymptotic"
    assert "cannot run a background build" in caplog.text
    assert not list(private_cache.iterdir())


def test_the_pyinstaller_hook_turns_a_frozen_program_into_the_helper(
    spy, monkeypatch, private_cache
):
    hook = Path(ostables.__file__).parent / "pyinstaller_hooks" / "rthooks" / "start_helper.py"
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert not spawn.may_spawn()
    monkeypatch.setitem(vars(sys), spawn._HOOK_MARK, None)  # So that it is removed afterwards.
    del vars(sys)[spawn._HOOK_MARK]
    runpy.run_path(str(hook))
    assert spawn.may_spawn()

    RequestQueue(Cache(str(private_cache))).add(request_for("exponential", 3))
    arguments = spawn._command(background.BUILDER, str(private_cache))[1:]
    assert run(f"{hook.read_text()}\nprint('the application')", *arguments) == (
        "ostables helper started"
    )
    assert is_exact("exponential", 3)
