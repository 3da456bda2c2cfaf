"""Who goes next, and who is refused. A held job stands for a codec that cannot be cancelled."""
import contextlib
import json
import re
import urllib.parse

import pytest

from harness import Server, assert_problem
from origins import Origin, picture
from wire import (FLAT, PICTURE, Wire, await_metric, logged, long_path, metric, padded, sent_by,
                  wait_until)

MEGABYTE = 1 << 20


def held_path(name, fault="hold"):
    spec = [{"op": "text", "text": f"fault:{fault} {name}", "size": 4}]
    return "/v1/transform?spec=" + urllib.parse.quote(json.dumps(spec))


@pytest.fixture
def start(faulty, tmp_path):
    """Starts a server with one worker, which has `connect`, `hold` and `release`."""
    with contextlib.ExitStack() as stack:
        def start(*flags):
            def hold(name):
                wire = server.connect().post(held_path(name))
                wait_until(lambda: server.log().count("engine: holding") > name)
                return wire

            (tmp_path / "hold").touch()
            server = stack.enter_context(Server("--workers", 1, *flags,
                                                env={**faulty, "HOME": str(tmp_path)}))
            server.connect = lambda: stack.enter_context(Wire(server))
            server.hold, server.release = hold, lambda: (tmp_path / "hold").unlink(True)
            stack.callback(server.release)
            return server

        yield start


def test_a_quick_job_passes_long_ones_whether_they_run_or_wait(start):
    server = start()
    wires = [server.hold(0)]
    await_metric(server, "jobs_long", 1)
    wires += [server.connect().post(long_path(number), FLAT) for number in range(3)]
    assert server.post("/v1/transform?w=9", data=PICTURE).status_code == 200
    await_metric(server, "jobs_queued", 3)
    # This one was not expected to take long, and must give way.
    wires.append(server.hold(1))
    assert server.post("/v1/transform?w=8", data=PICTURE).status_code == 200
    server.release()
    assert [wire.answer().status_code for wire in wires] == [200] * 5
    await_metric(server, "memory_jobs_bytes", 0)


@pytest.mark.parametrize("flags, first, second", [
    (["--trusted-proxy", "127.0.0.0/8"], sent_by(1), sent_by(2)),
    (["--api-key", "a", "--api-key", "b"], "Authorization: Bearer a", "Authorization: Bearer b"),
    ([], sent_by(1), sent_by(2)), ([], "Authorization: Bearer a", "Authorization: Bearer b")])
def test_a_backlog_makes_room_for_another_client(start, flags, first, second):
    server = start("--queue", 2, *flags)
    server.session.headers["Authorization"] = "Bearer a"
    server.connect().post(held_path(0), PICTURE, first)
    await_metric(server, "jobs_long", 1)
    wires = []
    for number in 1, 2:
        wires.append(server.connect().post(long_path(number), FLAT, first))
        wait_until(lambda: metric(server, "imgwarp_jobs_queued") == number
                   and metric(server, "imgwarp_jobs_running") == 1)
    wires.append(server.connect().post(long_path(3), FLAT, second))
    assert_problem(wires.pop(1 if flags else 2).answer(), 503, code="queue_full")
    server.release()
    assert [wire.answer().status_code for wire in wires] == [200, 200]


@pytest.mark.parametrize("method", ["POST", "GET"])
def test_a_slow_upload_makes_room_for_another_client(start, tmp_path, method):
    (tmp_path / "a.png").write_bytes(PICTURE)
    server = start("--memory-limit", "16M", "--trusted-proxy", "127.0.0.1",
                   f"--source=f={tmp_path}")
    slow = server.connect().begin("/v1/info", 8 * MEGABYTE, sent_by(1))
    slow.send(bytes(8 * MEGABYTE - 1))
    await_metric(server, "memory_uploads_bytes", 8 * MEGABYTE - 1)
    path = "/v1/info" if method == "POST" else "/v1/images/f/a.png"
    assert server.request(method, path, data=PICTURE if method == "POST" else None).ok
    assert_problem(slow.send(b"x").answer(), 503, "share", code="memory_full")
    await_metric(server, "memory_uploads_bytes", 0)


