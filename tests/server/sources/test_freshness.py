"""How long an original is relied on: the origin's Cache-Control, and outages."""
import os
import threading
import time

import pytest

from harness import Server, assert_problem
from origins import Origin, assert_shows, picture
from services import aws_env
from wire import Wire, await_metric, logged, metric, wait_until

PATH = "/v1/images/web/a"


class Flaky(Origin):
    """Serves a picture with those headers, unless `fault` is set."""

    def __init__(self, **headers):
        super().__init__(lambda r: self.fault(r) if self.fault else r.reply(200, picture(),
                                                                            **headers))
        self.fault = None

    def serve(self, *flags):
        return Server("--source", f"web={self.url}", "--revalidate", 0, *flags)


@pytest.mark.parametrize("fault", [lambda r: r.reply(503), lambda r: None], ids=["503", "drop"])
def test_what_is_cached_outlasts_an_outage(fault):
    with Flaky() as origin, origin.serve() as server:
        etag = server.get(PATH).headers["ETag"]
        origin.fault = fault
        assert_shows(server.get(PATH), picture())
        assert server.get(PATH, headers={"If-None-Match": etag}).status_code == 304
        assert server.get(PATH + "?w=8").headers["X-Image-Width"] == "8"
        assert_problem(server.get("/v1/images/web/never-seen"), 502)
        assert "source web is down" in logged(server, level="warning")["message"]
        origin.fault = lambda r: r.reply(200, picture(2))
        assert_shows(server.get(PATH), picture(2))
        logged(server, message="source web answers again")


def test_a_bucket_too():
    with Flaky() as origin, Server("--source", "web=s3://b", "--revalidate", 0,
                                   env=aws_env(origin.url, "AKID", "secret")) as server:
        server.get(PATH)
        origin.fault = lambda r: r.reply(500)
        assert_shows(server.get(PATH), picture())
        assert len(origin.paths) == 1 + 5


def test_an_origin_that_hangs_is_not_waited_for_by_every_request():
    over = threading.Event()
    with Flaky() as origin, origin.serve("--revalidate", 2, "--source-timeout", 1) as server:
        wait_until(lambda: server.get(PATH).status_code == 200)
        origin.fault, before = lambda r: over.wait(30), len(origin.paths)
        wait_until(lambda: assert_shows(server.get(PATH), picture()) or len(origin.paths) > before)
        assert_shows(server.get(PATH), picture())
        assert len(origin.paths) == before + 1
        over.set()


def test_once_a_hang_is_known_no_cached_picture_waits():
    """The origin holds every check, so an answer that comes before the next failure has not
    waited for one."""
    over, paths = threading.Event(), [f"{PATH}{number}" for number in range(10)]
    with Flaky() as origin, origin.serve("--source-timeout", 1.4) as server:
        for path in paths:
            server.get(path)
        origin.fault = lambda r: (over.wait(30), r.reply(200, picture(2)))
        with Wire(server) as impatient:  # its check must go on without it
            impatient.send(f"GET {paths[0]} HTTP/1.1\r\nHost: test\r\n\r\n".encode())
            wait_until(lambda: len(origin.paths) > len(paths))
        await_metric(server, 'source_up{source="web"}', 0)
        for path in paths:
            assert_shows(server.get(path), picture())
        assert metric(server, 'imgwarp_source_fetches_total{source="web",outcome="failed"}') < 10
        assert metric(server, 'imgwarp_source_stale_total{source="web"}') == 10
        wait_until(lambda: len(origin.paths) > len(paths) + 1)
        over.set()
        wait_until(lambda: server.get(paths[1]).headers["Cache-Control"].endswith("3600"))
        assert_shows(server.get(paths[9]), picture(2))


@pytest.mark.parametrize("page", [b"", b"<!doctype html><h1>Back soon</h1>", b'{"ok": false}',
                                  "Wartung, später mehr".encode("latin-1")])
def test_a_page_in_place_of_a_picture_is_an_outage(page):
    with Flaky() as origin, origin.serve() as server:
        server.get(PATH)
        origin.fault = lambda r: r.reply(200, page, ETag='"page"')
        for _ in range(2):
            assert_shows(server.get(PATH), picture())
        assert "in place of the image" in logged(server, level="warning")["message"]
        assert_problem(server.get("/v1/images/web/never-seen"), 415)


def test_a_page_is_not_remembered_and_an_image_in_text_is_no_page():
    with Flaky() as origin, Server("--source", f"web={origin.url}") as server, \
            origin.serve() as eager:
        origin.fault = lambda r: r.reply(200, b"<html>")
        assert_problem(server.get(PATH), 415)
        origin.fault = None
        assert_shows(server.get(PATH), picture())
        assert_shows(eager.get(PATH), picture())
        origin.fault = lambda r: r.reply(200, b"P2\n2 1\n255\n10 20\n")
        assert eager.get(PATH).headers["X-Image-Width"] == "2"


