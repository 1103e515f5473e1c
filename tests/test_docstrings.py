"""`help()` explains every public name, and its examples print what they show."""

import dataclasses
import doctest
import importlib
import inspect
import pkgutil
import re
import shutil
from functools import cached_property
from pathlib import Path

import pytest

import ostables
from ostables.families.law import FAMILIES

ROOT = Path(__file__).parents[1]
PROPERTIES = property, cached_property


def methods(cls):
    """The public methods by name, and `__call__` where the class defines it."""
    found = inspect.getmembers(cls, lambda each: inspect.isfunction(each) or inspect.ismethod(each))
    return {name: each for name, each in found if name == "__call__" or name[0] != "_"}


def properties(cls):
    found = inspect.getmembers(cls, lambda each: isinstance(each, PROPERTIES))
    return {name: each for name, each in found if name[0] != "_"}


def fields(cls):
    """The annotation of each public field of a dataclass or a named tuple."""
    if dataclasses.is_dataclass(cls):
        return {each.name: each.type for each in dataclasses.fields(cls) if each.name[0] != "_"}
    return cls.__annotations__ if hasattr(cls, "_fields") else {}


def result_annotations(thing):
    """The annotations of all that a user gets from this function or class."""
    if not inspect.isclass(thing):
        return [thing.__annotations__.get("return")]
    getters = [getattr(each, "fget", None) or each.func for each in properties(thing).values()]
    functions = [*methods(thing).values(), *getters]
    return [*fields(thing).values(), *(each.__annotations__.get("return") for each in functions)]


def package_classes():
    """Classes by name. Many annotations are only text, so they are resolved by name."""
    classes = {}
    for found in pkgutil.walk_packages(ostables.__path__, "ostables."):
        if not re.search(r"\.(cli|formats|pyinstaller_hooks|__main__)\b", found.name):
            members = inspect.getmembers(importlib.import_module(found.name), inspect.isclass)
            classes |= {name: each for name, each in members if each.__module__ == found.name}
    return classes


def public_objects():
    """The exported names, and the classes of their results, such as `Batch`."""
    objects = {name: getattr(ostables, name) for name in ostables.__all__}
    classes, waiting = package_classes(), list(objects.values())
    while waiting:
        thing = waiting.pop()
        for name in re.findall(r"\w+", str(result_annotations(thing))):
            if name not in classes or name in objects:
                continue
            # In the module that uses the name, it may be an alias of another type.
            if getattr(inspect.getmodule(thing), name, classes[name]) is classes[name]:
                objects[name] = classes[name]
                waiting.append(classes[name])
    return objects


OBJECTS = public_objects()
FUNCTIONS = {name: each for name, each in OBJECTS.items() if not inspect.isclass(each)}
CLASSES = {name: each for name, each in OBJECTS.items() if inspect.isclass(each)}
METHODS = {
    f"{owner}.{name}": method
    for owner, cls in CLASSES.items()
    for name, method in methods(cls).items()
}
# Users make these themselves. They get the other classes from a function.
CONSTRUCTED = {name: OBJECTS[name] for name in ("Estimator", "Tables")}
ERRORS = {name for name, cls in CLASSES.items() if issubclass(cls, Exception)}


def sections(thing):
    """The text under each heading of a numpydoc docstring."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(thing, heading):
    """The names under this heading that have an indented description."""
    text = sections(thing).get(heading, "")
    entries = re.findall(r"^([\w*\\][\w*\\, ]*?)(?: :.*)?\n +\S", text, re.M)
    return set(re.findall(r"\w+", " ".join(entries)))


def test_the_classes_of_results_are_found():
    assert {"Batch", "Note", "Readings", "Simulation", "Performance"} <= CLASSES.keys()


@pytest.mark.parametrize("name", FUNCTIONS | CONSTRUCTED | METHODS)
def test_every_argument_and_the_result_are_documented(name):
    thing = (OBJECTS | METHODS)[name]
    signature = inspect.signature(thing)
    assert inspect.getdoc(thing)
    assert described(thing, "Parameters") == signature.parameters.keys() - {"self"}
    if signature.return_annotation not in (None, "None"):
        assert sections(thing).get("Returns", "").strip()


@pytest.mark.parametrize("name", FUNCTIONS | CONSTRUCTED)
def test_the_errors_are_documented(name):
    assert described(OBJECTS[name], "Raises")


@pytest.mark.parametrize("name", sorted({*ostables.__all__} - ERRORS))
def test_there_is_an_example(name):
    assert ">>> " in sections(OBJECTS[name]).get("Examples", "")


@pytest.mark.parametrize("name", CLASSES)
def test_every_field_is_documented(name):
    cls = CLASSES[name]
    assert vars(cls).get("__doc__")
    bare = {name for name, each in properties(cls).items() if not each.__doc__}
    assert {*fields(cls), *bare} - described(cls, "Attributes") == set()


def test_the_api_page_lists_every_public_object():
    page = (ROOT / "docs/reference/api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\.\. auto\w+:: [\w.]+\.(\w+)", page, re.M)) == OBJECTS.keys()


@pytest.fixture
def own_families():
    """An example may define a family, which later tests must not see."""
    before = FAMILIES.copy()
    yield
    FAMILIES.clear()
    FAMILIES.update(before)


def doctests(name):
    """Those of one public object and of its public members."""
    members = {"": OBJECTS[name]}
    if name in CLASSES:
        members |= methods(CLASSES[name]) | properties(CLASSES[name])
    parser = doctest.DocTestParser()
    found = [
        parser.get_doctest(each.__doc__ or "", {"__name__": "example"}, f"{name} {member}", None, 0)
        for member, each in members.items()
    ]
    return [each for each in found if each.examples]


@pytest.mark.parametrize("name", [*filter(doctests, OBJECTS)])
def test_the_examples_print_what_they_show(name, tmp_path, monkeypatch, own_families):
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    )
    failures = []
    for number, test in enumerate(doctests(name)):
        shutil.copytree(ROOT / "data", tmp_path / str(number) / "data")
        monkeypatch.chdir(tmp_path / str(number))
        runner.run(test, out=failures.append)
    assert not failures, "".join(failures)
