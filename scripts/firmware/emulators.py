"""Build programs for small processors, and run them in emulators."""

import bisect
import functools
import subprocess
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const

_ARM = "arm-none-eabi-gcc -std=c99 -mthumb --specs=nano.specs --specs=nosys.specs"
COMPILERS = {
    "Cortex-M4F": f"{_ARM} -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16",
    "Cortex-M0": f"{_ARM} -mcpu=cortex-m0",
    # As C++, which is how the Arduino tools compile a sketch.
    "ATmega328P": "avr-g++ -std=gnu++11 -xc++ -mmcu=atmega328p",
}
_FLAGS = ["-Os", "-Wall", "-Wextra", "-Werror", "-Wl,--gc-sections"]
# The emulator fills `input` and reads `output`. So the compiler cannot know an argument.
_PROGRAM = """
#include <stdint.h>
#include "x.h"
struct in {{ {type} resolution, readings[X_N]; }} input;
struct out {{ int32_t reference; x_result result; }} output;
int main(void) {{ return (int){call}; }}
"""
_CALLS = {
    "int32_t": "x_estimate_counts(input.readings, X_N, &output.reference, &output.result)",
    "float": "x_estimate(input.readings, X_N, input.resolution, &output.result)",
}
_MEMORY, _STACK_SIZE, _UNTOUCHED = 1 << 21, 1 << 15, b"\xa5"
_AVR_RAM = 0x800000  # The linker adds this to the addresses in an AVR's RAM.
_ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")  # where Debian installs the core


class Run(NamedTuple):
    """What a program did with its bursts."""

    answers: list[tuple[int, float, float]]  # the reference, the location and u
    costs: np.ndarray  # for each burst, instructions on ARM and cycles on AVR
    memory: int  # the bytes of stack used on ARM, and the bytes of RAM to spare on AVR
    by_function: Counter[str]  # the instructions of all the bursts, on ARM


class Program:
    """A whole program around the header `x.h` in `folder`, for readings of the C type `kind`."""

    def __init__(self, folder: Path, processor: str, kind: str) -> None:
        self.path, self.is_avr = folder / "program.elf", processor.startswith("AT")
        call = _CALLS.get(kind, _CALLS["float"])
        (folder / "main.c").write_text(_PROGRAM.format(type=kind, call=call))
        command = [*COMPILERS[processor].split(), *_FLAGS, "main.c", "-lm", "-o", self.path]
        # On an AVR a double is a float, and libm's float functions are aliases of the double ones.
        command += [] if self.is_avr else ["-Wdouble-promotion"]
        subprocess.run(command, cwd=folder, check=True)
        self._type = {"int32_t": np.int32, "float": np.float32, "double": np.float64}[kind]
        self.flash = flash_size(self.path)
        with self.path.open("rb") as stream:
            elf = ELFFile(stream)
            symbols = list(elf.get_section_by_name(".symtab").iter_symbols())
            self.symbols = {symbol.name: symbol["st_value"] for symbol in symbols}
            self._functions = sorted(
                (symbol["st_value"] & ~1, symbol.name)
                for symbol in symbols
                if symbol["st_info"]["type"] == "STT_FUNC"
            )
            self._segments = [(part["p_vaddr"], part.data()) for part in elf.iter_segments()]

    def run(self, cases: list[tuple[np.ndarray, float]], count: bool = True) -> Run:
        """Run once for each (readings, resolution). Without `count`, ARM runs much faster."""
        inputs = [np.append(step, row).astype(self._type).tobytes() for row, step in cases]
        return self._run_avr(inputs) if self.is_avr else self._run_arm(inputs, count)

    def _run_arm(self, inputs: list[bytes], count: bool) -> Run:
        machine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        machine.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
        machine.mem_map(0, _MEMORY)
        for address, content in self._segments:
            machine.mem_write(address, content)
        machine.mem_write(_MEMORY - _STACK_SIZE, _UNTOUCHED * _STACK_SIZE)
        blocks: list[tuple[int, int]] = []
        if count:
            machine.hook_add(unicorn.UC_HOOK_BLOCK, lambda _, *block: blocks.append(block[:2]))
        length = functools.cache(lambda block: _thumb_instructions(machine.mem_read(*block)))
        real = "<f8" if self._type is np.float64 else "<f4"
        layout = np.dtype([("reference", "<i4"), ("location", real), ("u", real)], align=True)
        answers, costs, by_function, end = [], [], Counter(), 0x100
        for given in inputs:
            machine.mem_write(self.symbols["input"], given)
            machine.reg_write(arm_const.UC_ARM_REG_SP, _MEMORY)
            machine.reg_write(arm_const.UC_ARM_REG_LR, end | 1)
            machine.emu_start(self.symbols["main"], end)
            output = machine.mem_read(self.symbols["output"], layout.itemsize)
            answers.append(np.frombuffer(output, layout).item())
            costs.append(sum(map(length, blocks)))
            for block, times in Counter(blocks).items():
                place = bisect.bisect(self._functions, (block[0] + 1, "")) - 1
                by_function[self._functions[place][1]] += times * length(block)
            blocks.clear()
        stack = machine.mem_read(_MEMORY - _STACK_SIZE, _STACK_SIZE).lstrip(_UNTOUCHED)
        return Run(answers, np.array(costs), len(stack), by_function)

    def _run_avr(self, inputs: list[bytes]) -> Run:
        start, end = self.symbols["main"], self.symbols["_exit"]
        given, output = self.symbols["input"] - _AVR_RAM, self.symbols["output"] - _AVR_RAM
        lines, spare = run_avr(
            self.path, b"".join(inputs), start, end, given, len(inputs[0]), output
        )
        table = np.array([line.split() for line in lines], np.uint32)
        answers = np.frombuffer(table[:, 1:].tobytes(), "<i4,<f4,<f4").tolist()
        return Run(answers, table[:, 0], spare, Counter())