@pytest.mark.parametrize("chunked", [False, True], ids=["closed", "chunked by a proxy"])
def test_a_cut_body_without_a_length_is_not_confirmed(chunked):
    bodies = [picture(), picture()[:1000]]

    def respond(request):
        if request.headers["If-None-Match"]:
            return request.reply(304)
        body = bodies.pop()
        request.reply(200, b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body) if chunked else body,
                      ETag='"1"', Content_Length=None,
                      Transfer_Encoding="chunked" if chunked else None)

    with Origin(respond) as origin, Server("--source", f"web={origin.url}") as server:
        assert_problem(server.get(PATH), 422)
        assert_shows(server.get(PATH), picture())


def test_a_body_that_ends_with_its_connection_is_always_read_again():
    """A cut file may decode all the same."""
    with Flaky(ETag='"1"', Content_Length=None) as origin, origin.serve() as server:
        for _ in range(2):
            assert_shows(server.get(PATH), picture())
        assert [request.headers["If-None-Match"] for request in origin.seen] == [None, None]


@pytest.mark.parametrize("seconds", [0, 1])
def test_only_for_the_stated_time(seconds):
    """The server reads its clock during each request, so these bounds hold however slow that is."""
    with Flaky() as origin, origin.serve("--stale-if-error", seconds) as server:
        earliest_end = time.monotonic() + seconds
        assert_shows(server.get(PATH), picture())
        latest_end = time.monotonic() + seconds
        origin.fault = lambda r: r.reply(503)

        def is_refused():
            asked = time.monotonic()
            answer = server.get(PATH)
            if answer.ok:
                assert_shows(answer, picture())
                assert asked < latest_end, "it was served for too long"
            else:
                assert_problem(answer, 502)
                assert time.monotonic() >= earliest_end, "it was refused too soon"
            return not answer.ok

        wait_until(is_refused)


@pytest.mark.parametrize("status, expected", [(403, 502), (404, 404)])
def test_a_refused_image_stays_refused_in_an_outage(status, expected):
    with Flaky() as origin, origin.serve() as server:
        server.get(PATH)
        origin.fault = lambda r: r.reply(status)
        assert_problem(server.get(PATH), expected)
        origin.fault = lambda r: r.reply(503)
        assert_problem(server.get(PATH), 502)


@pytest.mark.parametrize("control", ["max-age=5, must-revalidate", "no-cache", "no-store"])
def test_an_origin_can_forbid_it(control):
    with Flaky(Cache_Control=control) as origin, origin.serve() as server:
        assert_shows(server.get(PATH), picture())
        origin.fault = lambda r: r.reply(503)
        assert_problem(server.get(PATH), 502)


@pytest.mark.parametrize("said, passed_on", [
    (None, "public, max-age=3600"), ("public, max-age=5", "public, max-age=3600"),
    ("max-age=5, Private", "private, max-age=3600"), ("private,no-store", "no-store")])
def test_private_and_no_store_are_passed_on(said, passed_on):
    with Flaky(Cache_Control=said, ETag='"1"') as origin, origin.serve() as server:
        first = server.get(PATH)
        if passed_on != "no-store":  # a 304 need not repeat the header
            origin.fault = lambda r: r.reply(304)
        answers = first, server.get(PATH), server.get(
            PATH, headers={"If-None-Match": first.headers["ETag"]})
        assert [(answer.status_code, answer.headers["Cache-Control"]) for answer in answers] == \
            [(200, passed_on), (200, passed_on), (304, passed_on)]


def test_no_store_is_fetched_every_time_and_stays_off_the_disk(tmp_path):
    with Flaky(Cache_Control="no-store") as origin, \
            Server("--source", f"web={origin.url}", "--data-dir", tmp_path) as server:
        for _ in range(2):
            assert_shows(server.get(PATH), picture())
        assert origin.paths == ["/a", "/a"]
    assert not list(tmp_path.glob("cache/*"))  # pending writes are done by the exit


def test_a_stale_answer_is_kept_only_until_the_next_check():
    with Flaky() as origin, origin.serve() as server:
        server.get(PATH)
        origin.fault = lambda r: r.reply(503)
        assert server.get(PATH).headers["Cache-Control"] == "public, max-age=0"


def test_the_originals_date_is_passed_on(tmp_path):
    date = "Sun, 09 Sep 2001 01:46:40 GMT"
    (tmp_path / "a").write_bytes(picture())
    os.utime(tmp_path / "a", (1e9, 1e9))
    with Flaky(Last_Modified=date) as origin, origin.serve("--source", f"dir={tmp_path}") as server:
        for path in [PATH, "/v1/images/dir/a"] * 2:
            assert server.get(path).headers["Last-Modified"] == date
        origin.fault = lambda r: r.reply(200, picture(2))
        assert "Last-Modified" not in server.get(PATH).headers
