"""Compute the exact means and covariances of order statistics, and Lloyd's weights from them.

This package only computes: it reads and writes no files. docs/theory/builder.md explains the
method and names the module for each step.
"""

from ostables.builder.entries import Entry, build_entries
from ostables.builder.matrices import exact_moments

__all__ = ["Entry", "build_entries", "exact_moments"]
