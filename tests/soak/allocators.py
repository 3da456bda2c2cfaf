"""The program's allocator settings against others, for speed and resident memory."""
import ctypes.util
import statistics
import time
import unittest.mock

from harness import PROGRAM, ROOT, Server
from load import memory_of, path_of, photo, rotation

WITHOUT_JEMALLOC = str(ROOT / "build-glibc" / "imgwarp")
CONTENDERS = [
    ("jemalloc with our settings", PROGRAM, {}),
    ("the same without huge pages", PROGRAM, {"MALLOC_CONF": "thp:never"}),
    ("the same without keeping freed buffers", PROGRAM, {"MALLOC_CONF": "dirty_decay_ms:0"}),
    ("glibc", WITHOUT_JEMALLOC, {}),
    ("mimalloc", WITHOUT_JEMALLOC, {"LD_PRELOAD": ctypes.util.find_library("mimalloc")}),
]


def rotate(server, image):
    start = time.perf_counter()
    server.post(path_of(rotation(7)), data=image).raise_for_status()
    return (time.perf_counter() - start) * 1000


def run(scale):
    image = photo(5e6)
    for name, program, env in CONTENDERS:
        with unittest.mock.patch("harness.PROGRAM", program), \
                Server("--cache-size", 0, "--workers", 1, env=env) as server:
            median = statistics.median(rotate(server, image) for _ in range(3 + round(30 * scale)))
            time.sleep(5)
            yield (f"a 5 MP JPEG rotated, on {name}",
                   f"{median:.0f} ms; peak {memory_of(server, 'VmHWM'):.0f} MB, "
                   f"{memory_of(server):.0f} MB five seconds later", "", True)
