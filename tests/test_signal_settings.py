"""The Ctrl-C tests pass whatever signal settings pytest inherits from its parent process."""

import signal
import subprocess
import sys
from pathlib import Path

from tests.store.support import communicate, posix_only

# One test that interrupts its own process, and one that interrupts a child and reads its status.
CTRL_C_TESTS = [
    "tests/cli/test_main.py::test_ctrl_c_in_a_clean_up_callback_still_stops_the_command[0]",
    "tests/store/test_writing.py::test_a_writer_stopped_at_any_moment_loses_nothing[0-Ctrl-C]",
]


def ignore_and_block_signals():
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


@posix_only("inherited signal settings")
def test_the_ctrl_c_tests_pass_in_a_background_job(tmp_path):
    pytest = subprocess.Popen(
        [sys.executable, "-m", "pytest", "-x", f"--basetemp={tmp_path}", *CTRL_C_TESTS],
        cwd=Path(__file__).parents[1],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=ignore_and_block_signals,
    )
    output, _ = communicate(pytest)
    assert "2 passed" in output, output
