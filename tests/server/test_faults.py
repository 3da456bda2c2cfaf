"""Shutdown, and clients that misbehave."""
import collections
import concurrent.futures
import pathlib
import signal
import threading

import requests

from harness import Server, assert_problem
from services import Nginx
from wire import PICTURE, Wire, await_metric, logged, metric, serving_pid, slow_path, wait_until


def test_sigterm_finishes_accepted_work_and_closes_each_connection_after_its_request():
    with Server() as server, Wire(server) as uploading, Wire(server) as working, \
            Wire(server) as kept:
        assert kept.post("/v1/info").answer().headers["Connection"] != "close"
        uploading.begin("/v1/transform", len(PICTURE)).send(PICTURE[:100])
        await_metric(server, "memory_uploads_bytes", 100)
        working.post(slow_path(2))
        server.process.terminate()
        wait_until(lambda: server.get("/readyz").status_code == 503)
        assert server.get("/healthz").status_code == 200
        answer = kept.post("/v1/transform").answer()
        assert (answer.status_code, answer.headers["Connection"]) == (200, "close")
        assert kept.was_closed()
        assert working.answer().status_code == 200
        assert uploading.send(PICTURE[100:]).answer().status_code == 200
        assert server.process.wait(30) == 0


def test_a_second_interrupt_stops_at_once():
    server = Server()
    with Wire(server) as uploading:
        uploading.begin("/v1/transform", len(PICTURE)).send(PICTURE[:100])
        await_metric(server, "memory_uploads_bytes", 100)
        server.process.send_signal(signal.SIGINT)
        logged(server, message="shutting down; requests in progress: 1")
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 1


def test_a_rolling_restart_under_pooled_clients_fails_no_request():
    """nginx pools its connections, never learns of the restart, and does not repeat a POST that it
    has sent. It moves to the new server only when the old one refuses to connect."""
    statuses, done = collections.Counter(), threading.Event()

    def keep_posting(url):
        seen = collections.Counter()
        with requests.Session() as session:
            session.trust_env = False
            while not done.wait(0.02):
                seen[session.post(url + "/v1/info", data=PICTURE, timeout=60).status_code] += 1
        return seen

    served = 'imgwarp_requests_total{route="/v1/info",status="200"}'
    with Server() as old, Server() as new, concurrent.futures.ThreadPoolExecutor() as pool:
        upstream = f"""upstream imgwarp {{ keepalive 8;
            server 127.0.0.1:{old.port}; server 127.0.0.1:{new.port} backup; }}"""
        with Nginx("""location / { proxy_pass http://imgwarp; proxy_http_version 1.1;
                      proxy_set_header Connection ""; }""", upstream) as balancer:
            clients = [pool.submit(keep_posting, balancer.url) for _ in range(4)]
            try:
                wait_until(lambda: metric(old, served) > 20)
                old.process.terminate()
                assert old.process.wait(30) == 0
                wait_until(lambda: metric(new, served) > 20)
            finally:
                done.set()
            for client in clients:
                statuses += client.result()
    assert set(statuses) == {200}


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
        assert server.get("/healthz", headers={"Connection": "close"}).ok  # all were accepted
        # `before` may count a file that was open for a moment.
        wait_until(lambda: len(list(descriptors.iterdir())) <= before)
