"""What a process remembers, across a fork."""

import pytest

from tests.store.support import posix_only, run


@posix_only("fork")
@pytest.mark.parametrize("first", ["build_tables", "lookup"])
def test_a_fork_during_a_lookup_stops_neither_parent_nor_child(first):
    """The thread has a table file open, and wants the memory only once the fork has begun."""
    code = """
        import faulthandler, os, sys, threading, time, warnings
        import ostables
        getattr(ostables, sys.argv[1])
        from ostables.store.memory import memory
        from ostables.store.places import shipped_tables
        warnings.simplefilter("ignore")
        faulthandler.dump_traceback_later(60, exit=True)
        opened, forked = threading.Event(), threading.Event()

        def look_up():
            with shipped_tables().open():
                opened.set()
                time.sleep(0.2)
                memory.lock.acquire()
            forked.wait()
            memory.lock.release()

        threading.Thread(target=look_up).start()
        opened.wait()
        if not os.fork():
            print(ostables.lookup("normal", 5).source, flush=True)
            os._exit(0)
        forked.set()
        os.wait()
    """
    assert run(code, first) == "exact"


@posix_only("fork")
def test_a_fork_while_another_thread_computes_a_cached_property():
    code = """
        import functools, os, signal, threading, warnings
        import ostables
        from ostables.store.format.file import TableFile
        warnings.simplefilter("ignore")
        ostables.lookup("normal", 3)
        begun, forked = threading.Event(), threading.Event()

        def slow(file):
            begun.set()
            forked.wait()

        paths = vars(TableFile)["paths"]
        assert isinstance(paths, functools.cached_property)
        real, paths.func = paths.func, slow
        threading.Thread(target=lambda: object.__new__(TableFile).paths).start()
        begun.wait()
        paths.func = real
        if not os.fork():
            signal.alarm(30)
            print(ostables.lookup("normal", 5).source, flush=True)
            os._exit(0)
        forked.set()
        os.wait()
    """
    assert run(code) == "exact"
