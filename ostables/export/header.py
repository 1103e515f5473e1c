"""The export as one C header, which holds the interface, the numbers and the code.

The templates use the prefixes `ost_` and `OST_`, which are replaced by the file's own prefix.
They are written with `double`, and `single.py` respells them for `float`.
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
from ostables.export.c_syntax import definition, identifier, quoted_for_comment
from ostables.export.c_tables import table_numbers
from ostables.export.single import float_code, float_numbers
from ostables.version import __version__

# A header holds only its own branch of such a block, so that nobody has to read the other one.
_PRECISION_BLOCK = re.compile(
    r"#if OST_SINGLE_\n(?P<single>.*?)"
    r"(#else /\* OST_SINGLE_ \*/\n(?P<double>.*?))?"
    r"#endif /\* OST_SINGLE_ \*/\n",
    re.DOTALL,
)


def header_text(plan: Plan, stem: str, single: bool) -> tuple[str, int]:
    """Return the header for a file named `stem`.h, and the bytes that its tables take in memory.

    `stem` enters the header only as an identifier. `single` chooses `float` instead of `double`.
    """
    numbers = float_numbers(_numbers(plan), plan.request.premises) if single else _numbers(plan)
    storage = "OST_IN_FLASH_ " if single else ""
    definitions = [
        definition(f"ost_{name.strip('_')}_", value, storage) for name, value in numbers.items()
    ]
    code = [_template(name, single) for name in _template_names(plan, single)]
    body = "\n".join(definitions + code)
    fields = _interface_fields(plan) | {"switches": _macros(_switches(plan, numbers))}
    checksum = f"{zlib.crc32(f'{fields}{body}'.encode()):08X}"
    interface = Template(_template("interface", single)).substitute(fields, checksum=checksum)
    text = f"{interface}\n{body}"
    text = _with_prefix(float_code(text) if single else text, identifier(stem))
    arrays = (value for value in numbers.values() if isinstance(value, np.ndarray))
    entries = sum(values.size for values in arrays if values.dtype.kind == "f")
    # The user's text is added last, so that none of the replacements above can change it.
    return _profile_comment(plan) + text, entries * (4 if single else 8)


def _profile_comment(plan: Plan) -> str:
    """Say which instrument a profile is for, and how often it must be read, if those are known."""
    about = plan.request.profile.contents.about if plan.request.profile else {}
    lines = []
    if label := about.get("label"):
        lines.append(f"Instrument: {quoted_for_comment(label)}")
    if interval := about.get("interval"):
        lines.append(f"Take one reading every {interval:g} s, as in the profile's record.")
    return "".join(f"/* {line} */\n" for line in lines)


def _template_names(plan: Plan, single: bool) -> list[str]:
    """The templates that this plan needs, each after those that it calls."""
    parts = dict.fromkeys(name for part in plan.parts for name in part.templates)
    precision, entries = ("single", ["counts"]) if single else ("double", [])
    return ["burst", precision, "summary", *parts, "pipeline", *entries, "ending"]


def _with_prefix(text: str, prefix: str) -> str:
    prefixes = {"ost": prefix, "OST": prefix.upper()}
    return re.sub(r"\b(ost|OST)(?=_)", lambda match: prefixes[match[0]], text)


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
        "OST_NEEDS_STEP_": int(plan.method.needs_step),
        "OST_STAGES_(b, r)": f"({', '.join(stages) or '(void)0'})",
    } | {f"OST_HAS_{name.strip('_').upper()}_": 1 for name in numbers}


def _interface_fields(plan: Plan) -> dict[str, object]:
    method, premises, use = plan.method, plan.request.premises, plan.request.profile
    names = [law.name for law in method.models.laws] if method.models else []
    skewed = method.models and not method.models.symmetric
    words = {
        "asymmetry": "no symmetry" if skewed else f"asymmetry {premises.asymmetry}",
        "independent": "independent readings"
        if premises.independent
        else "readings that may wander",
        "limits": f"limits {premises.low} and {premises.high}" if premises.censors else "no limits",
    }
    # Every header names the mean and the blend. Any other method is named only in its own header,
    # so that a program's `switch` over the methods of the default header stays complete.
    number = NUMBERED.index(method.name)
    return {
        "version": __version__,
        "n": plan.request.n,
        "level": plan.request.level,
        "span": use.span_for(plan.request.n) if use else 0,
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


def _template(name: str, single: bool) -> str:
    resource = importlib.resources.files(__package__) / "templates" / f"{name}.h"
    try:
        text = resource.read_text(encoding="ascii")
    except OSError as error:
        raise OstablesError(
            f"cannot read the C template {resource}; "
            "reinstall ostables, or bundle its data files with the application"
        ) from error
    return _PRECISION_BLOCK.sub(lambda block: block["single" if single else "double"] or "", text)
