"""Every path and name that the pages for contributors mention exists."""

import ast
import pkgutil
import re
from functools import cache
from pathlib import Path

import pytest

import ostables

ROOT = Path(__file__).parents[1]
ARCHITECTURE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
TOP_LEVEL = {module.name for module in pkgutil.iter_modules(ostables.__path__)}


def defined_in(block):
    """Yield the names that a module or a class defines, with members as `Class.member`."""
    for node in block.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        if isinstance(node, ast.ClassDef):
            yield from (f"{node.name}.{member}" for member in defined_in(node))
        if isinstance(node, ast.Assign | ast.AnnAssign):
            yield from map(ast.unparse, getattr(node, "targets", None) or [node.target])


@cache
def defined_names():
    modules = (ast.parse(file.read_bytes()) for file in (ROOT / "ostables").rglob("*.py"))
    return {name for module in modules for name in defined_in(module)}


def exists(mention):
    if "/" in mention or mention.endswith((".md", ".toml")):
        return (ROOT / mention).exists()
    if mention.partition(".")[0] not in TOP_LEVEL:
        return mention in defined_names()
    try:
        pkgutil.resolve_name(f"ostables.{mention}")
    except (ImportError, AttributeError):
        return False
    return True


def test_every_path_and_name_of_the_architecture_exists():
    mentions = re.findall(r"`([^`]+)`", ARCHITECTURE)
    names = [mention for mention in mentions if not mention.startswith("ostables ")]
    assert names
    assert [name for name in names if not exists(name)] == []


@pytest.mark.parametrize(
    "mention", ["ostables/gone.py", "jobs.gone", "jobs.build.gone", "Gone", "Answer.gone"]
)
def test_a_name_that_is_gone_is_noticed(mention):
    assert not exists(mention)


def test_the_layers_are_those_that_the_import_check_enforces():
    contract = re.search(r"layers = \[(.*?)\]", (ROOT / "pyproject.toml").read_text("utf-8"), re.S)
    enforced = re.findall(r"\w+", contract[1])
    packages = [name for name in enforced if (ROOT / "ostables" / name).is_dir()]
    packages.remove("pyinstaller_hooks")
    assert re.findall(r"^\| `(\w+)` \|", ARCHITECTURE, re.M) == packages


@pytest.mark.parametrize("file", ["CONTRIBUTING.md", "scripts/test"])
def test_the_paths_of_the_checks_exist(file):
    text = (ROOT / file).read_text(encoding="utf-8")
    paths = re.findall(r"(?:tests|scripts|\.ci|\.github)/[\w/.*-]*[\w*]", text)
    assert paths
    assert [path for path in paths if not any(ROOT.glob(path))] == []
