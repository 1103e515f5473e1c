import logging
import os
import re
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pytest

from ostables import __version__
from ostables.cli.main import build_tables_main

COMMAND = [sys.executable, "-m", "ostables"]


@pytest.fixture
def while_reading(monkeypatch):
    """Make something happen in the middle of `ostables estimate`."""

    def arrange(action):
        monkeypatch.setattr("ostables.readings.read_readings", lambda *_, **__: action())

    return arrange


def test_version(run):
    assert run("--version") == (0, f"ostables {__version__}\n", "")


def test_every_command_has_help_with_an_example(run):
    commands = re.findall(r"^    ([a-z-]+)\s", run("--help").out, re.MULTILINE)
    assert {"estimate", "simulate", "build-tables"} <= set(commands)
    for command in commands:
        status, out, _ = run(command, "--help")
        assert status == 0
        assert re.search(rf"(?is)example.*ostables {command}", out), command


def test_build_tables_is_a_command_of_its_own(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["build-tables", "--help"])
    assert build_tables_main() == 0
    assert "--jobs" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "ostables --help"),
        (["estimat"], "estimate"),
        (["estimate"], "ostables estimate --help"),
        (["estimate", "x", "--level", "high"], "--level"),
        (["estimate", "x", "--colour\n"], "--colour"),
        (["estimate", "absent\x1b[2J.csv"], r"absent\x1b[2J.csv"),
    ],
)
def test_a_mistake_is_one_line(refused, arguments, words):
    assert words in refused(*arguments)


@pytest.mark.parametrize(
    ("line", "flag", "nearest", "command"),
    [
        ("estimate x --modles normal", "--modles", "--models", "ostables estimate"),
        ("estimate --lev=0.9 x", "--lev", "--level", "ostables estimate"),
        ("estimate x --JSON", "--JSON", "--json", "ostables estimate"),
        ("build-tables -n 5", "-n", "--n", "ostables build-tables"),
        ("pack --output a.h5", "--output", "--out", "ostables pack"),
        ("list --zzz", "--zzz", None, "ostables list"),
        ("--verison", "--verison", "--version", "ostables"),
    ],
)
def test_an_unknown_flag_gets_the_nearest_and_its_commands_help(
    refused, line, flag, nearest, command
):
    hint = f" (did you mean {nearest}?)" if nearest else ""
    assert refused(*line.split()).endswith(f"unknown flag {flag}{hint}; see '{command} --help'\n")


def test_a_spare_argument_points_to_its_commands_help(refused):
    assert refused("list", "a", "b").endswith("arguments: b; see 'ostables list --help'\n")


@pytest.mark.parametrize("seconds_left", [0, 60])
def test_ctrl_c_in_a_clean_up_callback_still_stops_the_command(run, monkeypatch, seconds_left):
    class Closing:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    def work(args):
        Closing()
        for _ in range(seconds_left * 100):
            time.sleep(0.01)
        finished.append(True)
        return 0

    finished = []
    monkeypatch.setattr("ostables.cli.table_commands._list", work)
    assert run("list") == (130, "", "ostables: interrupted\n")
    assert not (finished and seconds_left)


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 2, "error: out of memory; use fewer readings or a smaller n"),
        (PermissionError(13, "Permission denied", "x"), 2, "error: x: Permission denied"),
    ],
)
def test_whatever_stops_a_command_is_one_line(run, while_reading, error, status, line):
    def fail():
        raise error

    while_reading(fail)
    assert run("estimate", "x") == (status, "", f"ostables: {line}\n")


def test_warnings_and_log_records_are_one_line_each(run, while_reading):
    def complain():
        warnings.warn("first\nhalf", stacklevel=1)
        logging.getLogger("ostables.tables").warning("second", exc_info=ValueError())
        raise KeyboardInterrupt

    while_reading(complain)
    assert run("estimate", "x").err.splitlines()[:2] == [
        "ostables: warning: first half",
        "ostables: warning: second",
    ]


@pytest.mark.parametrize(("encoding", "unit"), [("ascii", "uOhm"), ("cp1252", "µOhm")])
def test_a_narrow_code_page(write, encoding, unit):
    path = write("Opór 電 [µΩ]", 1.0, 2.0, 4.5)
    done = subprocess.run(
        [*COMMAND, "estimate", path],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": encoding},
        check=True,
    )
    assert done.stdout.decode(encoding).splitlines()[0] == f"2.5(10) {unit}"
    assert rb"\u96fb" in done.stdout


def test_a_command_works_without_stderr(run, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        status, out, _ = run("simulate", "--laws", "normal", "--n", 5, "--samples", 9)
    assert status == 0
    assert "coverage" in out


def test_a_closed_pipe_is_silent(write):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        done = subprocess.run(
            [*COMMAND, "estimate", write(1, 2, 4)], stdout=pipe, stderr=subprocess.PIPE
        )
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_one_line(write):
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run(
            [*COMMAND, "estimate", write(1, 2, 4)], stdout=full, stderr=subprocess.PIPE
        )
    assert done.returncode == 2
    assert done.stderr.splitlines() == [b"ostables: error: No space left on device"]


def test_an_estimate_from_a_pipe_imports_nothing_heavy(data):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ostables", "estimate", "-"],
        input=(data / "voltage.csv").read_bytes(),
        capture_output=True,
        check=True,
    )
    assert b"41 readings from standard input" in done.stdout
    assert not re.findall(rb"\| +(scipy|mpmath|matplotlib|tqdm)\s", done.stderr)
