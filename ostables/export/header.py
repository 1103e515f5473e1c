"""The export as one C header: the interface, the numbers, and the code that this export needs.

The templates are written with the prefixes `ost_` and `OST_`, which become the file's own.
"""

import importlib.resources
import re
import zlib
from string import Template

from ostables.errors import OstablesError
from ostables.export.c_syntax import identifier
from ostables.export.c_tables import definitions
from ostables.export.contents import Contents
from ostables.version import __version__

# A note's place here is its bit, which users store: add new codes at the end.
_NOTE_CODES = (
    "few_readings",
    "rounded",
    "constant",
    "poor_fit",
    "outliers",
    "autocorrelated",
    "asymptotic",
)


def header_text(contents: Contents, stem: str) -> str:
    """The header for a file named `stem`.h. Only an identifier made from `stem` enters it."""
    parts = ["summary", "mean"]
    if contents.groups["checks"]:
        parts.append("checks")
    if contents.tables:
        parts += ["fit", f"residuals_{contents.source}", "blend"]
    body = "\n".join([*definitions(contents), *map(_template, [*parts, "estimate"])])
    fields = _interface_fields(contents)
    checksum = zlib.crc32(f"{fields}{body}".encode())
    interface = Template(_template("interface")).substitute(fields, checksum=f"{checksum:08X}")
    prefix = identifier(stem)
    prefixes = {"ost": prefix, "OST": prefix.upper()}
    return re.sub(r"\b(ost|OST)(?=_)", lambda match: prefixes[match[0]], f"{interface}\n{body}")


def _interface_fields(contents: Contents) -> dict[str, object]:
    flags = {code: f"OST_NOTE_{code.upper()}" for code in _NOTE_CODES}
    names = [*(table.model for table in contents.tables), ""]
    return {
        "version": __version__,
        "n": contents.n,
        "level": contents.level,
        "model_count": len(contents.tables),
        "model_names": "\n".join(f'        "{name}",' for name in names),
        "note_flags": "\n".join(
            f"#define {flag} {1 << bit}u" for bit, flag in enumerate(flags.values())
        ),
        "note_cases": "\n".join(f'    case {flags[code]}: return "{code}";' for code in flags),
        "fixed_notes": " | ".join(flags[note.code] for note in contents.notes) or "0u",
        "checked": int(contents.groups["checks"] is not None),
    }


def _template(name: str) -> str:
    resource = importlib.resources.files(__package__) / "templates" / f"{name}.h"
    try:
        return resource.read_text(encoding="ascii")
    except OSError as error:
        raise OstablesError(
            f"cannot read the C template {resource}; "
            "reinstall ostables, or bundle its data files with the application"
        ) from error
