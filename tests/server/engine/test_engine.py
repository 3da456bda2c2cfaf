"""The engine's sandbox, and what its death costs. injected_faults.c causes the faults."""
import json
import os
import pathlib
import re
import signal
import subprocess
import urllib.parse

import numpy as np
import pytest

from harness import SANITIZED, Server, assert_problem, decode, encode, noise
from wire import (PICTURE, Wire, await_metric, engine_pid, log_lines, logged, metric, slow_path,
                  wait_until)

OTHER_PICTURE = encode(noise(24, 32, seed=2))
SECRET = "a-secret-" + "0123456789"


def path_with(fault, *ops):
    spec = [*ops, {"op": "text", "text": "fault:" + fault, "size": 4}]
    return "/v1/transform?spec=" + urllib.parse.quote(json.dumps(spec))


def restarts(server):
    return metric(server, "imgwarp_restarts_total")


def kill_engine(server):
    before = restarts(server)
    os.kill(engine_pid(server), signal.SIGKILL)
    await_metric(server, "restarts_total", before + 1)


@pytest.fixture(scope="module")
def escape(faulty, tmp_path_factory):
    """What came of each attempt from inside a job, and the server's log."""
    folder = tmp_path_factory.mktemp("private")
    (folder / "secret").write_text(SECRET)
    with Server(env=faulty) as server:
        assert server.post(path_with(f"escape:{folder}"), data=PICTURE).status_code == 200
        logged(server, message="engine: tried all")
    assert [(file.name, file.read_text()) for file in folder.iterdir()] == [("secret", SECRET)]
    return dict(re.findall(r'engine: tried ([^:"]+): ([^"]+)', server.log())), log_lines(server)


@pytest.mark.parametrize("attempt", [
    "a TCP socket", "a UDP socket", "a Unix socket", "a program", "a process", "a signal",
    "a thread's signal", "a signal by a descriptor", "tracing", "reading the front",
    "the front's limits", "the front's memory", "the front's environment", "creating", "writing",
    "truncating", "changing a mode", "deleting", "reading", "listing"])
def test_the_engine_is_denied(escape, attempt):
    outcomes, log = escape
    assert "seccomp on" in log[0]["message"]
    if attempt in ("reading", "listing") and "Landlock off" in log[0]["message"]:
        pytest.skip("this kernel has no Landlock")
    if SANITIZED and attempt == "a process":
        pytest.skip("a sanitized engine may start the process that looks for leaks")
    assert outcomes[attempt] in ("Operation not permitted", "Permission denied")


def test_the_engine_reads_its_fonts_and_cannot_forge_a_log_line(escape):
    outcomes, log = escape
    messages = [line.get("message") for line in log]
    assert outcomes["a font folder"] == "allowed"
    assert 'engine: {"message":"forged"}' in messages and "forged" not in messages


def holds_secret(pid):
    process = pathlib.Path(f"/proc/{pid}")
    found = any(SECRET.encode() in (process / name).read_bytes() for name in ("environ", "cmdline"))
    with open(process / "mem", "rb", 0) as memory:
        for start, end in re.findall(r"^(\w+)-(\w+) rw", (process / "maps").read_text(), re.M):
            size = int(end, 16) - int(start, 16)
            if size <= 64 << 20:  # the sanitizers reserve terabytes
                found |= SECRET.encode() in os.pread(memory.fileno(), size, int(start, 16))
    return found


def test_a_new_engine_has_none_of_the_fronts_secrets_or_descriptors():
    env = {"IMGWARP_SIGNING_KEY": SECRET, "AWS_SECRET_ACCESS_KEY": SECRET, "ANYTHING": SECRET}
    with Server("--api-key", SECRET, "--workers", 2, env=env) as server:
        if "Landlock off" in server.log() and os.geteuid():
            pytest.skip("without Landlock, only root may look into the front")
        server.session.headers["Authorization"] = "Bearer " + SECRET
        kill_engine(server)
        assert server.post("/v1/transform?w=9", data=PICTURE).status_code == 200
        engine = engine_pid(server)
        assert holds_secret(server.process.pid) and not holds_secret(engine)
        targets = [os.readlink(fd) for fd in pathlib.Path(f"/proc/{engine}/fd").iterdir()]
        # The control socket, and three for each worker.
        assert sum(target.startswith("socket:") for target in targets) == 7
        assert server.log_file.name not in targets


