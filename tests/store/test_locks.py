"""Locks between processes, also on a disk that has none."""

import errno
import os
import stat
import time

import pytest

from ostables.store import locks
from ostables.store.locks import LockHeldError, hold_lock
from tests.store.support import (
    posix_only,
    run_together,
    start,
    table_paths,
    wait_for,
    windows_only,
    write_file,
)

COUNT = """
    import errno, pathlib, sys, time
    from ostables.store.locks import hold_lock
    if sys.argv[2] == "no flock":
        import fcntl
        def flock(*arguments):
            raise OSError(errno.ENOSYS, "Function not implemented")
        fcntl.flock = flock
    counter = pathlib.Path(sys.argv[1])
    input("ready\\n")
    for _ in range(40):
        with hold_lock(counter.with_suffix(".lock")):
            count = int(counter.read_text())
            time.sleep(0.001)
            counter.write_text(str(count + 1))
"""


@pytest.fixture(params=["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def no_flock(request, monkeypatch):
    def flock(*arguments):
        raise OSError(getattr(errno, request.param), "no locks here")

    monkeypatch.setattr(pytest.importorskip("fcntl", reason="flock is POSIX's"), "flock", flock)


@pytest.mark.parametrize("disk", ["usual", pytest.param("no flock", marks=posix_only("flock"))])
def test_the_lock_admits_one_process_at_a_time_though_its_file_is_deleted(tmp_path, disk):
    counter = tmp_path / "counter"
    counter.write_text("0")
    run_together(COUNT, [[counter, disk]] * 4)
    assert counter.read_text() == "160"


@posix_only("permission bits")
def test_another_user_can_take_over_a_lock_file(tmp_path):
    with hold_lock(tmp_path / "lock"):
        assert stat.S_IMODE((tmp_path / "lock").stat().st_mode) == 0o666


def test_a_file_is_written_where_the_disk_has_no_locks(tmp_path, no_flock):
    for n in (5, 6):
        path = write_file(tmp_path / "a.h5", sizes=[n])
    assert len(table_paths(path)) == 2
    assert list(tmp_path.iterdir()) == [path]


def test_without_locks_a_live_holder_is_respected_and_a_dead_one_is_not(
    tmp_path, no_flock, monkeypatch
):
    lock, marker = tmp_path / "a.lock", tmp_path / "a.lease"
    with hold_lock(lock), pytest.raises(LockHeldError), hold_lock(lock, timeout=0):
        pass
    marker.write_text("1234\nanother-node\n")
    os.utime(marker, (0, time.time() - locks.LEASE_SECONDS - 1))
    monkeypatch.setattr(locks, "LEASE_SECONDS", 0.5)
    with hold_lock(lock, timeout=5):
        first = marker.stat().st_mtime
        wait_for(lambda: marker.stat().st_mtime > first)


@posix_only("fork")
def test_a_forked_child_does_not_keep_its_dead_parents_lock(tmp_path):
    code = """
        import os, pathlib, sys
        from ostables.store.locks import hold_lock
        with hold_lock(pathlib.Path(sys.argv[1])):
            if not os.fork():
                input("forked\\n")
            os._exit(0)
    """
    parent = start(code, tmp_path / "lock")
    assert parent.stdout.readline() == "forked\n"
    parent.wait()
    with hold_lock(tmp_path / "lock", timeout=0):
        assert parent.communicate("\n") == ("", "")


@windows_only("leaves the lock to filelock")
def test_a_forbidden_folder_is_not_taken_for_a_held_lock(tmp_path, monkeypatch):
    def deny(*arguments):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr("filelock.FileLock._acquire", lambda lock: None)  # As filelock 3.12 does.
    monkeypatch.setattr("pathlib.Path.touch", deny)
    with pytest.raises(PermissionError), hold_lock(tmp_path / "lock", timeout=1):
        pass
