"""Metrics and the log."""
import re
import shutil
import subprocess

import pytest

from harness import PROGRAM, Server
from wire import PICTURE, fetch, log_lines, logged, metric


def test_metrics_count_requests_and_only_errors_are_logged():
    with Server("--log", "errors") as server:
        for path in "/v1/transform", "/v1/transform", "/v1/transform?w=x", "/some/where":
            server.post(path, data=PICTURE)
        expected = {
            'requests_total{route="/v1/transform",status="200"}': 2,
            'requests_total{route="none",status="404"}': 1,
            'results_total{cache="hit"}': 1,
            'stage_seconds_count{stage="decode"}': 1,
            'stage_seconds_bucket{stage="encode",le="30"}': 1,
            "cache_entries": 1,
        }
        assert {name: metric(server, "imgwarp_" + name) for name in expected} == expected
        assert metric(server, "process_resident_memory_bytes") > 1 << 20
    assert [line["status"] // 100 for line in log_lines(server) if "status" in line] == [4, 4]


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_promtool_accepts_the_metrics(server):
    server.post("/v1/info", data=PICTURE)
    subprocess.run(["promtool", "check", "metrics"], input=server.get("/metrics").content,
                   check=True)


def test_a_request_is_one_line_with_its_id(server):
    answer = server.post("/v1/transform?w=9", data=PICTURE, headers={"X-Request-Id": "trace-1"})
    assert answer.headers["X-Request-Id"] == "trace-1"
    logged(server, id="trace-1", method="POST", path="/v1/transform", status=200,
           cache=answer.headers["X-Cache"], bytes_in=len(PICTURE), bytes_out=len(answer.content))


def test_a_clients_text_stays_text(server):
    answer = server.get("/%22%0A%5C%1B%C3%A9%FF", headers={"X-Request-Id": '"quoted" id'})
    assert re.fullmatch("[0-9a-f]{16}", answer.headers["X-Request-Id"])
    logged(server, id=answer.headers["X-Request-Id"], path='/"\n\\\x1bé\ufffd', code="not_found")


def test_a_blocked_log_stalls_neither_requests_nor_the_exit():
    command = [PROGRAM, "serve", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://\S+", process.stderr.readline())[0]
            for _ in range(250):  # six kilobytes of log each
                assert fetch(url + "/" + "%01" * 1000).status_code == 404
            assert re.search(r"^imgwarp_log_dropped_total [1-9]",
                             fetch(url + "/metrics").text, re.MULTILINE)
            process.terminate()
            assert process.wait(30) == 0
        finally:
            process.kill()
