"""The environment that puts a peer on imgwarp's allocator, with its settings."""
import pathlib

from harness import PROGRAM

SETTINGS = pathlib.Path(PROGRAM).parent / "tests" / "libbench_allocator.so"
# sharp gains a few percent if its small blocks are on huge pages too.
ALLOCATOR = {"LD_PRELOAD": f"{SETTINGS} libjemalloc.so.2", "MALLOC_CONF": "thp:always"}


def assert_on_our_allocator(pid):
    """The loader only warns of a library that it cannot preload."""
    loaded = pathlib.Path(f"/proc/{pid}/maps").read_text()
    assert SETTINGS.name in loaded and "libjemalloc" in loaded
