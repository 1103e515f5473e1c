"""Every family by name, at both ends of its parameter's range."""

from ostables.families.law import FAMILIES

RANGE_ENDS = [
    name
    for family, law in FAMILIES.items()
    for name in ([f"{family}:{end}" for end in law.limits] if law.limits else [family])
]
