"""The HDF5 file. docs/reference/file-format.md is the specification."""
