"""The limit on connections, and requests whose end is in doubt."""
import contextlib
import resource
import subprocess

import pytest

from harness import PROGRAM, Server, assert_problem
from wire import PICTURE, Wire, await_metric, logged, metric, slow_path

NEXT = b"GET /healthz HTTP/1.1\r\nHost: test\r\n\r\n"


@pytest.mark.parametrize("version, headers, body", [
    ("1.1", "Content-Length: 5\r\nContent-Length: 6", b"hello"),
    ("1.1", "Content-Length: 0\r\ncontent-length: 37", b""),
    ("1.1", "Content-Length: 5\r\nTransfer-Encoding: chunked", b"0\r\n\r\n"),
    ("1.1", "Transfer-Encoding: chunked\r\nTransfer-Encoding: identity", b"0\r\n\r\n"),
    ("1.1", "Transfer-Encoding: gzip, chunked", b"0\r\n\r\n"),
    ("1.1", "Content-Length : 37", b""),
    ("1.0", "Connection: keep-alive\r\nTransfer-Encoding: chunked", b"0\r\n\r\n"),
])
def test_an_ambiguous_length_is_refused_and_ends_the_connection(server, version, headers, body):
    with Wire(server) as wire, wire.socket.makefile("rb") as stream:
        wire.send(f"GET /healthz HTTP/{version}\r\nHost: test\r\n{headers}\r\n\r\n".encode()
                  + body + NEXT)
        assert stream.readline().split()[1] == b"400"
        assert stream.read().count(b"X-Request-Id") == 1


def test_a_length_may_be_repeated(server):
    with Wire(server) as wire:
        wire.begin("/v1/info", len(PICTURE), f"Content-Length: {len(PICTURE)}").send(PICTURE)
        assert wire.answer().status_code == 200


def test_no_answer_is_lost_at_the_limit():
    with Server("--max-connections", 32, "--queue", 100) as server, \
            contextlib.ExitStack() as stack:
        wires = [stack.enter_context(Wire(server)).post(f"/v1/transform?w={width}")
                 for width in range(1, 101)]
        assert [wire.answer().headers["X-Image-Width"] for wire in wires] == \
            [str(width) for width in range(1, 101)]
        assert metric(server, "imgwarp_connections_limit") == 32
        assert metric(server, "imgwarp_connections_accepted_total") == 102
    assert "aborted" not in server.log()


def test_idle_connections_are_evicted_but_not_one_that_waits_for_a_job():
    with Server("--max-connections", 2) as server, Wire(server) as waiting:
        waiting.post(slow_path())
        await_metric(server, "jobs_running", 1)
        with Wire(server) as older, Wire(server):
            assert older.was_closed()
            assert metric(server, "imgwarp_connections_evicted_total") >= 1
            assert metric(server, "imgwarp_jobs_dropped_total") == 0


def test_an_answer_that_did_not_arrive_is_no_success():
    with Server() as server:
        with Wire(server) as wire:
            wire.post("/v1/transform?w=4000&format=raw").socket.recv(1)
        assert logged(server, aborted=True)["status"] == 499
        assert not metric(server, 'imgwarp_requests_total{route="/v1/transform",status="200"}')


def test_a_clients_mistake_is_logged_without_its_words(server):
    answer = server.post("/v1/transform?hush=1", data=PICTURE)
    assert_problem(answer, answer.status_code, "hush")
    assert "hush" not in str(logged(server, id=answer.headers["X-Request-Id"]))


def test_a_low_limit_on_open_files_is_reported():
    with subprocess.Popen(
            [PROGRAM, "serve", "--listen", "127.0.0.1:0"], stderr=subprocess.PIPE, text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))) as process:
        first = process.stderr.readline()
        process.terminate()
    assert "256 open files allows 128 connections, not 4096" in first
