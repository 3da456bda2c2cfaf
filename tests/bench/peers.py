"""The contenders that are processes: sharp in Node, and imgwarp over HTTP."""
import contextlib
import http.client
import json
import pathlib
import re
import subprocess
import tempfile
import urllib.parse

from harness import Server
from measuring import WORK_CORE, pinned

HERE = pathlib.Path(__file__).parent


class Sharp:
    """One long-lived Node process, timed from inside."""

    def __init__(self):
        self.folder = tempfile.TemporaryDirectory()
        with pinned(WORK_CORE):
            self.node = subprocess.Popen(["node", HERE / "sharp.js"], text=True, bufsize=1,
                                         stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.node.communicate()
        self.folder.cleanup()

    def contender(self, path, *pipelines, options=None):
        job = {"input": str(path), "options": options or {}, "pipelines": pipelines,
               "output": self.folder.name}

        def run():
            print(json.dumps(job), file=self.node.stdin)
            return float(self.node.stdout.readline())
        return run

    def result(self, index=0):
        return pathlib.Path(self.folder.name, str(index)).read_bytes()


@contextlib.contextmanager
def uncached_server(cores=WORK_CORE, *flags):
    with pinned(cores):
        server = Server("--workers", len(cores), "--cache-size", "0", *flags)
    with server:
        yield server


class Request:
    """One request, to be sent again and again on a connection that stays open."""

    def __init__(self, server, body, spec, headers=None):
        self.connection = http.client.HTTPConnection("127.0.0.1", server.port)
        self.path = "/v1/transform?spec=" + urllib.parse.quote(json.dumps(spec))
        self.body, self.headers = body, headers or {}

    def __call__(self):
        self.connection.request("POST", self.path, self.body, self.headers)
        self.answer = self.connection.getresponse()
        self.result = self.answer.read()
        assert self.answer.status == 200, self.result

    def transform_ms(self):
        """Sends it, and gives the server's own time for the transform stage."""
        self()
        return float(re.search(r"transform;dur=([\d.]+)", self.answer.headers["Server-Timing"])[1])


def wrk(url, *flags):
    """Requests a second, over two seconds, all of them answered well."""
    output = subprocess.run(["wrk", "--threads", "1", "--duration", "2s", *flags, url], check=True,
                            capture_output=True, text=True).stdout
    assert "Non-2xx" not in output and "Socket errors" not in output, output
    return float(re.search(r"Requests/sec:\s+([\d.]+)", output)[1])
