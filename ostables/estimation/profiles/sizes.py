"""The burst sizes that a record of a given length serves."""

from ostables.errors import InputError

LARGEST_BURST = 1000
# A record must be as long as this many bursts.
LEAST_BURSTS = 20


def largest_burst(length: int) -> int:
    """The largest burst size that a record of this length serves."""
    return min(length // LEAST_BURSTS, LARGEST_BURST)


def check_burst(n: int, length: int) -> None:
    """Refuse a burst size that a record of this length does not serve."""
    if n > LARGEST_BURST:
        raise InputError(f"a profile serves bursts of at most {LARGEST_BURST} readings, not {n}")
    if n > largest_burst(length):
        raise InputError(
            f"the record is too short for bursts of {n}: its {length} readings serve up to "
            f"n = {largest_burst(length)}; learn the profile from {LEAST_BURSTS * n} or more"
        )
