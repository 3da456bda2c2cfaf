"""What the parts of the soak share. Each part's `run` yields (what, measured, required, met)."""
import concurrent.futures
import contextlib
import json
import os
import pathlib
import re
import subprocess
import threading
import urllib.parse

import cv2
import numpy as np

from harness import PROGRAM, ROOT, encode
from wire import serving_pid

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


def memory_of(server, field="VmRSS"):
    """The serving process's resident megabytes; VmHWM is their peak."""
    status = pathlib.Path(f"/proc/{serving_pid(server)}/status").read_text()
    return int(re.search(field + r":\s*(\d+)", status)[1]) / 1024


def descriptors_of(server):
    return len(os.listdir(f"/proc/{serving_pid(server)}/fd"))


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
