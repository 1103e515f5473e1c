"""Run the command line as `python -m ostables`."""

import sys

from ostables.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
