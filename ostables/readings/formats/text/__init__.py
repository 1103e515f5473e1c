"""Text files: tables, logs, LabVIEW files and JSON documents."""