def test_a_font_that_is_linked_into_a_font_folder_is_drawn(tmp_path):
    font = subprocess.run(["fc-match", "-f", "%{file}", "sans"], capture_output=True, text=True,
                          check=True).stdout
    (tmp_path / "elsewhere.ttf").write_bytes(pathlib.Path(font).read_bytes())
    answers = []
    for name, place in ("linked", os.symlink), ("plain", os.link):
        (tmp_path / name / "family").mkdir(parents=True)
        place(tmp_path / "elsewhere.ttf", tmp_path / name / "family" / "font.ttf")
        settings = tmp_path / f"{name}.conf"
        settings.write_text(f"<fontconfig><dir>{tmp_path / name}</dir></fontconfig>")
        with Server(env={"FONTCONFIG_FILE": str(settings)}) as server:
            answers.append(server.transform(PICTURE, [{"op": "text", "text": "Hi", "size": 16}]))
    assert [answer.status_code for answer in answers] == [200, 200]
    assert answers[0].content == answers[1].content


def test_the_fronts_threads_that_take_requests_have_a_filter_and_engines_still_start():
    def filters(task):
        return int(re.search(r"Seccomp_filters:\s*(\d+)", (task / "status").read_text())[1])

    with Server("--workers", 2) as server:
        inherited = filters(pathlib.Path("/proc/self"))
        front = pathlib.Path(f"/proc/{server.process.pid}")
        assert filters(front) == inherited + 1
        # The network thread, the parser, four writers and the workers.
        assert sum(filters(task) > inherited for task in (front / "task").iterdir()) >= 8
        kill_engine(server)
        assert server.post("/v1/transform", data=PICTURE).status_code == 200


def test_only_the_input_that_kills_the_engine_is_refused(faulty):
    with Server("--workers", 2, "--simd", "scalar", env=faulty) as server, Wire(server) as innocent:
        assert server.post("/v1/info", data=OTHER_PICTURE).headers["X-Cache"] == "miss"
        innocent.post(slow_path(2), OTHER_PICTURE)
        answer = server.post(path_with("crash"), data=PICTURE)
        assert_problem(answer, 422, "crashed", code="quarantined_image")
        assert innocent.answer().status_code == 200
        deaths = restarts(server)
        assert deaths in (2, 3)  # the first counts against nobody if both jobs were running
        assert_problem(server.post("/v1/transform", data=PICTURE), 422, code="quarantined_image")
        assert server.post("/v1/info", data=OTHER_PICTURE).headers["X-Cache"] == "hit"
        assert restarts(server) == deaths
        assert metric(server, 'imgwarp_requests_total{route="/v1/info",status="200"}') == 2
        logged(server, message=f"restarted: the engine died of signal {signal.SIGABRT:d}")
        await_metric(server, "memory_jobs_bytes", 0)


def test_an_interrupted_job_gives_the_same_answer_and_is_not_blamed_later(faulty, tmp_path):
    with Server("--cache-size", 0, env={**faulty, "HOME": str(tmp_path)}) as server, \
            Wire(server) as wire:
        expected = server.post(path_with("pause"), data=PICTURE)
        assert expected.status_code == 200
        for attempt in range(1, 4):
            engine = engine_pid(server)
            (tmp_path / "pause").touch()
            wire.post(path_with("pause"))
            wait_until(lambda: server.log().count("engine: hanging") == attempt)
            (tmp_path / "pause").unlink()
            kill_engine(server)
            assert wire.answer().content == expected.content and engine_pid(server) != engine


def test_kills_from_outside_count_against_a_request_only_when_they_go_on(faulty):
    with Server(env=faulty) as server, Wire(server) as wire:
        wire.post(path_with("hang"))
        for attempt in range(1, 7):
            wait_until(lambda: server.log().count("engine: hanging") == attempt)
            kill_engine(server)
        assert_problem(wire.answer(), 422, "--memory-limit", code="quarantined_image")
        assert server.post("/v1/transform", data=PICTURE).status_code == 200


