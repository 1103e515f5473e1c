"""Every limit refuses before it does the work, so a process capped at 1 GB is enough."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a working RLIMIT_AS")

CAP = "import resource; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))"


def capped(code, *arguments, cwd=None):
    return subprocess.run(
        [sys.executable, "-c", f"{CAP}\n{code}", *arguments],
        capture_output=True,
        text=True,
        cwd=cwd,
        timeout=120,
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("estimate([1.0])", "2 or more"),
        ("estimate([1.0, 2.0], 'normal')", "3 or more"),
        ("estimate(numpy.zeros(10**7 + 1))", "10000000"),
        ("estimate(numpy.broadcast_to(1, 10**11))", "10000000"),
        ("estimate(range(10**30))", "10000000"),
        ("estimate(itertools.repeat(1.0))", "10000000"),
        ("estimate_groups({'a': range(10**12)})", "10000000"),
        ("Estimator(10**7 + 1)", "10000000"),
        ("lookup('normal', 10**12)", "10000000"),
        ("simulate('normal', 10**9)", "10000000"),
        ("build_tables('normal', [1001])", "1000"),
        ("build_tables('normal', range(3, 10**12))", "1000"),
        ("exact_moments('normal', 1001)", "1000"),
        ("exact_moments('normal', 500, digits=101)", "100"),
        ("lookup('normal', 5001).cov", "5000"),
        ("estimate([1, 2, 3], level=0.4)", "0.5 to 0.999"),
        ("estimate([1, 2, 3], level=95)", "write 0.95"),
    ],
)
def test_from_python(call, cause):
    last = capped(f"import itertools, numpy, ostables; ostables.{call}").stderr.splitlines()[-1]
    assert "InputError" in last
    assert cause in last


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("estimate huge.csv", "1 GiB"),
        ("estimate long.csv", "10000000"),
        ("estimate long.csv --level 95", "write 0.95"),
        ("build-tables --models normal --n 3-1000000000000", "1000"),
        ("show normal 500 --digits 101", "100"),
        ("simulate --laws normal --n 3-1000000000000", "10000000"),
    ],
)
def test_from_the_command_line(command, cause, tmp_path):
    (tmp_path / "long.csv").write_bytes(b"1\n2\n" * (5 * 10**6 + 1000))
    (tmp_path / "huge.csv").touch()
    os.truncate(tmp_path / "huge.csv", 2**30 + 1)
    code = "import sys; from ostables.cli.main import main; sys.exit(main())"
    run = capped(code, *command.split(), cwd=tmp_path)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1), run.stderr
    assert cause in run.stderr
