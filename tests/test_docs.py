"""Runs the manual's examples: every Python block, and every `ostables` line of a shell block.

A `text` block that directly follows an example must match what the example prints to standard
output. Spaces and line breaks may differ, and `...` stands for any text.
"""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ostables.estimation.core.answer import BITS

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
# A fenced block, and the text block that follows it with nothing between, if there is one.
BLOCK = re.compile(r"^```(\S*)\n((?:.*\n)*?)```$(?:\s*^```text\n((?:.*\n)*?)```$)?", re.M)
END = "<end of an example>"


def as_python(language, text):
    """The code that runs this block, which is empty if the block is no example."""
    if language != "sh":
        return text if language == "python" else ""
    commands = re.findall(r"^(?:ostables|scripts/run) (.*)", text.replace("\\\n", ""), re.M)
    return "\n".join(f"assert _main({shlex.split(each, comments=True)}) == 0" for each in commands)


def examples(page):
    """The code of each example, with the output that the page shows for it."""
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(code, shown) for *block, shown in blocks if (code := as_python(*block))]


def check_examples(page, folder):
    found = examples(page)
    shutil.copytree(ROOT / "data", folder / "data")
    # In a process of its own, since an example may define a family or change the environment.
    program = "from ostables.cli.main import main as _main\n"
    program += "".join(f"{code}\nprint({END!r})\n" for code, _ in found)
    command = [sys.executable, "-X", "utf8", "-c", program]
    run = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    checker, flags = doctest.OutputChecker(), doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    for (code, shown), printed in zip(found, run.stdout.split(END)[:-1], strict=True):
        matches = not shown or checker.check_output(shown, printed, flags)
        assert matches, f"{code}\nThe page shows:\n{shown}\nThe example prints:\n{printed}"


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_the_examples_print_what_the_page_shows(page, tmp_path):
    check_examples(page, tmp_path)


def test_output_that_is_out_of_date_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nprint(1, 2, 3)\n```\n\n```text\n1 ... 4\n```\n")
    with pytest.raises(AssertionError, match="The page shows"):
        check_examples(page, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_note_is_explained_with_its_bit():
    page = (ROOT / "docs/reference/notes.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| \[`(\w+)`\]\(#\1\) \| (\d+) \|", page, re.M)
    assert {code: int(bit) for code, bit in listed} == BITS
