"""Starts the real program on loopback and talks to it."""
import io
import json
import os
import pathlib
import re
import subprocess
import tempfile
import time

import numpy as np
import requests
from PIL import Image

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("TEST_IMGWARP", str(ROOT / "build" / "imgwarp"))
SANITIZED = bool(os.environ.get("TEST_SANITIZED"))


def encode(pixels, format="PNG", **options):
    """An 8-bit array as a file's bytes."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **options)
    return file.getvalue()


def decode(data):
    return np.array(Image.open(io.BytesIO(data)))


def noise(height, width, channels=3, depth=8, seed=1):
    kind = np.uint8 if depth == 8 else np.uint16
    return np.random.default_rng(seed).integers(0, 1 << depth, (height, width, channels), kind)


def assert_problem(answer, status, *words, code=None, pointer=None):
    """The answer is a problem document whose detail has those words."""
    assert answer.status_code == status, answer.content[:300]
    assert answer.headers["Content-Type"] == "application/problem+json"
    problem = answer.json()
    assert problem["status"] == status and problem["title"] and problem["code"]
    for word in words:
        assert word in problem["detail"], problem
    assert code is None or problem["code"] == code, problem
    assert pointer is None or problem["pointer"] == pointer, problem
    return problem


class Server:
    """`imgwarp serve` on a free port. Leaving a `with` block checks that it exits cleanly."""

    def __init__(self, *flags, env=None, command=(PROGRAM, "serve", "--listen", "127.0.0.1:0")):
        self.log_file = tempfile.NamedTemporaryFile("a+")
        self.process = subprocess.Popen(
            [*command, *map(str, flags)],
            stdout=self.log_file, stderr=self.log_file, env={**os.environ, **(env or {})})
        self.session = requests.Session()
        self.session.trust_env = False
        deadline = time.monotonic() + 30
        while not (found := re.search(r"listening on (http://[^\s\"]+:(\d+))", self.log())):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise AssertionError("the server did not start: " + self.log())
            time.sleep(0.005)
        self.url, self.port = found[1], int(found[2])

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        assert self.stop() == 0, self.log()[-4000:]

    def stop(self):
        self.session.close()
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def log(self):
        return pathlib.Path(self.log_file.name).read_text(errors="replace")

    def request(self, method, path, **options):
        return self.session.request(method, self.url + path, **{"timeout": 120, **options})

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, path, **options):
        return self.request("POST", path, **options)

    def transform(self, image, spec=None, parts=None, path="/v1/transform", **options):
        """Posts a file's bytes with a spec and further parts, and gives the answer."""
        files = {"image": image, **(parts or {})}
        if spec is not None:
            files["spec"] = json.dumps(spec)
        return self.post(path, files=files, **options)

    def render(self, pixels, ops, parts=None, **spec):
        """Runs operations on a height × width × channels array, raw both ways, to another."""
        pixels = np.atleast_3d(pixels)
        height, width, channels = pixels.shape
        raw = {"width": width, "height": height, "channels": channels, "depth": pixels.itemsize * 8}
        spec = {"ops": ops, "input": {"raw": raw}, "output": {"format": "raw"}, **spec}
        answer = self.transform(pixels.tobytes(), spec, parts)
        assert answer.status_code == 200, answer.text
        size = int(answer.headers["X-Image-Height"]), int(answer.headers["X-Image-Width"])
        return np.frombuffer(answer.content, pixels.dtype).reshape(*size, -1)
