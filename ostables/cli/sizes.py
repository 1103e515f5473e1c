"""Parse the `--n` and `--ranks` arguments: numbers and ranges such as 3-100,128."""

import re
import reprlib

from ostables.errors import InputError

MAX_SIZES = 10_000

_ITEM = r"([0-9]{1,18})(?:\s*[-–]\s*([0-9]{1,18}))?"


def parse_sizes(text: str, low: int, high: int, flag: str = "--n") -> list[int]:
    """Return the sizes that `text` lists, in ascending order and without repeats."""
    ranges = [_parse_item(item.strip(), low, high, flag) for item in text.split(",")]
    sizes: set[int] = set()
    for span in ranges:
        sizes.update(span[: MAX_SIZES + 1])
        if len(sizes) > MAX_SIZES:
            raise InputError(f"{flag} lists more than {MAX_SIZES} numbers; choose fewer")
    return sorted(sizes)


def _parse_item(item: str, low: int, high: int, flag: str) -> range:
    match = re.fullmatch(_ITEM, item)
    if match is None:
        raise InputError(
            f"{flag} takes numbers and ranges from {low} to {high}, as in 3-100,128, "
            f"not {reprlib.repr(item)}"
        )
    first, last = int(match[1]), int(match[2] or match[1])
    if first > last:
        raise InputError(f"{flag} {item} runs backwards; write {last}-{first}")
    if first < low or last > high:
        raise InputError(f"{flag} must be from {low} to {high}, not {item}")
    return range(first, last + 1)
