"""Crashes, hangs and shutdown."""
import os
import pathlib
import signal

from harness import Server, assert_problem, encode, noise
from wire import (PICTURE, Wire, await_metric, logged, metric, serving_pid, slow_path, wait_until)


def process_status(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return ""


def crash(server, *files):
    """Kills the server once each file's job has its memory, and so is on record as running."""
    wires = []
    for file in files:
        held = metric(server, "imgwarp_memory_jobs_bytes")
        wires.append(Wire(server).post(slow_path(), file))
        wait_until(lambda: metric(server, "imgwarp_memory_jobs_bytes") > held)
    os.kill(serving_pid(server), signal.SIGKILL)
    for wire in wires:
        with wire:
            assert wire.was_closed()


def test_a_repeated_killer_is_refused_and_its_neighbour_is_not():
    neighbour = encode(noise(24, 32, seed=2))
    with Server("--workers", 2, "--simd", "scalar") as server:
        crash(server, PICTURE, neighbour)
        for _ in range(2):
            crash(server, PICTURE)
        assert_problem(server.post("/v1/transform", data=PICTURE), 422, code="quarantined_image")
        assert server.post("/v1/transform", data=neighbour).status_code == 200
        assert metric(server, "imgwarp_restarts_total") == 3
        logged(server, message="restarted: the serving process died of signal 9")


def test_connections_wait_while_a_hung_process_is_replaced():
    with Server("--stuck-after", 1) as server:
        hung = serving_pid(server)
        os.kill(hung, signal.SIGSTOP)
        wait_until(lambda: "(stopped)" in process_status(hung))
        assert server.post("/v1/transform", data=PICTURE).status_code == 200
        assert serving_pid(server) != hung
        logged(server, message="restarted: the serving process was stuck")


def test_the_serving_process_is_confined_and_dies_with_its_parent():
    server = Server()
    child = serving_pid(server)
    status = process_status(child)
    server.process.kill()
    server.process.wait()
    assert "NoNewPrivs:\t1" in status and "Seccomp:\t2" in status
    wait_until(lambda: "State:\tZ" in (process_status(child) or "State:\tZ"))


def test_sigterm_finishes_accepted_work_and_takes_no_more():
    with Server() as server, Wire(server) as uploading, Wire(server) as working, Wire(server):
        uploading.begin("/v1/transform", len(PICTURE)).send(PICTURE[:100])
        await_metric(server, "memory_uploads_bytes", 100)
        working.post(slow_path(2))
        wait_until(lambda: metric(server, "imgwarp_jobs_running")
                   or metric(server, "imgwarp_cache_entries"))
        server.process.terminate()
        wait_until(lambda: server.get("/readyz").status_code == 503)
        assert server.get("/healthz").status_code == 200
        assert_problem(server.post("/v1/info", data=PICTURE), 503, code="shutting_down")
        assert working.answer().status_code == 200
        assert uploading.send(PICTURE[100:]).answer().status_code == 200
        assert server.process.wait(30) == 0


def test_abandoned_and_refused_requests_leak_no_descriptor():
    with Server() as server:
        descriptors = pathlib.Path(f"/proc/{serving_pid(server)}/fd")
        before = len(list(descriptors.iterdir()))
        for width in range(1, 11):
            with Wire(server) as silent, Wire(server) as half, Wire(server) as refused, \
                    Wire(server) as impatient:
                silent.socket.close()
                half.begin("/v1/info", 1000).send(b"x")
                assert_problem(refused.begin("/nowhere", 1000).answer(), 404)
                impatient.post(f"/v1/transform?w={width}&spec=[{'+' * 1000 * width}]")
        wait_until(lambda: len(list(descriptors.iterdir())) == before)
