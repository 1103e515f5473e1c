"""Reading numbers from users' files.

A file passes through these steps:

1. `formats` opens it. For text, `layout` guesses how it is laid out, and the user's flags in
   `request` overrule that guess.
2. `choice` picks the columns.
3. `extraction` takes their numbers from every line, and `timing` finds when they were measured.
4. `checks` looks for numbers that are not readings, and for readings that were left out.

Any step may raise a `refusal`, which lists flags that may help. `advice` keeps those that do.
"""

from ostables.readings.reader import read, read_readings
from ostables.readings.result import Readings, Skipped

__all__ = ["Readings", "Skipped", "read", "read_readings"]
