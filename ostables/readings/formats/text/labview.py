"""LabVIEW .lvm files, whose header lines ("Samples 16 16") can pass for data."""

import re
from collections.abc import Iterable, Iterator

from ostables.readings.lines import LABVIEW, Block

_SIGNATURE = re.compile(r'\s*"?LabVIEW Measurement')
_OPENING = re.compile(r'"?(?:LabVIEW Measurement|Channels"?[\t,;]|\*\*\*Start_Special)')
_CLOSING = ("***End_of_Header", "***End_Special")


def mask_headers(source: Iterable[Block]) -> Iterator[Block]:
    """Turn the file's header and each segment's into comments. Other files pass unchanged."""
    is_labview, inside = None, False
    for block in source:
        if is_labview is None:
            is_labview = bool(_SIGNATURE.match(block.text)) and _CLOSING[0] in block.text
        if not (is_labview and (inside or "Channels" in block.text or "***" in block.text)):
            yield block
            continue
        lines = block.text.split("\n")
        for index, line in enumerate(lines):
            inside = inside or bool(_OPENING.match(line))
            # The units stay, to be read as a row of the table's header.
            if inside and line and not line.startswith("Y_Unit_Label"):
                lines[index] = LABVIEW + line
            inside = inside and not line.lstrip('"').startswith(_CLOSING)
        yield Block(block.first, "\n".join(lines))
