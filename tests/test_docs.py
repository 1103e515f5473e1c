"""Runs the manual's examples: every Python block, and every `ostables` line of a shell block."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ostables.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)


def examples(page):
    """The page's examples as one program, which keeps their order."""
    lines = []
    for language, text in blocks(page):
        if language == "python":
            lines.append(text)
        elif language == "sh":
            for command in re.findall(r"^(?:ostables|scripts/run) (.*)", text, re.M):
                lines.append(f"assert _main({shlex.split(command, comments=True)}) == 0")
    return "\n".join(lines)


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    # In a process of its own, since an example may define a family or change the environment.
    program = f"from ostables.cli.main import main as _main\n{examples(page)}"
    run = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stderr.decode(errors="replace")


def test_the_readme_shows_what_its_command_prints(capsys):
    main(["estimate", str(ROOT / "data" / "voltage.csv")])
    shown = next(text for language, text in blocks(PAGES[0]) if language == "text")
    assert capsys.readouterr().out.startswith(shown.removesuffix("...\n"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
