"""Next.js's URLs, and what all dialects share: mounting, keys and limits."""
import io
import json
import subprocess
import urllib.parse

import numpy as np
import pytest
from PIL import Image

from harness import PROGRAM, Server, assert_problem, decode, encode
from origins import AWKWARD_KEYS, Origin, assert_shows, picture
from wire import wait_until

RAMP = np.dstack(np.broadcast_arrays(*np.ogrid[:100, :200], 90)).astype(np.uint8)


def next_url(url, w=64, q=75, prefix=""):
    return f"{prefix}/_next/image?" + urllib.parse.urlencode({"url": url, "w": w, "q": q})


@pytest.fixture(scope="module")
def public(tmp_path_factory):
    folder = tmp_path_factory.mktemp("public")
    (folder / "ramp.jpg").write_bytes(encode(RAMP, "JPEG", quality=98))
    for key in AWKWARD_KEYS:
        (folder / key).parent.mkdir(exist_ok=True)
        (folder / key).write_bytes(picture())
    return "--source", f"public={folder}", "--default-source", "public"


@pytest.fixture(scope="module")
def site(public):
    with Server(*public, "--dialect", "next", "--dialect", "next=/shop/") as running:
        yield running


def test_the_width_is_met_but_never_by_enlarging(site):
    for width, expected in [(64, (64, 32)), (128, (128, 64)), (640, (200, 100)), (64, (64, 32))]:
        pixels = decode(site.get(next_url("/ramp.jpg", width, 95)).content)
        wanted = np.asarray(Image.fromarray(RAMP).resize(expected, Image.LANCZOS))
        assert pixels.shape == wanted.shape and np.abs(pixels.astype(int) - wanted).max() < 8


@pytest.mark.parametrize("accept, kind", [
    ("*/*", "jpeg"), ("image/webp,*/*", "webp"), ("image/avif,image/webp", "avif")])
def test_the_format_comes_from_accept(site, accept, kind):
    first, second = (site.get(next_url("/ramp.jpg", 48), headers={"Accept": accept}) for _ in "12")
    assert (first.headers["Content-Type"], first.headers["Vary"]) == (f"image/{kind}", "Accept")
    assert (second.headers["X-Cache"], second.content) == ("hit", first.content)
    again = site.get(next_url("/ramp.jpg", 48),
                     headers={"Accept": accept, "If-None-Match": first.headers["ETag"]})
    assert again.status_code == 304


def test_it_shares_results_with_our_own_urls(site):
    spec = {"ops": [{"op": "resize", "width": 96, "enlarge": False}], "output": {
        "format": "auto", "qualities": {"jpeg": 60, "webp": 60, "jxl": 60, "avif": 38}}}
    own = site.get("/v1/images/public/ramp.jpg", params={"spec": json.dumps(spec)})
    answer = site.get(next_url("/ramp.jpg", 96, 60))
    assert (answer.headers["X-Cache"], answer.content) == ("hit", own.content)


@pytest.mark.parametrize("key", AWKWARD_KEYS)
def test_any_file_name_is_found(site, key):
    assert_shows(site.get(next_url("/" + urllib.parse.quote(key) + "?v=2")), picture())


def test_a_site_gets_the_query_and_its_imports_are_kept_for_a_year():
    def respond(request):
        request.reply(200, picture(len(request.path.partition("?")[2])))

    with Origin(respond) as origin, Server("--source", f"site={origin.url}/shop", "--dialect",
                                           "next", "--default-source", "site") as server:
        for query in ["id=1", "id=a%20b", "id=1"]:
            answer = server.get(next_url(f"/api/a b?{query}#top"))
            assert_shows(answer, picture(len(query)))
            assert answer.headers["Cache-Control"] == "public, max-age=3600"
        assert_problem(server.get(next_url("/../a?id=1")), 400, '".."')
        assert_problem(server.get(next_url(origin.url + "/shop/a?id=1")), 403, "--allow-url")
        assert origin.paths == ["/shop/api/a%20b?id=1", "/shop/api/a%20b?id=a%20b"]
        answer = server.get(next_url("/_next/static/media/a.1f2e.png"))
        assert answer.headers["Cache-Control"] == "public, max-age=31536000"


def test_the_log_names_an_original_that_failed(site):
    with Origin(lambda request: request.reply(404)) as unlisted:
        site.get(next_url("/gone.jpg"))
        site.get(next_url(unlisted.url.replace("//", "//me:hidden@") + "/a.jpg?token=hidden"))
    wait_until(lambda: f'"original":"{unlisted.url}/a.jpg"' in site.log())
    assert '"original":"gone.jpg"' in site.log() and "hidden" not in site.log()


@pytest.mark.parametrize("query, word", [
    ("w=64&q=75", '"url"'), ("url=/ramp.jpg&q=75", '"w"'), ("url=/ramp.jpg&w=64", '"q"'),
    ("url=/ramp.jpg&w=65&q=75", "--next-widths"), ("url=/ramp.jpg&w=64&q=101", "1 to 100"),
    ("url=/ramp.jpg&w=64&w=64&q=75", "once"), ("url=//host/a&w=64&q=75", "one slash"),
    ("url=s3://b/a&w=64&q=75", "one slash"), ("url=/../a&w=64&q=75", '".."'),
    ("url=/_next/image%3Furl=a&w=64&q=75", "lead back")])
def test_bad_queries_are_400s(site, query, word):
    assert_problem(site.get("/_next/image?" + query), 400, word)


def test_other_paths_stay_as_they_were(site):
    assert site.get(next_url("/ramp.jpg", prefix="/shop")).status_code == 200
    assert_problem(site.get(next_url("/ramp.jpg", prefix="/shopping")), 404, code="not_found")
    assert_problem(site.get(next_url("/none.jpg")), 404, code="no_such_image")
    assert_problem(site.get("/v1/transform"), 405)
    assert_problem(site.post(next_url("/ramp.jpg")), 405)


def test_widths_and_limits_are_the_operators(public):
    with Server(*public, "--dialect", "next", "--next-widths", "50,150",
                "--max-result-pixels", 5000) as server:
        assert Image.open(io.BytesIO(server.get(next_url("/ramp.jpg", 50)).content)).width == 50
        assert_problem(server.get(next_url("/ramp.jpg", 64)), 400, "--next-widths")
        assert_problem(server.get(next_url("/ramp.jpg", 150)), 413, "--max-result-pixels")


@pytest.mark.parametrize("flags, status", [
    (["--api-key", "k"], 401), (["--signing-key", "k"], 403), (["--public-edits", "presets"], 403),
    (["--public-edits", "query"], 200)])
def test_an_unsigned_url_needs_what_ours_do(public, flags, status):
    with Server(*public, "--dialect", "next", *flags) as server:
        assert [server.get(next_url("/ramp.jpg")).status_code for _ in "12"] == [status] * 2


@pytest.mark.parametrize("flags, word", [
    (["--dialect", "imgix"], "imgproxy, thumbor or next"), (["--dialect", "next=x"], "/PREFIX"),
    (["--default-source", "none"], "no --source"), (["--allow-url", "example.com"], "a prefix"),
    (["--fallback-image", __file__], "not an image"), (["--next-widths", "1,x"], "whole number")])
def test_bad_flags_stop_the_start(flags, word):
    ended = subprocess.run([PROGRAM, "serve", "--listen", "127.0.0.1:0", *flags], text=True,
                           capture_output=True, timeout=30)
    assert ended.returncode != 0 and word in ended.stderr
