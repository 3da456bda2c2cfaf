"""Sources behind a base URL: nginx when all is well, and scripted origins for the faults."""
import concurrent.futures
import os
import socket
import threading

from harness import Server, assert_problem
from origins import AWKWARD_KEYS, Origin, assert_shows, path_of, picture
from services import Nginx, free_port
from wire import await_metric, fetch, metric, wait_until


def test_nginx_is_revalidated(tmp_path):
    def publish(key, file, date):
        (tmp_path / "base" / key).parent.mkdir(exist_ok=True)
        (tmp_path / "base" / key).write_bytes(file)
        os.utime(tmp_path / "base" / key, date and (date, date))

    with Nginx(f"root {tmp_path};") as nginx, \
            Server("--source", f"web={nginx.url}/base", "--revalidate", 0) as server:
        for seed, key in enumerate(AWKWARD_KEYS):
            publish(key, picture(seed), 1e9)
            assert_shows(server.get(path_of("web", key)), picture(seed))
        path = path_of("web", "a b.png")
        assert server.get(path).headers["X-Cache"] == "hit"
        wait_until(lambda: " 304 " in nginx.requests()[-1])
        # The last three are likely to share a second, and so an ETag.
        for seed, date in enumerate((2e9, None, None, None), 7):
            publish("a b.png", picture(seed), date)
            assert_shows(server.get(path), picture(seed))
        (tmp_path / "base" / "a b.png").unlink()
        assert_problem(server.get(path), 404, code="no_such_image")


def test_an_original_is_fetched_once_until_its_time_is_up():
    files = [picture(1)]
    with Origin(lambda r: r.reply(200, files[-1])) as origin, \
            Server("--source", f"web={origin.url}") as patient, \
            Server("--source", f"web={origin.url}", "--revalidate", 0.1) as eager:
        for query in ("", "?w=5", "", "?w=6"):
            assert patient.get("/v1/images/web/a" + query).status_code == 200
        assert origin.paths == ["/a"]
        old = eager.get("/v1/images/web/a").headers["ETag"]
        files.append(picture(2))
        wait_until(lambda: eager.get("/v1/images/web/a").headers["ETag"] != old)
        assert_shows(eager.get("/v1/images/web/a"), picture(2))
        assert_shows(patient.get("/v1/images/web/a"), picture(1))


def test_a_result_on_disk_needs_no_original(tmp_path):
    """With so little memory, neither the result nor the original stays in it."""
    file = picture(size=(64, 64))
    with Origin(lambda r: r.reply(200, file)) as origin, \
            Server("--source", f"web={origin.url}", "--cache-size", "4K",
                   "--data-dir", tmp_path) as server:
        assert_shows(server.get("/v1/images/web/a"), file)
        wait_until(lambda: server.get("/v1/images/web/a").headers["X-Cache"] == "hit")
        fetches = len(origin.paths)
        assert_shows(server.get("/v1/images/web/a"), file)
        assert len(origin.paths) == fetches


def test_redirects_stay_under_the_base():
    def respond(request):
        target = targets.get(request.path.removeprefix("/base/"))
        request.reply(302, Location=target) if target else request.reply(200, picture())

    with Origin(respond) as origin, Origin(respond) as other, \
            Server("--source", f"web={origin.url.replace('//', '//ann:hush@')}/base/") as server:
        targets = {"relative": "new%20place", "absolute": origin.url + "/base/b?v=2",
                   "up": "../secret", "coded": "/base/%2e%2e/secret", "beside": "/base2/secret",
                   "away": other.url + "/base/b", "circle": "circle"}
        for key in ("relative", "absolute"):
            assert_shows(server.get("/v1/images/web/" + key), picture())
        assert origin.paths[1::2] == ["/base/new%20place", "/base/b?v=2"]
        assert all(r.headers["Authorization"] == "Basic YW5uOmh1c2g=" for r in origin.seen)
        for key in ("up", "coded", "beside", "away"):
            assert_problem(server.get("/v1/images/web/" + key), 502, "leaves the base")
        assert_problem(server.get("/v1/images/web/circle"), 502, "too many redirects")
        assert not other.paths and not any("secret" in path for path in origin.paths)


