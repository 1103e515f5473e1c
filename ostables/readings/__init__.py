"""Users' files to numbers.

`formats` opens a container. Of text, `layout` makes one guess at how it is laid out, which the
`request` overrides. `choice` picks the columns, `extraction` takes their numbers line by line and
`checks` vets them. A `refusal` lists flags that may help, and `reader` offers those that do.
"""

from ostables.readings.reader import read, read_readings
from ostables.readings.result import Readings, Skipped

__all__ = ["Readings", "Skipped", "read", "read_readings"]
