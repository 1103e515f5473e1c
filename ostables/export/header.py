"""The export as one C header: the interface, the numbers, and the code that this export needs.

The templates are written with the prefixes `ost_` and `OST_`, which become the file's own.
"""

import importlib.resources
import re
import zlib
from collections.abc import Iterable, Mapping
from string import Template

from ostables.errors import OstablesError
from ostables.estimation.blend.wander import LOW_PASS_KNEES
from ostables.estimation.notes import BITS
from ostables.estimation.result import Note
from ostables.export.c_syntax import identifier
from ostables.export.c_tables import c_arrays, chains_and_dense, definitions
from ostables.export.contents import Contents
from ostables.version import __version__


def header_text(contents: Contents, stem: str) -> tuple[str, int]:
    """The header for a file named `stem`.h, and the bytes that its arrays take once compiled.

    Only an identifier made from `stem` enters it.
    """
    arrays, switches = c_arrays(contents), _switches(contents)
    body = "\n".join([*definitions(contents, arrays), *map(_template, _stages(contents))])
    fields = _interface_fields(contents) | {"switches": _macros(switches)}
    checksum = zlib.crc32(f"{fields}{body}".encode())
    interface = Template(_template("interface")).substitute(fields, checksum=f"{checksum:08X}")
    prefix = identifier(stem)
    prefixes = {"ost": prefix, "OST": prefix.upper()}
    text = re.sub(r"\b(ost|OST)(?=_)", lambda match: prefixes[match[0]], f"{interface}\n{body}")
    return text, sum(values.nbytes for values in arrays.values())


def _stages(contents: Contents) -> list[str]:
    """The templates that this export needs, each named after the Python module that it mirrors."""
    chains, dense = chains_and_dense(contents.tables)
    needed = {
        "summary": True,
        "mean": True,
        "fitting": contents.tables,
        "banded": chains,
        "dense": dense,
        "weigh": contents.tables,
        "judge": contents.tables,
        "dither": contents.tables,
        "asymmetry": contents.groups["asymmetry"],
        "method": contents.tables,
        "clipping": True,
        "clipped": True,
        "wander": contents.groups["wander"],
        "outliers": contents.groups["checks"],
        "single": True,
    }
    return [name for name in needed if needed[name]]


def _switches(contents: Contents) -> dict[str, object]:
    plan, levels = contents.plan, contents.arrays["spectra_level"]
    chains, dense = chains_and_dense(contents.tables)
    return {
        "OST_FIXED_NOTES_": _bits(plan.notes),
        "OST_TABLE_NOTES_": _bits(plan.table_notes),
        "OST_MIRRORED_": int(contents.symmetric),
        "OST_CHAIN_COUNT_": len(chains),
        "OST_DENSE_COUNT_": len(dense),
        "OST_ALLOWS_ASYMMETRY_": int(contents.groups["asymmetry"] is not None),
        "OST_CHECKED_": int(contents.groups["checks"] is not None),
        "OST_KNEES_": 0 if levels is None else len(levels) // (2 + LOW_PASS_KNEES),
        "OST_LOW_PASS_KNEES_": LOW_PASS_KNEES,
    }


def _interface_fields(contents: Contents) -> dict[str, object]:
    plan, premises = contents.plan, contents.plan.premises
    names = [*(table.model for table in contents.tables), ""]
    stated = [f"asymmetry {premises.asymmetry}" if contents.symmetric else "no symmetry"]
    stated.append("independent readings" if premises.independent else "readings that may wander")
    stated.append(f"limits {premises.low} and {premises.high}" if plan.censors else "no limits")
    return {
        "version": __version__,
        "n": plan.n,
        "level": plan.level,
        "premises": ", ".join(stated),
        "has_limits": int(plan.censors),
        "model_count": len(contents.tables),
        "model_names": "\n".join(f'        "{name}",' for name in names),
        "note_flags": _macros({_flag(code): f"{bit}u" for code, bit in BITS.items()}),
        "note_cases": "\n".join(f'    case {_flag(code)}: return "{code}";' for code in BITS),
    }


def _flag(code: str) -> str:
    return f"OST_NOTE_{code.upper()}"


def _bits(notes: Iterable[Note]) -> str:
    return f"({' | '.join(_flag(note.code) for note in notes) or '0u'})"


def _macros(values: Mapping[str, object]) -> str:
    return "\n".join(f"#define {name} {value}" for name, value in values.items())


def _template(name: str) -> str:
    resource = importlib.resources.files(__package__) / "templates" / f"{name}.h"
    try:
        return resource.read_text(encoding="ascii")
    except OSError as error:
        raise OstablesError(
            f"cannot read the C template {resource}; "
            "reinstall ostables, or bundle its data files with the application"
        ) from error
