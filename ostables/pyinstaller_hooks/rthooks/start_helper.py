"""A PyInstaller runtime hook, which runs before a frozen application's own script.

A frozen application has no separate Python, so ostables starts the application itself as its helper
process. In such a process, this hook runs the helper instead of the application's script. It also
sets a mark that tells ostables that starting the application in this way is safe.
"""

import sys

vars(sys)["_ostables_helper_hook"] = True
if sys.argv[1:2] == ["--ostables-helper"]:
    import ostables.store.lazy.spawn

    ostables.store.lazy.spawn.serve()
    sys.exit()
