"""The `--plot` flag. Its mistakes are reported before the work starts."""

import argparse
import contextlib
import importlib
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from ostables.errors import InputError

_SUFFIXES = (".png", ".svg", ".pdf")


def add_plot_option(parser: argparse.ArgumentParser, subject: str) -> None:
    """Add `--plot`, whose picture shows `subject`."""
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help=f"draw {subject} in a .png, .svg or .pdf file"
    )


def check_plot(path: Path | None, inputs: Iterable[str]) -> None:
    """Refuse a picture that could not be written, or that would replace one of `inputs`."""
    if path is None:
        return
    if any(_is_same_file(path, source) for source in inputs):
        raise InputError(f"--plot {path} would overwrite an input file; choose another name")
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--plot {path}: the name must end in .png, .svg or .pdf")
    if path.is_dir():
        raise InputError(f"--plot {path} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"--plot {path}: there is no folder {path.parent}; make it first")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"--plot {path}: no permission to write there; choose another place")
    try:
        importlib.import_module("matplotlib")
    except ImportError as error:
        raise InputError("--plot needs matplotlib: pip install matplotlib") from error


def _is_same_file(path: Path, source: str) -> bool:
    """Compare the files themselves, also through a link or a redirected standard input."""
    with contextlib.suppress(OSError):
        if source != "-":
            return path.samefile(source)
        if sys.stdin is not None:
            return os.path.samestat(path.stat(), os.fstat(sys.stdin.fileno()))
    return False
