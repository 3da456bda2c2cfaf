"""Two replicas and Redis behind docker/nginx.conf, with only its addresses changed."""
import concurrent.futures
import contextlib
import itertools
import subprocess
import threading
import time
import types

import pytest

from caches import PATIENT, Redis, await_up, await_writes, cache_state, tier_metric
from harness import PROGRAM, ROOT, Server
from services import Nginx, free_port
from wire import PICTURE, fetch, logged, metric, padded, wait_until

CLIENTS = 4
MOST_REQUESTS = 3000


class Balancer(Nginx):
    def __init__(self, replicas):
        port = free_port()
        text = (ROOT / "docker/nginx.conf").read_text()
        addresses = {f"imgwarp-{number}:8080": f"127.0.0.1:{replica.port}"
                     for number, replica in enumerate(replicas, 1)}
        for shipped, ours in {**addresses, "listen 8080": f"listen 127.0.0.1:{port}"}.items():
            assert text.count(shipped) == 1
            text = text.replace(shipped, ours)
        super().__init__("", http=text)
        self.url = f"http://127.0.0.1:{port}"

    def request(self, method, path, **options):
        return fetch(self.url + path, method, **options)

    post = Server.post


@contextlib.contextmanager
def cluster(*flags):
    with contextlib.ExitStack() as stack:
        redis = stack.enter_context(Redis())
        replicas = [Server("--redis", redis.url, *flags) for _ in range(2)]
        for replica in replicas:
            stack.callback(replica.stop)
        yield types.SimpleNamespace(redis=redis, replicas=replicas,
                                    front=stack.enter_context(Balancer(replicas)))


@contextlib.contextmanager
def load(front):
    """Every answer must be right. It goes on for a while before the block, and after it."""
    seeds, stop, answered = itertools.count(1000), threading.Event(), []

    def client():
        while not stop.is_set() and len(answered) < MOST_REQUESTS:
            answered.append(cache_state(front, next(seeds)))
            time.sleep(0.005)

    def await_answers():
        goal = len(answered) + 30
        wait_until(lambda: len(answered) >= goal or any(each.done() for each in clients))

    with concurrent.futures.ThreadPoolExecutor(CLIENTS) as threads:
        clients = [threads.submit(client) for _ in range(CLIENTS)]
        try:
            await_answers()
            yield
            await_answers()
        finally:
            stop.set()
    for each in clients:
        each.result()
    assert len(answered) < MOST_REQUESTS, "the load ended before the fault did"


def test_one_replicas_result_is_the_others_hit():
    with cluster(*PATIENT) as site:
        assert cache_state(site.front, 1) == "miss"
        maker, other = sorted(site.replicas, key=lambda replica: -metric(
            replica, "imgwarp_cache_entries"))
        await_writes(maker, "redis", 1)
        assert [cache_state(site.front, 1) for _ in range(4)] == ["hit"] * 4
        assert tier_metric(other, "reads_total", "redis", "hit") == 1


def test_nginx_passes_large_bodies_and_long_specs_but_not_metrics():
    with cluster() as site:
        answer = site.front.post("/v1/transform", data=padded(3 << 20),
                                 params={"spec": "[" + " " * 20000 + "]"})
        assert answer.status_code == 200
        assert site.front.post("/metrics").status_code == 404


def test_shared_uploads_and_signed_urls_work_through_nginx(tmp_path):
    for name in "photos", "uploads":
        (tmp_path / name).mkdir()
    (tmp_path / "photos" / "é +%.png").write_bytes(PICTURE)
    with cluster("--signing-key", "secret", "--source", f"photos={tmp_path}/photos",
                 "--source", f"uploads={tmp_path}/uploads") as site:
        stored = site.front.post("/v1/images/uploads", data=PICTURE,
                                 headers={"Origin": site.front.url})
        assert stored.status_code == 201, stored.text
        paths = [f"/v1/images/uploads/{stored.json()['id']}", "/v1/images/photos/%C3%A9%20+%25.png"]
        signed = subprocess.check_output(
            [PROGRAM, "sign", "--signing-key", "secret", *(path + "?w=8" for path in paths)],
            text=True).split()
        assert len(signed) == 2
        for url, target in itertools.product(signed, [site.front, *site.replicas]):
            assert target.request("GET", url).headers["X-Image-Width"] == "8"


@pytest.mark.parametrize("how", ["terminate", "kill"])
def test_stopping_a_replica_fails_no_request(how):
    with cluster() as site, load(site.front):
        replica = site.replicas[0]
        logged(replica, status=200)
        getattr(replica.process, how)()
        assert replica.process.wait(60) == (0 if how == "terminate" else -9)


@pytest.mark.parametrize("fault, mend", [("stop", "resume"), ("freeze", "thaw")])
def test_losing_redis_fails_no_request_and_it_comes_back(fault, mend):
    with cluster() as site:
        with load(site.front):
            getattr(site.redis, fault)()
            for replica in site.replicas:
                wait_until(lambda: tier_metric(replica, "reads_total", "redis", "skipped"))
        getattr(site.redis, mend)()
        for number, replica in enumerate(site.replicas):
            await_up(replica, "redis", range(100 * number, 100 * number + 100))
