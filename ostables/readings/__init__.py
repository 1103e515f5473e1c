"""Users' files to numbers.

A file passes through these layers, each of which knows only the ones before it:

- bytes: `_source` opens it; `_npy` and `_xlsx` take the binary formats
- text: `_encoding`, `_text`, `_labview`
- cells: `_units`, `_cells`, `_rows`, `_separator`
- table: `_table` finds the data in the first lines, and `_header` the names above them
- column: `_columns` chooses it, `_notation` settles its decimal mark, and `_plan` holds both
- values: `_body` reads every line, `_bulk` speeds up the regular ones, `_checks` vets the result
"""

from ostables.readings._read import read_readings
from ostables.readings._result import Readings, Skipped

__all__ = ["Readings", "Skipped", "read_readings"]
