"""Each limit, from just under it and from just over it."""
import contextlib
import io
import re
import select
import time

import numpy as np
import pytest

from harness import Server, assert_problem, encode, noise
from wire import FLAT, PICTURE, Wire, await_metric, logged, long_path, metric, padded, slow_path

MEGABYTE = 1 << 20


@pytest.fixture(scope="module")
def tight():
    with Server("--max-upload", "100K", "--max-pixels", 32 * 24) as running:
        yield running


@pytest.mark.parametrize("send", [bytes, lambda body: iter([body])], ids=["sized", "chunked"])
def test_upload_size(tight, send):
    assert tight.post("/v1/transform", data=send(padded(102400))).status_code == 200
    for size in 102401, 20 * MEGABYTE:
        answer = tight.post("/v1/transform", data=send(padded(size)))
        assert_problem(answer, 413, "102400", "--max-upload")


@pytest.mark.parametrize("headers", [[], ["Expect: 100-continue"]])
def test_a_refusal_does_not_wait_for_the_body(tight, headers):
    with Wire(tight) as wire:
        wire.begin("/v1/transform", 10 ** 12, *headers)
        assert wire.socket.recv(12) == b"HTTP/1.1 413"


def test_pixels(tight):
    assert tight.post("/v1/transform", data=PICTURE).status_code == 200
    answer = tight.post("/v1/transform", data=encode(noise(1, 32 * 24 + 1)))
    assert_problem(answer, 413, "--max-pixels")


def test_parts(server):
    parts = {f"p{i}": b"x" for i in range(63)}
    assert server.transform(PICTURE, None, parts).status_code == 200
    assert_problem(server.transform(PICTURE, [], parts), 413, "64")


def test_spec_size(server):
    def send(size):
        return server.post("/v1/transform", files={"image": PICTURE, "spec": "[]".ljust(size)})

    assert send(MEGABYTE).status_code == 200
    assert_problem(send(MEGABYTE + 1), 413)


