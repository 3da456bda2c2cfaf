"""GET /v1/images from a directory, and what caches in front of it are told."""
import http.client
import json
import os
import pathlib
import re
import socket
import subprocess
import time

import numpy as np
import pytest

from harness import PROGRAM, Server, assert_problem, decode, noise
from origins import AWKWARD_KEYS, assert_shows, path_of, picture
from wire import serving_pid


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site") / "pictures"
    folder.mkdir()
    (folder / "a.png").write_bytes(picture())
    return folder


@pytest.fixture(scope="module")
def site(root):
    with Server("--source", f"files={root}", "--max-age", 500, "--max-upload", "1M") as server:
        yield server


def test_the_query_transforms_and_the_result_is_cached(site):
    first, second = (site.get("/v1/images/files/a.png?rotate=90") for _ in range(2))
    assert np.array_equal(decode(first.content), np.rot90(noise(24, 32), -1))
    assert [a.headers["X-Cache"] for a in (first, second)] == ["miss", "hit"]
    assert first.content == second.content and first.headers["ETag"] == second.headers["ETag"]
    assert second.headers["Cache-Control"] == "public, max-age=500"
    assert "Vary" not in second.headers
    posted = site.post("/v1/transform?rotate=90", data=picture())
    assert (posted.headers["X-Cache"], posted.headers["ETag"]) == ("hit", first.headers["ETag"])
    head = site.request("HEAD", "/v1/images/files/a.png?rotate=90")
    assert head.content == b"" and head.headers["Content-Length"] == str(len(first.content))


def test_a_long_spec_is_read_too(site):
    spec = json.dumps([{"op": "rotate", "angle": 180}]) + " " * 5000
    answer = site.get("/v1/images/files/a.png", params={"spec": spec})
    assert np.array_equal(decode(answer.content), noise(24, 32)[::-1, ::-1])


def test_a_negotiated_format_varies(site):
    for _ in range(2):
        webp, plain = (site.get("/v1/images/files/a.png?format=auto", headers={"Accept": accept})
                       for accept in ("image/webp", "*/*"))
        assert webp.headers["Content-Type"] == "image/webp" != plain.headers["Content-Type"]
        assert webp.headers["Vary"] == plain.headers["Vary"] == "Accept"
        assert webp.headers["ETag"] != plain.headers["ETag"]


def test_a_replica_answers_304_without_computing(site, root):
    path = "/v1/images/files/a.png?w=9&format=auto"
    whole = site.get(path)
    etag = whole.headers["ETag"]
    with Server("--source", f"files={root}", "--max-age", 500) as replica:
        for condition in (etag, f'"other", W/{etag}', "*"):
            answer = replica.get(path, headers={"If-None-Match": condition})
            assert answer.status_code == 304 and "Content-Length" not in answer.headers
            for name in ("ETag", "Cache-Control", "Vary"):
                assert answer.headers[name] == whole.headers[name]
        assert replica.get(path, headers={"If-None-Match": '"other"'}).headers["X-Cache"] == "miss"


def test_a_304_has_no_body_and_no_false_length(site):
    def exchange():
        with socket.create_connection(("127.0.0.1", site.port), 10) as wire:
            wire.sendall(b"GET /v1/images/files/a.png?w=11 HTTP/1.1\r\nHost: x\r\n"
                         b"If-None-Match: *\r\n\r\n"
                         b"GET /healthz HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n")
            return wire.makefile("rb").read().decode().split("\r\n\r\n", 1)
    head, rest = exchange()
    assert head.startswith("HTTP/1.1 304") and "Content-Length" not in head and rest == ""
    length = len(site.get("/v1/images/files/a.png?w=11").content)
    head, rest = exchange()
    assert head.startswith("HTTP/1.1 304") and f"Content-Length: {length}" in head
    assert rest.startswith("HTTP/1.1 200")


@pytest.mark.parametrize("key", AWKWARD_KEYS)
def test_awkward_keys(site, root, key):
    file = picture(AWKWARD_KEYS.index(key) + 10)
    (root / key).parent.mkdir(exist_ok=True)
    (root / key).write_bytes(file)
    assert_shows(site.get(path_of("files", key)), file)


def test_a_change_shows_at_once_even_with_the_same_size_and_date(site, root):
    for seed in range(20, 30):
        (root / "live.png").write_bytes(picture(seed))
        os.utime(root / "live.png", (1e9, 1e9))
        time.sleep(0.03 * (seed % 3 == 0))  # so that some versions are old enough to be remembered
        assert_shows(site.get("/v1/images/files/live.png"), picture(seed))
    (root / "live.png").unlink()
    assert_problem(site.get("/v1/images/files/live.png"), 404, code="no_such_image")


