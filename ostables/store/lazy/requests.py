"""The background builder's queue: one empty file in the cache for each table wanted."""

import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ostables.errors import InputError
from ostables.families import Model, parse_model
from ostables.limits import MAX_EXACT_N, whole_number
from ostables.store.cache import Cache
from ostables.store.format.records import escape, unescape

RETRY_SECONDS = 24 * 3600


class Request(NamedTuple):
    model: Model
    n: int


class Requests:
    """The tables that processes have asked for, and those whose build has failed."""

    def __init__(self, cache: Cache) -> None:
        self.folder = cache.folder / "queue"
        self.builder_lock = self.folder / "builder.lock"
        self.starting_mark = self.folder / "builder.starting"

    def add(self, request: Request) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        self._file(request, "wanted").touch()

    def pending(self) -> list[Request]:
        """The requests that this release understands, cheapest first."""
        requests = []
        for file in sorted(self.folder.glob("*.wanted")):
            name, _, n = file.stem.rpartition(".")
            with suppress(InputError, ValueError):
                size = whole_number(int(n), "n", 2, MAX_EXACT_N)
                request = Request(parse_model(unescape(name)), size)
                if self._file(request, "wanted") == file:
                    requests.append(request)
        return sorted(requests, key=lambda request: request.n)

    def finish(self, request: Request) -> None:
        self._file(request, "failed").unlink(missing_ok=True)
        self._file(request, "wanted").unlink(missing_ok=True)

    def fail(self, request: Request, reason: str) -> None:
        # Renaming needs no room, so even a full disk is not tried over and over.
        failed = self._file(request, "wanted").replace(self._file(request, "failed"))
        with suppress(OSError):
            failed.write_text(reason, encoding="utf-8")

    def failure(self, request: Request) -> str | None:
        """Why the build failed, if it did so too recently to try again."""
        failed = self._file(request, "failed")
        if not is_recent(failed, RETRY_SECONDS):
            return None
        reason = failed.read_text(encoding="utf-8", errors="replace")
        return reason or f"cannot write to {self.folder.parent}; free space, or set OSTABLES_CACHE"

    def _file(self, request: Request, state: str) -> Path:
        return self.folder / f"{escape(request.model.name)}.{request.n}.{state}"


def is_recent(file: Path, seconds: float) -> bool:
    """Whether the file was written within `seconds`, either way, since clocks get reset."""
    try:
        return abs(time.time() - file.stat().st_mtime) < seconds
    except OSError:
        return False
