"""How long an original is relied on: the origin's Cache-Control, and outages."""
import threading

import pytest

from harness import Server, assert_problem
from origins import Origin, assert_shows, picture
from services import aws_env
from wire import logged, wait_until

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


@pytest.mark.parametrize("seconds", [0, 0.3])
def test_only_for_the_stated_time(seconds):
    with Flaky() as origin, origin.serve("--stale-if-error", seconds) as server:
        server.get(PATH)
        origin.fault = lambda r: r.reply(503)
        wait_until(lambda: server.get(PATH).status_code == 502)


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
