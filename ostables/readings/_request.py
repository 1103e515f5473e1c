"""What the user asked to have read."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Request:
    """The values of --column, --group and --skip."""

    column: str | None
    group: str | None
    skip: int

    @property
    def wants_all(self) -> bool:
        return self.column is not None and fold(self.column) == "all"

    @property
    def names(self) -> list[str]:
        """The header names that were typed, folded."""
        typed = [self.group] if self.wants_all else [self.column, self.group]
        return [fold(text) for text in typed if text and position(text) is None]

    @property
    def implies_columns(self) -> bool:
        """Whether the request only makes sense for a table of several columns."""
        return self.group is not None or (position(self.column or "") or 0) > 0


def position(text: str) -> int | None:
    """Return the index from 0 that a column number stands for, or None for a name."""
    return int(text) - 1 if re.fullmatch(r"\s*[0-9]{1,9}\s*", text) else None


def fold(name: str) -> str:
    """Reduce a name to what counts when names are compared: not its case, nor its spacing."""
    # In an ASCII locale a typed name arrives as escaped bytes.
    name = name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())
