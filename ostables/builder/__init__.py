"""Exact moments of order statistics: numbers in, numbers out, no files."""

from ostables.builder.entries import Entry, build_entries
from ostables.builder.matrices import exact_moments

__all__ = ["Entry", "build_entries", "exact_moments"]
