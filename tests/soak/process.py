"""No answer is lost to a reload, or to the limit on connections."""
import collections
import http.client
import json
import pathlib
import signal
import tempfile

from harness import Server
from load import at_once, checks, repeating
from wire import PICTURE, fetch, log_lines, metric, wait_until

CLIENTS = 100


def reloads(count):
    widths = collections.Counter()

    def ask(_):
        answer = fetch(server.url + "/v1/transform?preset=p", "POST", data=PICTURE)
        widths[answer.headers.get("X-Image-Width")] += 1

    def publish(width):
        presets.write_text(json.dumps({"p": [{"op": "resize", "width": width}]}))

    with tempfile.TemporaryDirectory() as folder:
        presets = pathlib.Path(folder, "presets.json")
        publish(1)
        with Server("--presets", presets, "--log", "none") as server, repeating(8, ask):
            for width in range(2, count + 2):
                publish(width)
                server.process.send_signal(signal.SIGHUP)
                wait_until(lambda: str(width) in widths)
    return (f"{sum(widths.values()):,} requests during {count} reloads of their preset",
            f"{widths[None]} failed", "none", not widths[None])


def crowd(rounds):
    def client(number):
        """Keeps its connection, and opens another only when it is told that this one closes."""
        connection, right = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60), 0
        for turn in range(rounds):
            width = 1 + (number * rounds + turn) % 500
            try:
                connection.request("POST", f"/v1/transform?w={width}&h={1 + number}&fit=fill",
                                   PICTURE)
                answer = connection.getresponse()
                right += bool(answer.read()) and answer.headers["X-Image-Width"] == str(width)
            except (OSError, http.client.HTTPException):
                connection.close()
        connection.close()
        return right

    with Server("--max-connections", 32) as server:
        right = sum(at_once(CLIENTS, client))
        counted = metric(server, 'imgwarp_requests_total{route="/v1/transform",status="200"}')
        aborted = sum("aborted" in line for line in log_lines(server))
    return (f"{CLIENTS * rounds:,} requests from {CLIENTS} clients, with `--max-connections 32`",
            f"{right:,} answered, {counted:,.0f} counted as 200, {aborted} aborted",
            "all answered", right == counted == CLIENTS * rounds and not aborted)


def run(scale):
    yield reloads(max(round(50 * scale), 2))
    yield crowd(max(round(50 * scale), 2))
    yield checks("reloads of keys and parts, and of bad files", "process/test_reload.py")
    yield checks("ambiguous lengths, idle connections, and a low limit on open files",
                 "http/test_connections.py")
    yield checks("an upload on a disk that the cache fills; a deleted data directory",
                 "sources/test_uploads.py::gives_way", "sources/test_uploads.py::deleted_data")
    yield checks("threads from before the sandbox; a statm like gVisor's",
                 "process/test_systems.py")
