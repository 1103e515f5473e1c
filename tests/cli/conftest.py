from pathlib import Path
from typing import NamedTuple

import pytest

from ostables.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys):
    """Run `ostables` in this process."""

    def call(*arguments):
        return Outcome(main([str(argument) for argument in arguments]), *capsys.readouterr())

    return call


@pytest.fixture
def refused(run):
    """Run `ostables`, require a one-line refusal, and return that line."""

    def call(*arguments):
        status, out, err = run(*arguments)
        assert (status, out, err.count("\n")) == (2, "", 1)
        return err

    return call


@pytest.fixture
def data():
    """The folder of example files."""
    return Path(__file__).resolve().parents[2] / "data"


@pytest.fixture
def write(tmp_path):
    """Write a readings file from its lines, and return its path."""

    def call(*lines, name="readings.csv"):
        path = tmp_path / name
        path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return path

    return call
