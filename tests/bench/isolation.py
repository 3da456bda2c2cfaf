"""What running jobs in a separate, sandboxed process costs."""
import json
import os
import pathlib
import signal
import subprocess
import tempfile

from PIL import Image

from harness import PROGRAM, Server
from inputs import PHOTO_5MP
from measuring import CLIENT_CORE, WORK_CORE, pinned, race, report
from peers import wrk
from wire import engine_pid

BENCH_ISOLATION = pathlib.Path(PROGRAM).parent / "tests" / "bench_isolation"


def job_ms(image, ops, rounds):
    """In one process, and through the engine."""
    with pinned(WORK_CORE):
        printed = subprocess.check_output([BENCH_ISOLATION, image, json.dumps(ops), str(rounds)])
    return map(float, printed.split())


def cache_hit(folder):
    """A hit never reaches the engine, so it must be as fast while the engine is stopped."""
    with pinned(WORK_CORE):
        server = Server("--workers", 1, "--source", f"files={folder}", "--log", "none")
    with server, pinned(CLIENT_CORE):
        path = "/v1/images/files/small.jpg?w=100"
        server.get(path).raise_for_status()
        engine = engine_pid(server)

        def rate():
            return wrk(server.url + path, "--connections", "32")

        def rate_without_engine():
            os.kill(engine, signal.SIGSTOP)
            try:
                return rate()
            finally:
                os.kill(engine, signal.SIGCONT)

        running, stopped = race(rate, rate_without_engine, rounds=1)
    report("a cache hit", running, "the engine stopped", stopped, 0.97, "/s", True)


def run():
    direct, isolated = job_ms(PHOTO_5MP, [{"op": "rotate", "angle": 7}], 61)
    report("a 5 MP JPEG rotated", isolated, "one process", direct, 1 / 1.03)
    with tempfile.TemporaryDirectory() as name:
        small = pathlib.Path(name) / "small.jpg"
        Image.open(PHOTO_5MP).resize((320, 240)).save(small)
        direct, isolated = job_ms(small, [{"op": "resize", "width": 100}], 2001)
        report("a 320×240 JPEG to 100 wide (at most 300 µs more)", isolated * 1e3, "one process",
               direct * 1e3, direct / (direct + 0.3), "µs")
        cache_hit(name)
