"""The HDF5 file. docs/file-format.md is the specification."""