def test_a_failing_origin_gets_a_clear_error_and_leaks_no_memory():
    faults = {
        "/broken": (502, "status 500", lambda r: r.reply(500, b"x" * 100000)),
        "/gone": (404, "no image", lambda r: r.reply(410)),
        "/unasked": (502, "status 304", lambda r: r.reply(304)),
        "/empty": (415, "empty", lambda r: r.reply(200)),
        "/cut": (502, "partial", lambda r: r.reply(200, picture(), Content_Length=50000)),
        "/announced": (413, "--max-upload", lambda r: r.reply(200, b"x", Content_Length=1 << 40)),
        "/endless": (413, "--max-upload",
                     lambda r: r.reply(200, bytes(1 << 20), Content_Length=None)),
    }
    with Origin(lambda r: faults[r.path][2](r)) as origin, \
            Server("--source", f"web={origin.url}",
                   "--source", f"down=http://127.0.0.1:{free_port()}",
                   "--max-upload", "100K") as server:
        for path, (status, words, _) in faults.items():
            assert_problem(server.get("/v1/images/web" + path), status, words)
        assert "127.0.0.1" not in assert_problem(server.get("/v1/images/down/a"), 502)["detail"]
        await_metric(server, "memory_uploads_bytes", 0)


def test_a_stalled_origin_is_given_up():
    over = threading.Event()
    with Origin(lambda r: (r.reply(200, b"x", Content_Length=9), over.wait(20))) as origin, \
            Server("--source", f"web={origin.url}", "--source-timeout", 0.5) as server:
        assert_problem(server.get("/v1/images/web/a"), 502, "--source-timeout")
        await_metric(server, "memory_uploads_bytes", 0)
        over.set()


def test_a_slow_source_holds_up_nothing_else_and_is_asked_once_a_key():
    go = threading.Event()
    with Origin(lambda r: (go.wait(30), r.reply(200, picture()))) as slow, \
            Origin(lambda r: r.reply(200, picture(2))) as quick, \
            Server("--source", f"slow={slow.url}", "--source", f"quick={quick.url}",
                   "--workers", 1) as server, concurrent.futures.ThreadPoolExecutor(50) as clients:
        keys = [f"same?w={width}" for width in range(1, 9)] + [f"other{i}" for i in range(40)]
        waiting = [clients.submit(fetch, f"{server.url}/v1/images/slow/{key}") for key in keys]
        wait_until(lambda: len(slow.paths) == 32)
        assert_shows(server.get("/v1/images/quick/a"), picture(2))
        assert server.post("/v1/transform?w=3", data=picture(3)).status_code == 200
        assert not any(answer.done() for answer in waiting)
        go.set()
        assert [answer.result().status_code for answer in waiting] == [200] * len(keys)
        assert slow.paths.count("/same") == 1


def test_a_cached_original_does_not_wait_behind_downloads_that_hang():
    over = threading.Event()
    with Origin(lambda r: (r.path == "/kept" or over.wait(30), r.reply(200, picture()))) as web, \
            Server("--source", f"web={web.url}", "--memory-limit", "32M",
                   "--timeout", 5) as server, concurrent.futures.ThreadPoolExecutor(9) as clients:
        assert server.get("/v1/images/web/kept?w=5").status_code == 200
        for number in range(9):
            clients.submit(fetch, f"{server.url}/v1/images/web/{number}")
        wait_until(lambda: metric(server, "imgwarp_jobs_queued") > 0)
        answer = server.get("/v1/images/web/kept?w=6")
        over.set()
        assert answer.status_code == 200 and answer.headers["X-Image-Width"] == "6"


def test_stalled_downloads_keep_to_their_share_of_memory_and_end_with_their_clients():
    over = threading.Event()
    with Origin(lambda r: (r.reply(200, bytes(6 << 20), Content_Length=7 << 20), over.wait(30))) \
            as slow, Server("--source", f"slow={slow.url}", "--memory-limit", "32M",
                            "--timeout", 2) as server:
        with socket.create_connection(("127.0.0.1", server.port)) as wire:
            wire.sendall(b"GET /v1/images/slow/first HTTP/1.1\r\nHost: x\r\n\r\n")
            await_metric(server, "memory_uploads_bytes", 6 << 20)
            assert_problem(server.get("/v1/images/slow/second"), 503, code="queue_timeout")
            assert slow.paths == ["/first"]
            assert server.post("/v1/info", data=picture(size=(1200, 1200))).status_code == 200
        await_metric(server, "memory_uploads_bytes", 0)
        over.set()