def test_memory():
    with Server("--memory-limit", "2M") as server:
        assert_problem(server.post("/v1/map", data=padded(MEGABYTE + 1)), 413, "--memory-limit")
        with Wire(server) as holder:
            holder.begin("/v1/info", MEGABYTE).send(bytes(MEGABYTE - 1000))
            await_metric(server, "memory_uploads_bytes", MEGABYTE - 1000)
            assert_problem(server.post("/v1/transform", data=bytes(1000)), 415)
            answer = server.post("/v1/transform", data=bytes(1001))
            assert_problem(answer, 503, code="memory_full")
            assert answer.headers["Retry-After"] == "1"
        await_metric(server, "memory_uploads_bytes", 0)
        logged(server, status=499)
        answer = server.post("/v1/transform", data=encode(noise(1000, 1000) // 255))
    needed = int(re.search(r"about (\d+)", assert_problem(answer, 413)["detail"])[1])

    for limit, status in (needed, 200), (needed - 1, 413):
        with Server("--memory-limit", limit) as server:
            assert server.post("/v1/transform", data=answer.request.body).status_code == status
            await_metric(server, "memory_jobs_bytes", 0)


def test_announcing_a_body_takes_no_memory():
    with Server() as server, contextlib.ExitStack() as wires:
        before = metric(server, "process_resident_memory_bytes")
        for _ in range(100):
            wires.enter_context(Wire(server)).begin("/v1/info", 20 * MEGABYTE).send(b"x")
        await_metric(server, "memory_uploads_bytes", 100)
        # A huge page for each would make 200 MB.
        assert metric(server, "process_resident_memory_bytes") - before < 50 * MEGABYTE


def test_a_parsed_spec_counts_as_memory():
    points = [[x, y] for x in range(100) for y in range(100)]
    few = points[::7]
    with Server("--memory-limit", "8M") as server:
        answer = server.transform(PICTURE, [{"op": "affine", "from": points, "to": points}])
        assert_problem(answer, 413, "half of --memory-limit")
        answer = server.transform(PICTURE, [{"op": "affine", "from": few, "to": few}],
                                  path="/v1/info")
        assert answer.status_code == 200
        await_metric(server, "memory_uploads_bytes", 0)


def test_what_planning_holds_is_counted_and_returned():
    spec = [{"op": "remap", "map": "@map", "strength": 2}]
    with Server("--memory-limit", "48M") as server:
        for side, status in (100, 200), (3000, 413):
            flat = encode(np.zeros((side, side, 3), np.uint8), compress_level=1)
            assert server.transform(PICTURE, spec, {"map": flat}).status_code == status
            await_metric(server, "memory_uploads_bytes", 0)
            await_metric(server, "memory_jobs_bytes", 0)


def test_an_unread_answer_stays_in_the_budget(server):
    pixels = noise(3000, 4000, 1) // 255
    with Wire(server) as wire:
        wire.post("/v1/transform?format=raw", encode(pixels[..., 0], compress_level=0))
        await_metric(server, "memory_jobs_bytes", pixels.size)
    await_metric(server, "memory_jobs_bytes", 0)


def test_queue_coalescing_and_dropped_jobs():
    with Server("--workers", 1, "--queue", 1, "--simd", "scalar") as server:
        with Wire(server) as first, Wire(server) as twin, Wire(server) as queued:
            first.post(slow_path())
            await_metric(server, "jobs_long", 1)
            twin.post(slow_path())
            queued.post(long_path(), FLAT)
            await_metric(server, "jobs_queued", 1)
            assert_problem(server.post(long_path(1), data=FLAT), 503, code="queue_full")
            assert server.get("/healthz").status_code == 200

            first.socket.close()
            logged(server, status=499)
            assert metric(server, "imgwarp_jobs_dropped_total") == 0
            twin.socket.close()
            assert queued.answer().status_code == 200
            assert metric(server, "imgwarp_jobs_dropped_total") == 1

            with Wire(server) as blocker, Wire(server) as follower:
                blocker.post(slow_path())
                await_metric(server, "jobs_long", 1)
                queued.post(long_path(2), FLAT)
                await_metric(server, "jobs_queued", 1)
                follower.post(long_path(2), FLAT)
                # Requests are read and then parsed in order, so these wait for the follower.
                server.get("/healthz")
                assert_problem(server.post(long_path(3), data=FLAT), 503, code="queue_full")
                blocker.socket.close()
                states = [wire.answer().headers["X-Cache"] for wire in (queued, follower)]
                assert states == ["miss", "coalesced"]


def test_deadline():
    with Server("--timeout", 1.5, "--simd", "scalar") as server:
        assert_problem(server.post(slow_path(), data=PICTURE), 504, "--timeout")
        await_metric(server, "jobs_running", 0)
        await_metric(server, "memory_jobs_bytes", 0)
        assert server.post("/v1/info", data=PICTURE).status_code == 200


def test_idle_and_trickling_clients_are_closed_but_a_steady_one_is_not():
    with Server("--client-timeout", 2) as server, Wire(server) as steady, Wire(server) as idle, \
            Wire(server) as slow_head, Wire(server) as slow_body:
        body = io.BytesIO(padded(1200 * 4096))
        steady.begin("/v1/info", len(body.getvalue()))
        slow_head.send(b"GET /healthz HTTP/1.1\r\nX: ")
        slow_body.begin("/v1/info", 10000)
        tricklers = [slow_head.socket, slow_body.socket]
        # The steady one began first, so it has lasted longer than they did.
        while tricklers:
            assert (chunk := body.read(4096)), "they were never closed"
            steady.send(chunk)
            for trickler in tricklers[:]:
                if select.select([trickler], [], [], 0)[0]:
                    tricklers.remove(trickler)
                    continue
                with contextlib.suppress(ConnectionError):  # closed since the select
                    trickler.send(b"x")
            time.sleep(0.025)
        steady.send(body.read())
        assert steady.answer().status_code == 200
        assert idle.was_closed() and slow_head.was_closed() and slow_body.was_closed()
        logged(server, status=408)


def test_the_most_idle_connection_makes_room():
    health = b"GET /healthz HTTP/1.1\r\nHost: test\r\n\r\n"
    with Server("--max-connections", 2) as server, Wire(server) as old, Wire(server) as young:
        for wire in young, old, young:
            assert wire.send(health).answer().status_code == 200
        with Wire(server) as third:
            assert third.send(health).answer().status_code == 200
            assert old.was_closed()
            assert young.send(health).answer().status_code == 200
        crowd = [Wire(server) for _ in range(100)]
        assert server.get("/healthz").status_code == 200
        for wire in crowd:
            wire.socket.close()
