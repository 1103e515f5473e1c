"""Long tasks: build, pack, verify and simulate."""
