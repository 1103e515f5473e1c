"""Compile and run programs that include an exported header.

CC, CXX and CFLAGS choose the compiler and add flags, such as -m32 or -fsanitize=address.
"""

import os
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

from tests.export.cases import NOTE_CODES, NUMBERS

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-Wconversion", "-O2"]
# Each with its default, and the flags that choose its language.
COMPILERS = {"CC": ("cc", "-std=c99"), "CXX": ("c++", "-std=c++11", "-xc++")}

# Reads a resolution and X_N readings at a time, and prints one line for each. A header in single
# precision needs -DREAL=float.
DRIVER = r"""
#include <stdio.h>
#include <string.h>
#include "x.h"

#ifndef REAL
#define REAL double
#endif

int main(void)
{
    static REAL given[1 + X_N], kept[1 + X_N];
    FILE *input = fopen("input", "rb");
    while (fread(given, sizeof given, 1, input) == 1) {
        x_result r;
        memcpy(kept, given, sizeof given);
        const x_status status = x_estimate(given + 1, X_N, given[0], &r);
        if (memcmp(kept, given, sizeof given)) return 1;
        printf("%d,%d,%s,%u", (int)status, (int)r.method, x_model_name(r.model), r.notes);
        printf(",%.17g,%.17g,%.17g,%.17g,%.17g", r.location, r.u_location, r.scale, r.u_scale,
               r.interval[0]);
        printf(",%.17g,%.17g,%.17g,%.17g,%.17g", r.interval[1], r.coverage_factor, r.dof, r.mean,
               r.u_mean);
        printf(",%.17g,%.17g,%.17g\n", r.scale_interval[0], r.scale_interval[1], r.n_effective);
    }
    return 0;
}
"""


def compile_source(folder, source, *flags, compiler="CC"):
    """Compile `source` to folder/program, and return the finished process."""
    default, *language = COMPILERS[compiler]
    command = shlex.split(os.environ.get(compiler, default))
    if shutil.which(command[0]) is None:
        pytest.skip(f"there is no compiler {command[0]}")
    (folder / "main.c").write_text(source)
    extra = shlex.split(os.environ.get("CFLAGS", ""))
    libraries = [] if "-c" in flags else ["-lm"]  # clang warns of a library that it does not link.
    command += [*language, *STRICT, *extra, "main.c", *flags, *libraries, "-o", "program"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def build(folder, source, *flags, compiler="CC"):
    done = compile_source(folder, source, *flags, compiler=compiler)
    assert done.returncode == 0, done.stderr
    return folder / "program"


def object_symbols(folder, source, *flags):
    """Compile `source` without optimising, and return each (kind, name) that `nm` lists.

    memset and memcpy are left out, because a compiler may call them for any struct.
    """
    if shutil.which("nm") is None or sys.platform != "linux":
        pytest.skip("needs nm and ELF objects")
    plain = ["-c", "-O0", "-fno-pic", "-fno-stack-protector", "-fno-sanitize=all"]
    listing = subprocess.check_output(["nm", build(folder, source, *plain, *flags)], text=True)
    symbols = (line.split()[-2:] for line in listing.splitlines())
    return [(kind, name) for kind, name in symbols if name not in ("memset", "memcpy")]


def output(program, given=b""):
    """`given` is the standard input, and the file `input`: Windows reads the first as text."""
    file = program.with_name("input")
    file.write_bytes(given)
    with file.open("rb") as stdin:
        return subprocess.check_output([program], stdin=stdin, cwd=program.parent, text=True)


def estimate_in_c(program, cases, real=float):
    """The driver's answer to each (readings, resolution)."""
    given = b"".join(np.append(step, readings).astype(real).tobytes() for readings, step in cases)
    answers = []
    for line in output(program, given).splitlines():
        status, method, model, flags, *numbers = line.split(",")
        notes = {code for bit, code in enumerate(NOTE_CODES) if int(flags) >> bit & 1}
        method = ["mean", "blend", "robust", "profile"][int(method)]
        answer = {"status": int(status), "method": method, "model": model or None, "notes": notes}
        answers.append(answer | dict(zip(NUMBERS, map(float, numbers), strict=True)))
    return answers
