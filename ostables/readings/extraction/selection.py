"""The rows of data that --rows selects."""

from ostables.limits import MAX_FILE_BYTES
from ostables.readings.refusal import Refusal
from ostables.readings.request import RowRange

UNSELECTED = "outside --rows"


class RowSelection:
    """Counts the rows of data as they are met. Headers, comments and empty lines do not count."""

    def __init__(self, rows: RowRange | None) -> None:
        first, self._stated_last = rows or (None, None)
        self._first, self._last = first or 1, self._stated_last or MAX_FILE_BYTES
        self.count = 0

    @property
    def has_started(self) -> bool:
        """Whether a selected row has been met, or no row is left out at the start."""
        return self._first == 1 or self.count >= self._first

    @property
    def has_ended(self) -> bool:
        return self.count >= self._last

    def advance(self, count: int) -> range:
        """Count the next rows, and return the selected ones among them, numbered from 0."""
        before, self.count = self.count, self.count + count
        return range(count)[max(self._first - 1 - before, 0) : max(self._last - before, 0)]

    def finish(self) -> list[str]:
        """Refuse a range that starts after the data, and remark on one that ends after them."""
        said = f"the data end at row {self.count}"
        if not self.has_started:
            raise Refusal(f"{said}, before row {self._first}", "give --rows a smaller number")
        is_short = self._stated_last is not None and not self.has_ended
        return [f"{said}, before the end of --rows"] * is_short
