"""Systems that differ from the usual: threads from the start, and gVisor's /proc."""
import pathlib
import re

import pytest

from harness import SANITIZED, Server
from wire import engine_pid, logged, metric, wait_until


def field(status, name):
    return re.search(name + r":\s*(\w+)", status.read_text())[1]


@pytest.mark.skipif(SANITIZED, reason="a sanitized build has no jemalloc")
def test_the_allocators_threads_are_confined_too():
    """Only root has capabilities to lose. The log line holds for any user."""
    with Server() as usual, Server(env={"MALLOC_CONF": "background_thread:true"}) as server:
        threads = list(pathlib.Path(f"/proc/{engine_pid(server)}/task").glob("*/status"))
        assert any(field(thread, "Name") == "jemalloc_bg_thd" for thread in threads)
        assert {int(field(thread, "CapPrm"), 16) for thread in threads} == {0}
        assert ("Landlock on" in server.log()) == ("Landlock on" in usual.log())


def test_landlock_is_not_claimed_when_a_thread_escapes_it(system_with):
    with Server(env=system_with("EARLY_THREAD")) as server:
        assert "Landlock off" in server.log()
        assert "a thread before the sandbox" in logged(server, level="warning")["message"]


def test_libraries_are_not_private_memory_where_statm_shows_nothing_shared(system_with):
    with Server(env=system_with("GVISOR")) as server:
        status = pathlib.Path(f"/proc/{engine_pid(server)}/status")
        assert int(field(status, "RssFile")) > 10000
        wait_until(lambda: abs(metric(server, "imgwarp_engine_memory_bytes") / 1024
                               - int(field(status, "RssAnon"))) < 2000)
