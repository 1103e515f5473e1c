"""The file formats, grouped by kind. `containers` finds out which kind a file is."""
