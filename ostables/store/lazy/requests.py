"""The background builder's queue. Each request is one small file in the cache."""

import hashlib
import os
import stat
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ostables.errors import InputError
from ostables.families import Model, parse_model
from ostables.limits import MAX_EXACT_N, MAX_READINGS, whole_number
from ostables.store.cache import Cache
from ostables.store.sharing import age, open_shared, patiently

LONGEST_PAUSE_SECONDS = 24 * 3600
# The clocks of machines that share a cache may differ by this much.
_CLOCK_SLACK_SECONDS = 600
_MAX_BYTES = 2**16


class BuildRequest(NamedTuple):
    """A request for a set's tables and calibration at n. `missing` lists the models to build."""

    models: tuple[Model, ...]
    missing: tuple[Model, ...]
    n: int


class BuildFailure(NamedTuple):
    reason: str
    retry_due: bool


class RequestQueue:
    """The requests that are waiting, and those whose build has failed.

    The first line of a file states the request. The file's name contains the hash of that line, so
    a half-written file can be recognised and ignored. The file of a failed request also holds the
    reason, and its modification time is set to the moment at which to try again.
    """

    def __init__(self, cache: Cache) -> None:
        self.folder = cache.folder / "queue"
        self.builder_lock = self.folder / "builder.lock"
        self.starting_mark = self.folder / "builder.starting"
        self.staged_tables = self.folder / "staged.h5"

    def add(self, request: BuildRequest) -> None:
        if self._covering(request, "wanted"):
            return
        self._make_folder()
        descriptor = patiently(partial(open_shared, self._file(request, "wanted")))
        with os.fdopen(descriptor, "wb") as file:
            file.write(_encode(request))

    def pending(self, n: int | None = None) -> list[BuildRequest]:
        """Return the waiting requests, smallest n first. If n is given, return only those for n.

        A request for a model that this release does not know is left out.
        """
        return sorted(self._read("wanted", n), key=lambda request: request.n)

    def finish(self, request: BuildRequest) -> None:
        for state in ("failed", "wanted"):
            patiently(partial(self._file(request, state).unlink, missing_ok=True))

    def fail(self, request: BuildRequest, reason: str, pause: float) -> None:
        """Take the request off the queue. It is not tried again for `pause` seconds."""
        wanted, failed = self._file(request, "wanted"), self._file(request, "failed")
        with suppress(OSError), os.fdopen(open_shared(wanted), "wb") as file:
            file.write(_encode(request) + reason.encode(errors="replace"))
            file.truncate()
        with suppress(OSError):
            os.utime(wanted, (time.time() + min(pause, LONGEST_PAUSE_SECONDS),) * 2)
        patiently(partial(wanted.replace, failed))  # Renaming needs no room on the disk.

    def failure(self, request: BuildRequest) -> BuildFailure | None:
        """Return why this request last failed, or None if it has not failed recently."""
        failed = self._file(self._covering(request, "failed") or request, "failed")
        overdue = age(failed)
        if overdue is None:
            return None
        if abs(overdue) > LONGEST_PAUSE_SECONDS + _CLOCK_SLACK_SECONDS:
            failed.unlink(missing_ok=True)
            return None
        reason = _contents(failed).partition(b"\n")[2].decode(errors="replace")
        full = f"cannot write to {self.folder.parent}; free space, or set OSTABLES_CACHE"
        return BuildFailure(reason or full, overdue >= 0)

    def retry(self) -> None:
        """Queue again every failed request whose pause is over.

        Failures often share one cause, such as a full disk, so all of them are tried together.
        """
        for request in self._read("failed"):
            if (failure := self.failure(request)) and failure.retry_due:
                self.add(request)

    def _make_folder(self) -> None:
        """Create the queue's folder with the cache's permissions, but without the sticky bit.

        Everyone who may write to the cache can then add a request, and any user's builder can
        remove it.
        """
        with suppress(FileExistsError):
            self.folder.mkdir(parents=True)
            with suppress(OSError):
                self.folder.chmod(stat.S_IMODE(self.folder.parent.stat().st_mode) & ~stat.S_ISVTX)

    def _covering(self, request: BuildRequest, state: str) -> BuildRequest | None:
        """Return an earlier request that includes this one, if there is any.

        As tables arrive, the same caller asks again with fewer missing models.
        """
        for other in self._read(state, request.n):
            if {*other.models} == {*request.models} and {*other.missing} >= {*request.missing}:
                return other
        return None

    def _read(self, state: str, n: int | None = None) -> list[BuildRequest]:
        requests = []
        for file in sorted(self.folder.glob(f"{n or '*'}.*.{state}")):
            with suppress(InputError, ValueError):
                request = _parse(_contents(file).partition(b"\n")[0].decode())
                if self._file(request, state) == file:
                    requests.append(request)
        return requests

    def _file(self, request: BuildRequest, state: str) -> Path:
        digest = hashlib.sha256(_encode(request)).hexdigest()[:20]
        return self.folder / f"{request.n}.{digest}.{state}"


def _encode(request: BuildRequest) -> bytes:
    """Return the request as a line, such as `41 exponential,normal exponential`.

    The models are sorted, so their order in the request makes no difference.
    """
    lists = (",".join(sorted(model.stored_name for model in part)) for part in request[:2])
    line = f"{request.n} {' '.join(lists)}\n"
    return line.encode()


def _parse(line: str) -> BuildRequest:
    n, *lists = line.split(" ")
    models, missing = (tuple(map(parse_model, filter(None, part.split(",")))) for part in lists)
    largest = MAX_EXACT_N if missing else MAX_READINGS
    return BuildRequest(models, missing, whole_number(int(n), "n", 2, largest))


def _contents(file: Path) -> bytes:
    try:
        with patiently(lambda: file.open("rb")) as stream:
            return stream.read(_MAX_BYTES)
    except OSError:  # The request has just been finished, or we may not read its file.
        return b""
