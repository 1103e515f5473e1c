"""Files that other users or other programs have a hand on."""

import os
import stat
import tempfile
import threading
import time
from pathlib import Path

import pytest

from ostables import TableFileError, Tables, build_tables
from ostables.store import places, sharing
from ostables.store.cache import Cache
from ostables.store.lazy.requests import BuildRequest, RequestQueue
from ostables.store.writing import Destination
from tests.store.support import (
    posix_only,
    run,
    shipped_records,
    table_paths,
    wait_for,
    windows_only,
    write_file,
)

# Imports come first, since the other user may not be able to read the checkout.
AS_ANOTHER_USER = """
    import os, sys
    from ostables import TableFileError
    from ostables.store.writing import Destination
    from tests.store.support import shipped_records
    records = shipped_records(["normal"], [6])
    os.setuid(4321)
    try:
        Destination(sys.argv[1]).check_writable()
        Destination(sys.argv[1]).add(records)
    except TableFileError as error:
        print(error)
"""


@pytest.fixture
def sticky():
    """A folder like /tmp, whose files belong to a user who is not the one about to write."""
    if os.name != "posix" or os.geteuid():
        pytest.skip("needs root on POSIX, to act as two users")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o1777)
        yield Path(folder)


@pytest.mark.parametrize("mode", [0o666, 0o644])
def test_what_another_user_left_in_a_sticky_folder_blocks_nobody(sticky, mode):
    for name in (".a.h5.lock", ".a.h5.tmp", ".a.h5.0123abcd.tmp"):
        (sticky / name).touch()
        (sticky / name).chmod(mode)
        os.chown(sticky / name, 1234, 1234)
    assert run(AS_ANOTHER_USER, sticky / "a.h5") == ""
    assert table_paths(sticky / "a.h5") == {"tables/normal/none/6"}


def test_another_users_table_file_in_a_sticky_folder_is_refused_with_the_cause(sticky):
    assert "sticky bit" in run(AS_ANOTHER_USER, write_file(sticky / "a.h5"))


@posix_only("permission bits")
def test_only_the_folder_protects_a_file_of_the_cache(private_cache):
    file = Cache(str(private_cache)).file("normal")
    write_file(Path(file.name)).chmod(0o444)
    file.add(shipped_records(["normal"], [6]))
    assert len(table_paths(file.name)) == 2


@posix_only("permission bits")
def test_every_user_of_a_shared_cache_may_use_its_queue(private_cache):
    private_cache.chmod(0o1777)
    queue = RequestQueue(Cache(str(private_cache)))
    queue.add(BuildRequest((), (), 3))
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (queue.folder, *queue.folder.iterdir())]
    assert modes == [0o777, 0o666]


def test_an_open_during_a_replace_is_tried_again_but_not_for_ever(tmp_path, monkeypatch):
    def busy(*arguments):
        tries.append(arguments)
        if len(tries) <= refusals:
            raise PermissionError(13, "Permission denied")
        return open(*arguments)  # noqa: PTH123

    monkeypatch.setattr(sharing, "WINDOWS", True)
    monkeypatch.setattr(places, "open", busy, raising=False)
    tries, refusals = [], 3
    assert Tables(write_file(tmp_path / "a.h5"), defaults=False).lookup("normal", 5).n == 5

    monkeypatch.setattr(places, "_RENAME_SECONDS", 0.02)
    refusals = 10**9
    for _ in range(2):
        tries.clear()
        with (
            pytest.raises(TableFileError, match="Permission denied"),
            places.Place(__file__).open(),
        ):
            pass
    assert len(tries) == 1


@windows_only("locks a file that is open")
def test_a_build_outwaits_a_reader(tmp_path, caplog):
    def read_on():
        wait_for(lambda: caplog.messages)
        time.sleep(9)  # As long as `verify` may take.
        reader.close()

    path = write_file(tmp_path / "a.h5")
    with path.open("rb") as reader:
        threading.Thread(target=read_on).start()
        build_tables("uniform", 2, path)
    assert len(table_paths(path)) == 2
    assert "waiting for another program to close" in caplog.text


@windows_only("locks a file that is open")
def test_a_reader_that_never_leaves_does_not_cost_the_build(tmp_path):
    path = write_file(tmp_path / "a.h5")
    with path.open("rb"), pytest.raises(TableFileError, match=r"kept as a\.h5\.new"):
        Destination(str(path)).add(shipped_records(["normal"], [6]), patience=0.1)
    assert (len(table_paths(path)), len(table_paths(tmp_path / "a.h5.new"))) == (1, 2)


def test_a_read_only_file_is_refused_at_once_and_blocks_no_later_build(tmp_path):
    path, leftover = write_file(tmp_path / "a.h5"), tmp_path / ".a.h5.tmp"
    leftover.touch()
    for file in (path, leftover):
        file.chmod(stat.S_IREAD)
    with pytest.raises(TableFileError, match="marked read-only"):
        Destination(str(path)).check_writable()
    path.chmod(stat.S_IWRITE)
    write_file(path, sizes=[6])
    assert list(tmp_path.iterdir()) == [path]