def test_requests_wait_through_an_engine_that_dies_as_it_starts(faulty, tmp_path):
    with Server(env={**faulty, "HOME": str(tmp_path)}) as server, Wire(server) as wire:
        (tmp_path / "fail-to-start").touch()
        os.kill(engine_pid(server), signal.SIGKILL)
        wire.post("/v1/transform")
        wait_until(lambda: restarts(server) >= 3)
        (tmp_path / "fail-to-start").unlink()
        assert wire.answer().status_code == 200


def test_a_job_that_cannot_be_interrupted_does_not_keep_its_worker(faulty):
    with Server("--workers", 1, "--timeout", 1, "--stuck-after", 0.5, env=faulty) as server:
        for strikes in 1, 2:
            assert_problem(server.post(path_with("hang"), data=PICTURE), 504, "--timeout")
            await_metric(server, "jobs_running", 0)
            # On a busy machine, an engine that is slow to take a job is replaced too.
            assert restarts(server) >= strikes
            wait_until(lambda: server.post(f"/v1/info?w={strikes}", data=PICTURE).ok)
        assert_problem(server.post(path_with("hang"), data=PICTURE), 422, "hung")
        logged(server, message="restarted: the engine was stuck")
    assert server.log().count("engine: hanging") == 2


def test_a_request_waits_while_a_hung_engine_is_replaced():
    with Server("--stuck-after", 0.5) as server:
        hung = engine_pid(server)
        os.kill(hung, signal.SIGSTOP)
        wait_until(lambda: "(stopped)" in pathlib.Path(f"/proc/{hung}/status").read_text())
        assert server.post("/v1/transform", data=PICTURE).status_code == 200
        assert engine_pid(server) != hung


@pytest.mark.skipif(SANITIZED, reason="a sanitized engine is allowed a gigabyte more")
def test_memory_that_no_estimate_counts_is_limited_too(faulty):
    with Server("--memory-limit", "16M", env=faulty) as server:
        assert_problem(server.post(path_with("memory"), data=PICTURE), 422, "--memory-limit")
        assert server.post("/v1/transform", data=PICTURE).status_code == 200
        logged(server, message="restarted: the engine passed its memory limit")


def test_an_engine_that_talks_nonsense_is_replaced(faulty):
    with Server("--workers", 1, env=faulty) as server:
        assert_problem(server.post(path_with("babble"), data=PICTURE), 422)
        assert server.post("/v1/transform", data=OTHER_PICTURE).status_code == 200


def test_a_stored_images_job_that_fails_for_good_runs_once(faulty, tmp_path):
    (tmp_path / "a.png").write_bytes(PICTURE)
    outside = {"op": "crop", "x": 900, "y": 900, "width": 9, "height": 9}
    query = path_with("log", outside).partition("?")[2]
    with Server("--source", f"files={tmp_path}", env=faulty) as server:
        assert_problem(server.get("/v1/images/files/a.png?" + query), 422)
    assert server.log().count("a job began") == 1


def test_inputs_and_results_of_any_size_cross_the_wall():
    """The shared window has 64 KiB here."""
    with Server("--workers", 8, "--memory-limit", "16M") as server:
        for height in 1, 63, 64, 65, 128, 1000:
            pixels = noise(height, 1024, 1)
            assert np.array_equal(server.render(pixels, [{"op": "negate"}]), 255 - pixels)
        pixels, mark = noise(300, 300), noise(300, 300, seed=3)
        stamp = [{"op": "composite", "image": "@mark"}]
        answer = server.transform(encode(pixels), stamp, {"empty": b"", "mark": encode(mark)})
        assert np.array_equal(decode(answer.content), mark)


def test_the_engine_dies_with_the_front():
    server = Server()
    status = pathlib.Path(f"/proc/{engine_pid(server)}/status")
    server.process.kill()
    server.process.wait()

    def is_dead():
        try:
            return "State:\tZ" in status.read_text()
        except (FileNotFoundError, ProcessLookupError):
            return True

    wait_until(is_dead)