def test_a_cached_result_does_not_read_the_original(site, root):
    file = picture(size=(400, 400))
    (root / "large.png").write_bytes(file)
    time.sleep(0.05)

    def bytes_read_by(path):
        counters = pathlib.Path(f"/proc/{serving_pid(site)}/io")
        before = counters.read_text()
        assert site.get(path).status_code == 200
        start, end = (int(re.search(r"rchar: (\d+)", t)[1]) for t in (before, counters.read_text()))
        return end - start
    assert bytes_read_by("/v1/images/files/large.png?w=8") >= len(file)
    assert bytes_read_by("/v1/images/files/large.png?w=8") < len(file) / 10


def test_there_is_no_way_out(site, root):
    outside = root.parent / "pictures-private"
    outside.mkdir()
    (outside / "b.png").write_bytes(picture(2))
    (root / "file-link.png").symlink_to(outside / "b.png")
    (root / "folder-link").symlink_to("../pictures-private")
    (root / "loop").symlink_to("loop")
    (root / "folder").mkdir()
    os.mkfifo(root / "pipe")
    for key in ("file-link.png", "folder-link/b.png", "loop", "folder", "pipe", "a.png/x",
                "x" * 300):
        answer = site.get("/v1/images/files/" + key)
        assert str(root) not in assert_problem(answer, 404, code="no_such_image")["detail"]
    wire = http.client.HTTPConnection("127.0.0.1", site.port)
    for key in ("../pictures-private/b.png", "%2e%2e%2Fpictures-private/b.png", f"{outside}/b.png",
                "./a.png", "folder/", "..%5Cb.png", "a%0A.png", "x/" * 600 + "a.png"):
        wire.request("GET", "/v1/images/files/" + key)
        answer = wire.getresponse()
        assert (answer.status, json.load(answer)["code"]) == (400, "invalid_key"), key


def test_links_that_stay_inside_are_followed(site, root):
    (root / "relative.png").symlink_to("a.png")
    (root / "absolute.png").symlink_to(root / "a.png")
    for key in ("relative.png", "absolute.png"):
        assert_shows(site.get("/v1/images/files/" + key), picture())


def test_errors_name_their_cause_and_are_not_cached(site, root):
    (root / "notes.txt").write_text("not a picture")
    (root / "empty.png").touch()
    (root / "huge.png").write_bytes(bytes(2 << 20))
    for path, status, word in [("files/notes.txt", 415, "text"), ("files/empty.png", 415, "empty"),
                               ("files/huge.png", 413, "--max-upload"),
                               ("files", 404, "SOURCE/KEY"),
                               ("file/a.png", 404, "--source"), ("uploads/a", 404, "--data-dir"),
                               ("files/missing.png?widht=3", 400, "widht")]:
        answer = site.get("/v1/images/" + path)
        assert_problem(answer, status, word)
        assert answer.headers["Cache-Control"] == "no-store"


@pytest.mark.parametrize("sources, words", [
    (["a"], "NAME=LOCATION"), (["a/b=."], "NAME=LOCATION"), (["a=/no/such"], "not a directory"),
    (["a=.", "a=.."], "two sources"), (["a=ftp://127.0.0.1/"], "http(s)://"),
    (["a=http://127.0.0.1/?x"], "without a query"), (["a=s3://"], "bucket's name"),
    (["uploads=http://127.0.0.1/"], "a directory or a bucket")])
def test_a_mistaken_source_is_reported_with_the_other_mistakes(sources, words):
    flags = [f"--source={source}" for source in sources]
    done = subprocess.run([PROGRAM, "serve", "--listen", "127.0.0.1:0", *flags, "--workers=0"],
                          text=True, capture_output=True, timeout=30)
    assert done.returncode == 2 and words in done.stderr and "--workers" in done.stderr


def test_a_file_that_is_rewritten_during_the_read_is_read_again(tmp_path, system_with):
    old, new = (b"P5 400 400 255\n" + bytes([level]) * 160000 for level in (10, 200))
    (tmp_path / "changing").write_bytes(old)
    (tmp_path / "changing.next").write_bytes(new)
    with Server("--source", f"dir={tmp_path}", env=system_with("REWRITER")) as server:
        assert_shows(server.get("/v1/images/dir/changing?format=png"), new)
