"""The fallback image, and stored images in POSTs."""
import json
import subprocess

import numpy as np
import pytest

from harness import PROGRAM, Server, assert_problem, decode
from origins import Origin, assert_shows, picture

PHOTO, FALLBACK = picture(1), picture(2)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("photos")
    for name, file in {"a b.png": PHOTO, "fallback.png": FALLBACK, "cut.png": PHOTO[:900],
                       "text.png": b"not a picture", "empty.png": b"",
                       "large.png": picture(size=(80, 80))}.items():
        (made / name).write_bytes(file)
    return made


@pytest.fixture(scope="module")
def server(folder):
    with Origin(lambda request: request.reply(403)) as origin, \
            Server("--source", f"s={folder}", "--source", f"web={origin.url}", "--dialect", "next",
                   "--default-source", "s", "--fallback-image", folder / "fallback.png",
                   "--max-pixels", 5000) as running:
        yield running


@pytest.mark.parametrize("path, status, code", [
    ("s/none.png", 404, "no_such_image"), ("s/cut.png", 422, "truncated_image"),
    ("s/text.png", 415, "unsupported_format"), ("web/a.png", 502, "source_failed"),
    ("s/empty.png", 415, "unsupported_format"), ("s/large.png", 413, "too_many_pixels")])
def test_the_fallback_is_transformed_and_keeps_the_status(server, path, status, code):
    for _ in "12":
        answer = server.get(f"/v1/images/{path}?rotate=180")
        assert (answer.status_code, answer.headers["X-Image-Fallback"]) == (status, code)
        assert np.array_equal(decode(answer.content), decode(FALLBACK)[::-1, ::-1])
        assert answer.headers["Cache-Control"] == "public, max-age=60"
        assert "ETag" not in answer.headers


def test_the_fallback_serves_dialects_and_gives_way_to_the_original(server, folder):
    url = "/_next/image?url=/late.png&w=16&q=75"
    answer = server.get(url)
    assert (answer.status_code, decode(answer.content).shape[:2]) == (404, (12, 16))
    (folder / "late.png").write_bytes(PHOTO)
    answer = server.get(url)
    assert answer.status_code == 200 and "X-Image-Fallback" not in answer.headers


def test_the_fallback_hides_no_fault_of_the_request(server):
    assert_problem(server.get("/v1/images/s/none.png?wdith=3"), 400, "wdith")
    assert_problem(server.get("/v1/images/typo/a.png"), 404, code="unknown_source")
    assert_problem(server.transform(b"not a picture"), 415)
    # The spec cannot be applied to the fallback.
    answer = server.get("/v1/images/s/none.png?crop=500,500,9,9")
    assert_problem(answer, 404, "the fallback image failed too", code="no_such_image")


def test_a_post_takes_a_stored_image(server):
    src = {"src": "/v1/images/s/a%20b.png"}
    assert server.post("/v1/info", params=src).json() == server.post("/v1/info", data=PHOTO).json()
    sent = server.post("/v1/detect/skew", data=PHOTO).json()
    assert server.post("/v1/detect/skew", files={"src": (None, src["src"])}).json() == sent
    answer = server.post("/v1/transform", params={"src": server.url + src["src"]},
                         files={"spec": '{"ops": [{"op": "rotate", "angle": 180}]}'})
    assert np.array_equal(decode(answer.content), decode(PHOTO)[::-1, ::-1])


@pytest.mark.parametrize("src, status, word", [
    ("/v1/images/s/none.png", 404, "no image"), ("a.png", 400, "/v1/images/"),
    ("/v1/images/s/a%20b.png?w=3", 400, '"w"'), ("/v1/images/s/../a", 400, '".."'),
    ("/v1/images/s/a%00", 400, "/v1/images/")])
def test_a_bad_src_is_named(server, src, status, word):
    assert_problem(server.post("/v1/info", params={"src": src}), status, word)


def test_src_and_an_image_do_not_go_together(server):
    answer = server.post("/v1/info", params={"src": "/v1/images/s/a%20b.png"}, data=PHOTO)
    assert_problem(answer, 400, "not both")
    answer = server.transform(PHOTO, parts={"src": "a form's own field"})
    assert (answer.status_code, answer.headers["X-Image-Warning"]) == (200, "unused_part")


def test_src_must_be_signed_for_editing(folder):
    url = "/v1/images/s/a%20b.png"
    plain, for_editing, not_for_editing = subprocess.check_output(
        [PROGRAM, "sign", "--signing-key", "k", url, url + "?edit=1", url + "?edit=0"],
        text=True).split()
    with Server("--source", f"s={folder}", "--signing-key", "k") as server:
        for src, code in [(url, "missing_signature"), (plain, "edit_not_allowed"),
                          (plain + "&edit=1", "wrong_signature"),
                          (not_for_editing, "edit_not_allowed")]:
            assert_problem(server.post("/v1/transform", params={"src": src}), 403, code=code)
        assert_shows(server.post("/v1/transform", params={"src": for_editing}), PHOTO)
        assert_shows(server.get(for_editing), PHOTO)


def test_src_gives_no_more_than_public_edits_allow(folder, tmp_path):
    presets = tmp_path / "presets.json"
    presets.write_text(json.dumps({"marked": {"ops": [{"op": "composite", "image": "@mark"}]}}))
    flags = ["--source", f"s={folder}", "--public-edits", "presets", "--presets", presets,
             "--part", f"mark={folder}/fallback.png"]
    query = {"src": "/v1/images/s/a%20b.png", "preset": "marked"}
    with Server(*flags) as server:
        assert_shows(server.get(query["src"] + "?preset=marked"), FALLBACK)
        for path in ["/v1/transform", "/v1/info"]:
            answer = server.post(path, params=query, files={"mark": picture(size=(1, 1))})
            assert_problem(answer, 403, "--public-edits")
    signed = subprocess.check_output(
        [PROGRAM, "sign", "--signing-key", "k", query["src"] + "?edit=1"], text=True).strip()
    with Server(*flags, "--signing-key", "k") as server:
        assert_shows(server.post("/v1/transform", params={"src": signed}), PHOTO)
