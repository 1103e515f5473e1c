"""Runs before a frozen application's own script.

Such an application has no Python to start, so ostables starts the application itself as its
helper process. This turns that start into the helper, and tells ostables that it may do so.
"""

import sys

vars(sys)["_ostables_helper_hook"] = True
if sys.argv[1:2] == ["--ostables-helper"]:
    import ostables.store.lazy.spawn

    ostables.store.lazy.spawn.serve()
    sys.exit()
