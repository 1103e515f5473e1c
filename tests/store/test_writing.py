import os
import stat
import time

import h5py
import pytest

from ostables.errors import TableFileError
from ostables.store.writing import Destination
from tests.store.support import (
    INTERRUPTED,
    KILLED,
    communicate,
    posix_only,
    press_ctrl_c,
    start_in_terminal,
    table_paths,
    write_file,
)

KEEP_ADDING = """
    import sys
    from ostables.cli.interrupts import reliable_ctrl_c
    from ostables.store.places import shipped_tables
    from ostables.store.writing import Destination
    with shipped_tables().open() as file:
        records = [file.read(path) for path in sorted(file.paths) if path.startswith("tables")]
    with reliable_ctrl_c():
        for record in records:
            Destination(sys.argv[1]).add([record])
            print(record.path, flush=True)
"""


def test_adding_keeps_what_was_there_in_any_order(tmp_path):
    one, other = tmp_path / "new" / "one.h5", tmp_path / "new" / "other.h5"
    for n in (5, 6, 5):
        write_file(one, sizes=[n])
    write_file(other, sizes=[6, 5])
    assert len(table_paths(one)) == 2
    assert one.read_bytes() == other.read_bytes()
    assert sorted(one.parent.iterdir()) == [one, other]


@posix_only("permission bits")
def test_permissions_and_symbolic_links_are_respected(tmp_path):
    (tmp_path / "ordinary").touch()
    path = write_file(tmp_path / "a.h5")
    assert path.stat().st_mode == (tmp_path / "ordinary").stat().st_mode
    path.chmod(0o640)
    (tmp_path / "link.h5").symlink_to(path)
    write_file(tmp_path / "link.h5", sizes=[6])
    assert len(table_paths(path)) == 2
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_users_own_data_in_a_table_file_is_not_dropped(tmp_path):
    path = write_file(tmp_path / "a.h5")
    with h5py.File(path, "r+") as file:
        file["notes"] = [1, 2]
    with pytest.raises(TableFileError, match=r"notes.*would be lost"):
        Destination(str(path)).check()


@pytest.mark.parametrize("holder", ["/", "tables", "tables/normal/none/5", "index"])
def test_a_users_own_attribute_is_not_dropped(tmp_path, holder):
    path = write_file(tmp_path / "a.h5")
    with h5py.File(path, "r+") as file:
        file[holder].attrs["serial"] = "DMM-7"
    with pytest.raises(TableFileError, match=r"@serial.*would be lost"):
        Destination(str(path)).check()


def test_a_folders_name_does_not_become_a_file(tmp_path):
    with pytest.raises(TableFileError, match="names a folder"):
        Destination(f"{tmp_path}/new/")


@posix_only("file owners")
def test_the_owner_survives_an_administrators_build(tmp_path):
    path = write_file(tmp_path / "a.h5")
    try:
        os.chown(path, 1234, 4321)
    except OSError:
        pytest.skip("needs the right to give a file away")
    write_file(path, sizes=[6])
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 4321)


@pytest.mark.parametrize("name", ["kill", "Ctrl-C"])
@pytest.mark.parametrize("delay", [0, 0.013, 0.057])
def test_a_writer_stopped_at_any_moment_loses_nothing(tmp_path, name, delay):
    path = tmp_path / "a.h5"
    writer = start_in_terminal(KEEP_ADDING, path)
    stored = {writer.stdout.readline().strip() for _ in range(5)}
    time.sleep(delay)
    if name == "kill":
        os.kill(writer.pid, 9)
    else:
        press_ctrl_c(writer)
    stored.update(communicate(writer)[0].split())
    assert writer.returncode == (KILLED if name == "kill" else INTERRUPTED)
    assert stored <= Destination(str(path)).check()
    write_file(path)
    assert list(tmp_path.iterdir()) == [path]
