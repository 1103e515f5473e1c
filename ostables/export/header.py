"""The export as one C header: the interface, the numbers, and the code that this export needs.

The templates are written with the prefixes `ost_` and `OST_`, which become the file's own.
"""

import importlib.resources
import re
import sys
import zlib
from collections.abc import Iterable, Mapping
from string import Template

import numpy as np

from ostables.errors import OstablesError
from ostables.estimation.core.answer import BITS
from ostables.estimation.core.parts import Numbers
from ostables.estimation.methods import NUMBERED
from ostables.estimation.plan import Plan
from ostables.export.c_syntax import definition, identifier
from ostables.export.c_tables import table_numbers
from ostables.version import __version__


def header_text(plan: Plan, stem: str) -> tuple[str, int]:
    """The header for a file named `stem`.h, and the bytes that its arrays take once compiled.

    Only an identifier made from `stem` enters it.
    """
    numbers = _numbers(plan)
    templates = ["summary", *(name for part in plan.parts for name in part.templates), "pipeline"]
    definitions = (definition(f"ost_{name.strip('_')}_", value) for name, value in numbers.items())
    body = "\n".join([*definitions, *map(_template, dict.fromkeys(templates))])
    fields = _interface_fields(plan) | {"switches": _macros(_switches(plan, numbers))}
    checksum = zlib.crc32(f"{fields}{body}".encode())
    interface = Template(_template("interface")).substitute(fields, checksum=f"{checksum:08X}")
    prefix = identifier(stem)
    prefixes = {"ost": prefix, "OST": prefix.upper()}
    text = re.sub(r"\b(ost|OST)(?=_)", lambda match: prefixes[match[0]], f"{interface}\n{body}")
    arrays = (value for value in numbers.values() if isinstance(value, np.ndarray))
    return text, sum(values.nbytes for values in arrays if values.dtype.kind == "f")


def _numbers(plan: Plan) -> Numbers:
    premises, models = plan.request.premises, plan.method.models
    stated = {
        "independent": int(premises.independent),
        "low": max(premises.low, -sys.float_info.max),
        "high": min(premises.high, sys.float_info.max),
        "noise": plan.method.noise,
    }
    return {"premises": stated} | plan.numbers() | (table_numbers(models) if models else {})


def _switches(plan: Plan, numbers: Numbers) -> dict[str, object]:
    notes, models = plan.method.notes, plan.method.models
    stages = [f"ost_apply_{each.templates[-1]}_(b, r)" for each in plan.stages if each.templates]
    return {
        "OST_FIXED_NOTES_": _bits(code for code in notes if code != "asymptotic"),
        "OST_TABLE_NOTES_": _bits(notes),
        "OST_MIRRORED_": int(not models or models.symmetric),
        "OST_CHAIN_COUNT_": len(numbers.get("chain_models", ())),
        "OST_DENSE_COUNT_": len(numbers.get("dense_models", ())),
        "OST_COUNTS_RAILS_": int(plan.method.counts_rails),
        "OST_STAGES_(b, r)": f"({', '.join(stages) or '(void)0'})",
    } | {f"OST_HAS_{name.strip('_').upper()}_": 1 for name in numbers}


def _interface_fields(plan: Plan) -> dict[str, object]:
    method, premises = plan.method, plan.request.premises
    names = [law.name for law in method.models.laws] if method.models else []
    skewed = method.models and not method.models.symmetric
    words = {
        "asymmetry": "no symmetry" if skewed else f"asymmetry {premises.asymmetry}",
        "independent": "independent readings"
        if premises.independent
        else "readings that may wander",
        "limits": f"limits {premises.low} and {premises.high}" if premises.censors else "no limits",
    }
    # The first two are in every header. Another is only in its own, so that a program's `switch`
    # over the methods of the default header stays complete.
    number = NUMBERED.index(method.name)
    return {
        "version": __version__,
        "n": plan.request.n,
        "level": plan.request.level,
        "method": method.name,
        "own_method": f", OST_METHOD_{method.name.upper()} = {number}" * (number > 1),
        "premises": ", ".join(words[option] for option in words if option in method.options),
        "has_limits": int(premises.censors),
        "model_count": len(names),
        "model_names": "\n".join(f'        "{name}",' for name in [*names, ""]),
        "note_flags": _macros({_flag(code): f"{bit}u" for code, bit in BITS.items()}),
        "note_cases": "\n".join(f'    case {_flag(code)}: return "{code}";' for code in BITS),
    }


def _flag(code: str) -> str:
    return f"OST_NOTE_{code.upper()}"


def _bits(codes: Iterable[str]) -> str:
    return f"({' | '.join(map(_flag, codes)) or '0u'})"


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
