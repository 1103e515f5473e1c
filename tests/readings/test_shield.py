"""The command line reads binary containers in a helper process, which damage may hang or crash."""

import io
import os
import signal
import subprocess
import sys

import h5py
import pytest

from ostables.cli import reading_shield
from ostables.cli.main import main

# Stands in for h5py in the helper, which finds it first on its path.
CRASH = "import os\nos._exit(139)"
HANG = "import re\nre.match('(a+)+b', 'a' * 99)"  # which holds the interpreter's lock


@pytest.fixture
def path(tmp_path):
    with h5py.File(tmp_path / "log.h5", "w") as file:
        file["U"] = [4.5, 4.25, 4.75]
    return tmp_path / "log.h5"


@pytest.mark.parametrize("library", [CRASH, HANG], ids=["crash", "hang"])
def test_a_library_that_fails_gives_an_error(path, monkeypatch, capsys, library):
    (path.parent / "h5py.py").write_text(library)
    monkeypatch.syspath_prepend(path.parent)
    monkeypatch.setattr(reading_shield, "_LEAST_SECONDS", 0.0)
    assert main(["estimate", str(path)]) == 2
    assert "seems to be damaged" in capsys.readouterr().err


@pytest.mark.parametrize("way", ["sent", "named", "piped", "no helper"])
def test_a_sound_file_is_read(path, monkeypatch, capsys, way):
    if way == "named":
        monkeypatch.setattr(reading_shield, "_MOST_BYTES_SENT", 0)
    if way == "no helper":
        monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    assert main(["estimate", "-" if way == "piped" else str(path)]) == 0
    assert "Read 3 readings" in capsys.readouterr().out


def test_a_refusal_comes_back_whole(path, capsys):
    assert main(["estimate", str(path), "--column", "I"]) == 2
    assert 'no column "I"; give --column one of these: 1 "U"' in capsys.readouterr().err


def test_text_starts_no_helper(tmp_path, monkeypatch):
    monkeypatch.setattr(reading_shield, "spawn", lambda *_, **__: pytest.fail("started"))
    (tmp_path / "log.txt").write_text("4.5\n4.25\n4.75\n")
    assert main(["estimate", str(tmp_path / "log.txt")]) == 0


@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT for one process")
def test_ctrl_c_stops_a_library_that_hangs(path):
    interrupt = f"import os\nos.kill(os.getppid(), {int(signal.SIGINT)})\n"
    (path.parent / "h5py.py").write_text(interrupt + HANG)
    code = (
        "import signal, sys, h5py; from ostables.cli.main import main;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "sys.path.insert(0, sys.argv[1]); sys.exit(main(['estimate', sys.argv[2]]))"
    )
    done = subprocess.run([sys.executable, "-c", code, path.parent, path], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"ostables: interrupted\n")
