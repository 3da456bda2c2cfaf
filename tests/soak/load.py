"""What the parts of the soak share. Each part's `run` yields (what, measured, required, met)."""
import concurrent.futures
import contextlib
import json
import os
import pathlib
import re
import subprocess
import sys
import threading
import urllib.parse

import cv2
import numpy as np

from harness import PROGRAM, ROOT, encode
from wire import engine_pid

MEGABYTE = 1 << 20
SAMPLE = cv2.imread(str(ROOT / "docs" / "images" / "sample.jpg"))[..., ::-1]


def photo(pixels, format="JPEG"):
    """The sample picture as a file of about that many pixels."""
    height = round((pixels / 1.5) ** 0.5)
    return encode(cv2.resize(np.ascontiguousarray(SAMPLE), (height * 3 // 2, height)), format)


def rotation(angle):
    return {"ops": [{"op": "rotate", "angle": angle}]}


def path_of(spec):
    return "/v1/transform?spec=" + urllib.parse.quote(json.dumps(spec))


def right_answer(spec, image):
    """From a process of its own, with one thread, no cache and no other request."""
    return subprocess.run([PROGRAM, "run", "--workers", "1", json.dumps(spec), "-", "-"],
                          input=image, capture_output=True, check=True).stdout


def processes_of(server):
    return [pathlib.Path(f"/proc/{pid}") for pid in (server.process.pid, engine_pid(server))]


def memory_of(server, field="VmRSS"):
    """The resident megabytes of the front plus the engine's; VmHWM adds up their peaks."""
    return sum(int(re.search(field + r":\s*(\d+)", (process / "status").read_text())[1])
               for process in processes_of(server)) / 1024


def descriptors_of(server):
    return sum(len(os.listdir(process / "fd")) for process in processes_of(server))


def checks(what, *selections):
    """A row for results that need no load, from the tests under tests/server that show them. A
    selection is a file, or FILE::WORD for the tests with that word in their names."""
    passed, met = 0, True
    for selection in selections:
        file, _, word = selection.partition("::")
        done = subprocess.run([sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k",
                               word, ROOT / "tests/server" / file], capture_output=True, text=True)
        passed += sum(map(int, re.findall(r"(\d+) passed", done.stdout)))
        if done.returncode or " skipped" in done.stdout:
            met = False
            print(done.stdout, file=sys.stderr)
    return what, f"{passed} cases right", "all", met


def at_once(clients, action):
    """The results of action(0), action(1) and so on, each on its own thread."""
    with concurrent.futures.ThreadPoolExecutor(clients) as pool:
        return list(pool.map(action, range(clients)))


@contextlib.contextmanager
def repeating(clients, action):
    """Those threads keep calling action(their number) while the block runs."""
    stop = threading.Event()

    def repeat(number):
        while not stop.is_set():
            action(number)

    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        running = pool.submit(at_once, clients, repeat)
        try:
            yield
        finally:
            stop.set()
        running.result()
