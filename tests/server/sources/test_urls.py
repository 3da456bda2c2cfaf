"""Originals that a URL names. Every host here is a mock of the test's own, on loopback."""
import urllib.parse

import pytest

from harness import Server, assert_problem
from origins import Origin, assert_shows, picture


def respond(request):
    path, _, query = request.path.partition("?")
    if path.endswith("/go"):
        request.reply(302, Location=urllib.parse.unquote(query) or "go")
    elif path.endswith("/none"):
        request.reply(404)
    else:
        request.reply(200, picture(len(query)))


@pytest.fixture(scope="module")
def hosts():
    with Origin(respond) as listed, Origin(respond) as other, \
            Server("--dialect", "next", "--allow-url", listed.url + "/pub/",
                   "--allow-url", f"http://*:{other.server_port}/any/") as server:
        def fetch(url):
            return server.get("/_next/image", params={"url": url, "w": 64, "q": 75})

        yield fetch, listed, other


def test_a_listed_url_is_fetched_once_with_its_query(hosts):
    fetch, listed, _ = hosts
    for query in ["", "v=1", "", "v=1"]:
        answer = fetch(f"{listed.url}/pub/a%2Fb c.png?{query}".rstrip("?"))
        assert_shows(answer, picture(len(query)))
    assert [path for path in listed.paths if "c.png" in path] == [
        "/pub/a%2Fb%20c.png", "/pub/a%2Fb%20c.png?v=1"]
    assert_problem(fetch(listed.url + "/pub/none"), 404, code="no_such_image")


@pytest.mark.parametrize("path", ["/secret", "/pub/../secret", "/pub/%2e%2e%2fsecret"])
def test_the_path_is_judged_after_normalising(hosts, path):
    fetch, listed, _ = hosts
    assert_problem(fetch(listed.url + path), 403, "--allow-url", code="url_not_allowed")
    assert not [path for path in listed.paths if path.endswith("secret") and "?" not in path]


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "2130706433", "[::ffff:127.0.0.1]"])
def test_a_wildcard_does_not_reach_loopback(hosts, host):
    fetch, _, other = hosts
    answer = fetch(f"http://{host}:{other.server_port}/any/a.png")
    assert_problem(answer, 403, "--allow-url")
    assert answer.json()["code"] == ("url_not_allowed" if "[" in host else "address_not_allowed")
    assert other.paths == []


def test_each_redirect_is_judged(hosts):
    fetch, listed, other = hosts

    def redirect(to):
        return fetch(f"{listed.url}/pub/go?{urllib.parse.quote(to, safe='')}")

    assert_shows(redirect("/pub/moved.png"), picture(0))
    assert_problem(redirect("/secret"), 403, "redirects", code="url_not_allowed")
    assert_problem(redirect(other.url + "/a.png"), 403, code="url_not_allowed")
    assert_problem(redirect(other.url + "/any/a.png"), 403, "loopback", code="address_not_allowed")
    assert_problem(redirect(""), 502, "too many redirects")
    assert other.paths == [] and "/secret" not in listed.paths


def test_more_sites_than_have_threads_are_all_served():
    origins = [Origin(respond) for _ in range(18)]
    try:
        flags = [word for origin in origins for word in ("--allow-url", origin.url)]
        with Server("--dialect", "next", *flags) as server:
            for seed, origin in enumerate(origins):
                query = {"url": f"{origin.url}/a?{'x' * seed}", "w": 64, "q": 75}
                assert_shows(server.get("/_next/image", params=query), picture(seed))
            assert server.get("/metrics").text.count("imgwarp_source_up{") == 16
    finally:
        for origin in origins:
            origin.__exit__()


def test_a_new_cache_buster_has_the_original_checked():
    files = [picture(1)]
    with Origin(lambda request: request.reply(200, files[-1])) as origin, \
            Server("--dialect", "imgproxy", "--allow-url", origin.url) as server:
        for seed in (1, 2):
            files.append(picture(seed))
            for _ in "12":
                assert_shows(server.get(f"/_/cb:{seed}/plain/{origin.url}/a.png"), picture(seed))
        assert len(origin.paths) == 2