@pytest.mark.parametrize("uploader, status", [(1, 200), (2, 503)])
def test_a_get_whose_job_is_kept_out_by_uploads(start, tmp_path, uploader, status):
    """Another client's upload gives way. For its own client's, it waits until --timeout."""
    (tmp_path / "a.png").write_bytes(FLAT)
    ops = [{"op": "resize", "width": 1500, "height": 1500, "fit": "fill", "enlarge": True},
           {"op": "blur", "sigma": 1}]
    path = "/v1/images/f/a.png?format=jpeg&spec=" + urllib.parse.quote(json.dumps(ops))
    flags = "--trusted-proxy", "127.0.0.1", f"--source=f={tmp_path}", "--memory-limit"
    with Server(*flags, "8M") as small:
        half = int(re.search(r"about (\d+) bytes", small.get(path).json()["detail"])[1]) * 3 // 4
    server = start(*flags, 2 * half, "--timeout", 30 if status == 200 else 1)
    server.connect().begin("/v1/info", half, sent_by(uploader)).send(bytes(half - 100000))
    await_metric(server, "memory_uploads_bytes", half - 100000)
    answer = server.get(path, headers={"X-Forwarded-For": "192.0.2.2"})
    assert answer.status_code == status
    assert status == 200 or answer.json()["code"] == "queue_timeout"


def test_waiting_gets_hold_no_original_and_each_is_read_once(start):
    """Together the originals are twice the memory, and more than a queue of POSTs may hold."""
    def respond(request):
        request.reply(200, picture(int(request.path[1:])).ljust(MEGABYTE // 2, b"\0"))

    with Origin(respond) as origin:
        server = start("--memory-limit", "24M", "--source", f"web={origin.url}")
        wires = [server.connect().get(f"/v1/images/web/{n}?w=9") for n in range(96)]
        assert [wire.answer().status_code for wire in wires] == [200] * 96
        assert len(origin.paths) == 96


def test_long_gets_wait_without_their_originals_and_keep_no_thumbnail_out(start, tmp_path):
    for number in range(13):
        (tmp_path / str(number)).write_bytes(FLAT.ljust(3 * MEGABYTE + number, b"\0"))
    server = start("--memory-limit", "64M", "--source", f"f={tmp_path}")
    server.hold(0)
    await_metric(server, "jobs_long", 1)
    query = long_path().partition("?")[2]
    wires = [server.connect().get(f"/v1/images/f/{n // 2}?{query}") for n in range(24)]
    assert server.get("/v1/images/f/12?w=9").status_code == 200
    wait_until(lambda: metric(server, "imgwarp_memory_uploads_bytes") <= 8 * MEGABYTE)
    server.release()
    assert [wire.answer().status_code for wire in wires] == [200] * 24
    await_metric(server, "memory_uploads_bytes", 0)


def test_a_get_is_refused_when_it_cannot_start_in_time(start, tmp_path):
    (tmp_path / "a.png").write_bytes(padded(MEGABYTE))
    server = start("--memory-limit", "16M", "--timeout", 0.5, "--source", f"f={tmp_path}")
    server.connect().begin("/v1/info", 8 * MEGABYTE).send(bytes(8 * MEGABYTE - 1))
    await_metric(server, "memory_uploads_bytes", 8 * MEGABYTE - 1)
    assert_problem(server.get("/v1/images/f/a.png"), 503, "--timeout", code="queue_timeout")


def test_a_request_that_was_stuck_does_not_run_alone(start):
    server = start("--timeout", 2, "--stuck-after", 0.5)
    assert_problem(server.hold(0).answer(), 504)
    logged(server, message="restarted: the engine was stuck")
    server.connect().post(held_path(0))
    wait_until(lambda: server.log().count("engine: holding") == 2)
    assert server.post("/v1/info", data=PICTURE).status_code == 200
    assert server.log().count("restarted") == 1


def test_abandoned_jobs_step_aside_or_else_are_ended(start):
    server = start("--stuck-after", 1)
    for number, restarts in (0, 0), (1, 1):
        wire = server.hold(number)
        await_metric(server, "jobs_long", 1)
        wire.socket.close()
        assert server.post(long_path(number), data=FLAT).status_code == 200
        assert metric(server, "imgwarp_restarts_total") == restarts
