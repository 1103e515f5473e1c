"""What `list` says of a cache that cannot be read, and of another release's calibrations."""

from pathlib import Path

import numpy as np

from ostables.store import places
from ostables.store.format.encoding import calibration_record
from ostables.store.format.records import CalibrationKey
from ostables.store.writing import Destination
from tests.store.support import write_file


def cache_lines(run):
    status, out, _ = run("list")
    assert status == 0
    return [line.strip() for line in out.partition("\ncache: ")[2].splitlines()[1:]]


def deny(*arguments):
    raise PermissionError(13, "Permission denied")


def test_a_cache_that_does_not_exist_yet_is_empty(run, private_cache):
    private_cache.rmdir()
    assert cache_lines(run) == ["empty"]


def test_an_unreadable_cache_is_not_called_empty(run, private_cache, monkeypatch):
    monkeypatch.setattr(Path, "iterdir", deny)
    (line,) = cache_lines(run)
    assert line.startswith(f"cannot read the cache {private_cache}: Permission denied")


def test_an_unreadable_file_is_named_beside_the_others(run, private_cache, monkeypatch):
    def guarded(name, mode):
        return (deny if "uniform" in name else open)(name, mode)

    for model in ("normal", "uniform"):
        write_file(private_cache / f"{model}.v1.h5", [model])
    (private_cache / "laplace.v1.h5").write_text("rubbish")
    monkeypatch.setattr(places, "open", guarded, raising=False)
    listed, problem = cache_lines(run)
    assert listed == "normal  n = 5"
    assert "uniform.v1.h5: Permission denied" in problem
    assert (private_cache / "laplace.v1.h5.damaged").exists()


def test_another_recipes_calibration_is_packed_but_marked(run, tmp_path):
    old, out = write_file(tmp_path / "old.h5"), tmp_path / "a.h5"
    key = CalibrationKey(("normal",), 5, "exact", 0)
    Destination(str(old)).add([calibration_record(key, np.ones(1))])
    assert f"--models normal --n 5 --out {out}" in run("pack", "--tables", old, "--out", out).err
    assert "recipe 0, which this release does not use" in run("list", out).out
