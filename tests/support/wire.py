"""Raw HTTP, and ways to hold a server in a known state."""
import contextlib
import http.client
import json
import pathlib
import socket
import time
import types
import urllib.parse

import requests

from harness import encode, noise

PICTURE = encode(noise(24, 32))
FLAT = encode(noise(1, 1))


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value


def fetch(url, method="GET", **options):
    """One request on a connection of its own, so any thread may call it."""
    with requests.Session() as session:
        session.trust_env = False
        return session.request(method, url, timeout=60, **options)


def metric(server, name):
    lines = server.get("/metrics", headers={"Connection": "close"}).text.splitlines()
    return next((float(line.split()[-1]) for line in lines if line.startswith(name + " ")), 0)


def await_metric(server, name, value):
    wait_until(lambda: metric(server, "imgwarp_" + name) == value)


def log_lines(server):
    return [json.loads(line) for line in server.log().split("\n")[:-1]]


def logged(server, **members):
    """Waits for the first log line that has those members."""
    return wait_until(
        lambda: [line for line in log_lines(server) if members.items() <= line.items()])[0]


def serving_pid(server):
    return server.process.pid


def engine_pid(server):
    """The server's one child, which a thread other than the first has started."""
    def children():
        tasks = pathlib.Path(f"/proc/{server.process.pid}/task")
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):  # a thread has ended
            return "".join(file.read_text() for file in tasks.glob("*/children"))

    return int(wait_until(children))


def padded(size):
    """A valid picture of exactly that many bytes."""
    return PICTURE.ljust(size, b"\0")


def slow_path(rounds=32, angle=1):
    """Small in memory and long in time: with 32 rounds, no test waits for its end."""
    turn = {"op": "rotate", "edge": "wrap", "interpolation": "lanczos", "canvas": "same"}
    variants = [{"name": f"v{i}", "ops": [{**turn, "angle": angle + i}]} for i in range(rounds)]
    side = 4000 if rounds == 32 else 1000
    grow = {"op": "resize", "width": side, "height": side, "fit": "fill", "enlarge": True}
    spec = {"ops": [grow], "output": {"format": "jpeg"}, "variants": variants}
    return "/v1/transform?spec=" + urllib.parse.quote(json.dumps(spec))


def long_path(number=0):
    """For FLAT: the engine expects it to take long, and it does not."""
    grow = {"op": "resize", "width": 800 + number, "height": 800, "fit": "fill", "enlarge": True}
    spec = {"ops": [grow], "output": {"format": "png", "effort": 9}}
    return "/v1/transform?spec=" + urllib.parse.quote(json.dumps(spec))


def sent_by(client):
    """The header that a trusted proxy adds for the client of that number."""
    return f"X-Forwarded-For: 192.0.2.{client}"


class Wire:
    """One connection, on which a test sends what it likes when it likes."""

    def __init__(self, server):
        self.socket = socket.create_connection(("127.0.0.1", server.port), timeout=30)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)
        return self

    def begin(self, path, size, *headers):
        lines = [f"POST {path} HTTP/1.1", "Host: test", f"Content-Length: {size}", *headers]
        return self.send("\r\n".join([*lines, "", ""]).encode())

    def post(self, path, body=PICTURE, *headers):
        return self.begin(path, len(body), *headers).send(body)

    def get(self, path, *headers):
        return self.send("\r\n".join([f"GET {path} HTTP/1.1", "Host: test", *headers, "", ""])
                         .encode())

    def answer(self):
        """Shaped like an answer from `requests`."""
        with http.client.HTTPResponse(self.socket) as response:
            response.begin()
            content = response.read()
        return types.SimpleNamespace(status_code=response.status, headers=response.headers,
                                     content=content, json=lambda: json.loads(content))

    def was_closed(self):
        try:
            return self.socket.recv(1) == b""
        except ConnectionResetError:
            return True
