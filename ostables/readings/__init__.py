"""Users' files to numbers.

A file passes through these layers, each of which knows only the ones before it:

- bytes: `_source` opens it; `_npy` and `_xlsx` take the binary formats
- text: `_encoding`, `_text`, `_labview`
- cells: `_units`, `_cells`, `_rows`, `_separator`
- table: `_table` finds the data in the first lines, and `_header` the names above them
- column: `_columns` chooses it, `_commas` and `_notation` settle its decimal mark, and `_plan`
  holds the outcome
- values: `_body` reads every line, and `_bulk` speeds up the regular ones
- checks: `_checks` vets the result, with `_codes` for overloads and `_summary` for a mean under it
"""

from ostables.readings._read import read_readings
from ostables.readings._result import Readings, Skipped

__all__ = ["Readings", "Skipped", "read_readings"]
