"""Users' files to numbers.

A file passes through these stages, which `_read` and `_lines` drive:

- bytes: `_source` opens it; `_npy` and `_xlsx` take the binary formats
- text: `_encoding`, `_text`, `_labview`
- cells: `_units`, `_cells`, `_rows`, `_separator`
- table: `_table` finds the data in the first lines, and `_header` the names above them
- column: `_columns` chooses it, `_fragments` sees that it is no mere part of a number,
  `_notation` settles its decimal mark, and `_plan` holds the outcome
- values: `_body` reads every line, and `_bulk` speeds up the regular ones
- checks: `_checks` vets the result, with `_codes` for overloads and `_summary` for a mean under it
"""

from ostables.readings._read import read_readings
from ostables.readings._result import Readings, Skipped

__all__ = ["Readings", "Skipped", "read_readings"]
