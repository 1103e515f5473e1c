"""Sphinx's settings for the manual. `scripts/docs` builds it, and needs no network."""

import re
from pathlib import Path

import ostables

project = "ostables"
release = ostables.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = f"ostables {release}"
html_show_copyright = False
# Flags such as --json must keep their two hyphens.
smartquotes = False

# Headings get the anchors that GitHub gives them, so that one link serves both.
myst_heading_anchors = 4

add_module_names = False
toc_object_entries_show_parents = "hide"
default_role = "literal"
autodoc_member_order = "bysource"
# The docstrings describe each type in words, which say more than an annotation such as Any.
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "special-members": "__call__"}
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False

MANUAL = Path(__file__).resolve().parent


def name_files_outside_the_manual(app, docname, source):
    """Turn a link to another file of the repository into its path, since the site lacks it."""

    def replace(link):
        text, target = link[1], (MANUAL / docname).parent.joinpath(link[2]).resolve()
        if target.is_relative_to(MANUAL):
            return link[0]
        path = target.relative_to(MANUAL.parent).as_posix()
        return f"`{path}`" if path.endswith(text.strip("`/")) else f"{text} (`{path}`)"

    source[0] = re.sub(r"\[([^][]+)\]\((\.\./[^)#]*)[^)]*\)", replace, source[0])


def keep_colons_as_text(app, kind, name, member, options, lines):
    """Napoleon would take the words before a colon in a property's first line for its type."""
    if kind in ("attribute", "property") and lines:
        lines.insert(0, "\\")  # An escaped line break shows as nothing.


def skip_tuple_fields(app, kind, name, member, skip, options):
    """The class's docstring describes them, and Python's own text says nothing."""
    return (getattr(member, "__doc__", None) or "").startswith("Alias for field number") or None


def setup(app):
    app.connect("autodoc-skip-member", skip_tuple_fields)
    app.connect("autodoc-process-docstring", keep_colons_as_text, priority=0)
    app.connect("source-read", name_files_outside_the_manual)
