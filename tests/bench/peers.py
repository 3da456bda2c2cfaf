"""The contenders that are servers: imgwarp, and sharp in Node."""
import contextlib
import http.client
import itertools
import json
import os
import pathlib
import re
import subprocess
import urllib.parse

from allocator import ALLOCATOR, assert_on_our_allocator
from harness import Server
from measuring import WORK_CORE, assert_same_file, pinned, race, report, timed

HERE = pathlib.Path(__file__).parent


class Sharp:
    """A long-lived Node process, on the allocator and with the settings that imgwarp has."""

    def __enter__(self):
        with pinned(WORK_CORE):
            self.node = subprocess.Popen(["node", HERE / "sharp.js"], stdout=subprocess.PIPE,
                                         env={**os.environ, **ALLOCATOR})
        self.port = json.loads(self.node.stdout.readline())["port"]
        assert_on_our_allocator(self.node.pid)
        return self

    def __exit__(self, *exception):
        self.node.terminate()
        self.node.wait()

    def request(self, body, *pipelines, options=None, shared=None):
        job = {"options": options or {}, "shared": shared, "pipelines": pipelines}
        return Request(self, body, job, path="/?job=")


def sharp_results(request):
    """The files in the answer to a request with several pipelines."""
    ends = list(itertools.accumulate(map(int, request.answer.headers["X-Sizes"].split(","))))
    return [request.result[start:end] for start, end in zip([0, *ends], ends)]


@contextlib.contextmanager
def uncached_server(cores=WORK_CORE, *flags):
    with pinned(cores):
        server = Server("--workers", len(cores), "--cache-size", "0", *flags)
    with server:
        yield server


class Request:
    """One request, to be sent again and again on a connection that stays open."""

    def __init__(self, server, body, spec, headers=None, path="/v1/transform?spec="):
        self.connection = http.client.HTTPConnection("127.0.0.1", server.port)
        self.path = path + urllib.parse.quote(json.dumps(spec))
        self.server, self.body, self.spec, self.headers = server, body, spec, headers or {}

    def __call__(self):
        self.connection.request("POST", self.path, self.body, self.headers)
        self.answer = self.connection.getresponse()
        self.result = self.answer.read()
        assert self.answer.status == 200, self.result

    def with_standard_tables(self):
        """Its JPEG as libjpeg codes it, which the peers do, so that only the filters differ."""
        spec = self.spec if isinstance(self.spec, dict) else {"ops": self.spec}
        output = {**spec.get("output", {}), "effort": 0}
        plain = Request(self.server, self.body, {**spec, "output": output}, self.headers)
        plain()
        return plain.result

    def transform_ms(self):
        """Sends it, and gives the server's own time for the transform stage."""
        self()
        return float(re.search(r"transform;dur=([\d.]+)", self.answer.headers["Server-Timing"])[1])


def against_sharp(work, cases, target=1, check=assert_same_file, peer="sharp", size_limit=None):
    """Reports a row from `cases`, which has a name for each pair of our request and sharp's."""
    times, sizes = [], []
    for name, (ours, theirs) in cases.items():
        times.append(race(timed(ours), timed(theirs), rounds=3 if len(cases) > 1 else 9))
        sizes.append((len(ours.result) / 1e3, len(theirs.result) / 1e3))
        try:
            is_jpeg = theirs.result.startswith(b"\xff\xd8")
            check(ours.with_standard_tables() if is_jpeg else ours.result, theirs.result)
        except AssertionError as error:
            raise AssertionError(f"{work}, {name}") from error
    mine, others = zip(*times)
    report(work, mine, peer, others, target, cases=list(cases))
    if size_limit:
        assert all(mine <= size_limit * other for mine, other in sizes), (work, sizes)
    mine, others = zip(*sizes)
    report("its size", mine, peer, others, None, "kB", cases=list(cases))


def wrk(url, *flags):
    """Requests a second, over two seconds, all of them answered well."""
    output = subprocess.run(["wrk", "--threads", "1", "--duration", "2s", *flags, url], check=True,
                            capture_output=True, text=True).stdout
    assert "Non-2xx" not in output and "Socket errors" not in output, output
    return float(re.search(r"Requests/sec:\s+([\d.]+)", output)[1])
