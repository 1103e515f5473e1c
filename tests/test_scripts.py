"""scripts/run, in a checkout whose Python is a stand-in that installs nothing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the scripts need a POSIX shell")

STAND_IN = """#!/bin/sh
case "$1 $2" in
"-m venv")
    mkdir -p "$4/bin"
    cp "$0" "$4/bin/python"
    cat >"$4/bin/ostables" <<END
#!/bin/sh
exec "$REAL" "$4/start.py" "\\$@"
END
    echo "from ostables.cli.main import main; main()" >"$4/start.py"
    chmod +x "$4/bin/ostables" ;;
"-m pip") ;;
*) exec "$REAL" "$@" ;;
esac
"""
ROOT = Path(__file__).parents[1]


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "my checkout"
    shutil.copytree(ROOT / "scripts", folder / "scripts")
    shutil.copy(ROOT / "pyproject.toml", folder)
    (folder / "python").write_text(STAND_IN)
    (folder / "python").chmod(0o755)
    return folder


def run(checkout, **settings):
    defaults = {"PYTHON": str(checkout / "python"), "REAL": sys.executable, "PYTHONPATH": str(ROOT)}
    return subprocess.run(
        ["scripts/run", "estimate", str(ROOT / "data" / "voltage.csv")],
        cwd=checkout,
        env=os.environ | defaults | settings,
        capture_output=True,
        text=True,
    )


def test_the_environment_is_made_once_whatever_cdpath_holds(checkout):
    first, second = (run(checkout, CDPATH=".") for _ in range(2))
    assert first.stdout.startswith("5.0000"), first.stderr
    assert "Installing" in first.stderr
    assert (second.stdout, second.stderr) == (first.stdout, "")


def test_the_users_own_modules_are_not_imported(checkout):
    (checkout / "statistics.py").write_text("raise SystemExit('imported')")
    (checkout / "numpy.py").write_text("raise SystemExit('imported')")
    assert run(checkout).stdout.startswith("5.0000")


def test_a_python_that_was_named_is_not_replaced_by_another(checkout):
    result = run(checkout, PYTHON="false")
    assert result.returncode == 2
    assert "set PYTHON" in result.stderr