def _thumb_instructions(code: bytearray) -> int:
    """A Thumb instruction has two bytes, or four if its first half is 0xE800 or more."""
    place = count = 0
    while place < len(code):
        place += 4 if code[place + 1] >= 0xE8 else 2
        count += 1
    return count


def flash_size(program: Path) -> int:
    """The bytes of code, constants and initial values."""
    with program.open("rb") as stream:
        sections = ELFFile(stream).iter_sections()
        loaded = (each for each in sections if each["sh_flags"] & 2)  # SHF_ALLOC
        return sum(each["sh_size"] for each in loaded if each["sh_type"] != "SHT_NOBITS")


def run_avr(program: Path, given: bytes, *arguments: int) -> tuple[list[str], int]:
    """Return the lines that run_avr.c prints, and the bytes of RAM that were to spare."""
    simulator = program.with_name("run_avr")
    source = Path(__file__).with_name("run_avr.c")
    subprocess.run(["cc", "-O2", source, "-lsimavr", "-o", simulator], check=True)
    printed = subprocess.check_output([simulator, program, *map(str, arguments)], input=given)
    *lines, spare = printed.decode().splitlines()
    return lines, int(spare)


def build_sketch(folder: Path, sketch: str) -> Path:
    """Compile a sketch for an Arduino Uno with the Arduino core, as the Arduino tools do."""
    core = _ARDUINO / "cores/arduino"
    (folder / "sketch.cpp").write_text(f"#include <Arduino.h>\n{sketch}")
    common = ["-Os", "-mmcu=atmega328p", "-DF_CPU=16000000L", "-flto", "-Wl,--gc-sections"]
    common += ["-ffunction-sections", "-fdata-sections"]
    common += [f"-I{core}", f"-I{_ARDUINO / 'variants/standard'}"]
    c_files = [core / f"{name}.c" for name in ("wiring", "wiring_analog", "hooks")]
    subprocess.run(["avr-gcc", *common, "-c", *c_files], cwd=folder, check=True)
    used = "main", "Print", "HardwareSerial", "HardwareSerial0", "abi"
    files = [*(core / f"{name}.cpp" for name in used), *(f"{each.stem}.o" for each in c_files)]
    cpp = ["avr-g++", "-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics", *common]
    subprocess.run([*cpp, "sketch.cpp", *files, "-o", "sketch.elf"], cwd=folder, check=True)
    return folder / "sketch.elf"
