"""Routes, response headers and the result cache."""
import io
import json
import re
import zipfile

import numpy as np
import pytest

from harness import Server, assert_problem, decode, encode, noise
from wire import PICTURE, Wire

FLIP = [{"op": "flip", "direction": "horizontal"}]


def test_an_image_comes_with_its_headers(server):
    pixels = noise(20, 30, seed=901)
    first, second = (server.transform(encode(pixels), FLIP) for _ in range(2))
    for answer, state in (first, "miss"), (second, "hit"):
        assert np.array_equal(decode(answer.content), pixels[:, ::-1])
        expected = {"Content-Type": "image/png", "X-Image-Width": "30", "X-Image-Height": "20",
                    "X-Cache": state, "Vary": None}
        assert {name: answer.headers.get(name) for name in expected} == expected
        stages = re.findall(r"(\w+);dur=[\d.]+", answer.headers["Server-Timing"])
        assert stages == ["queue", "decode", "transform", "encode"]
    assert re.fullmatch(r'"[0-9a-f]{32}"', first.headers["ETag"])
    assert first.headers["ETag"] == second.headers["ETag"]
    assert first.headers["X-Request-Id"] != second.headers["X-Request-Id"]


def test_the_key_ignores_how_a_request_is_spelled(server):
    spec = '{"ops":[{"op":"resize","width":10}]}'
    respelled = '{ "linear": false, "ops": [ {"width": 10.0, "op": "Resize"} ] }'
    answers = [
        server.post("/v1/transform", files=[("image", PICTURE), ("spec", spec)]),
        server.post("/v1/transform", files=[("SPEC", respelled), ("file", ("b.jpg", PICTURE))]),
        server.post("/v1/transform", files={"image": PICTURE, "spec": spec.ljust(9000)}),
        server.post("/v1/transform", params={"spec": spec.ljust(9000)}, data=PICTURE),
        server.post("/v1/transform", params={"spec": spec}, data=PICTURE),
        server.post("/v1/transform", params={"spec": spec}, data=iter([PICTURE[:9], PICTURE[9:]])),
    ]
    assert len({answer.headers["ETag"] for answer in answers}) == 1


def test_the_key_covers_every_part_by_name_in_any_order(server):
    def etag(*parts):
        return server.transform(PICTURE, [], dict(parts)).headers["ETag"]

    assert etag(("a", b"1"), ("b", b"2")) == etag(("b", b"2"), ("a", b"1"))
    assert len({etag(), etag(("a", b"1"), ("b", b"2")), etag(("a", b"2"), ("b", b"1")),
                etag(("a", b"1"), ("c", b"2"))}) == 4


def test_each_accept_header_gets_its_own_result(server):
    for accept, kind in [("image/webp", "image/webp"), ("image/webp;q=0", "image/jpeg")]:
        answer = server.post("/v1/transform?format=auto", data=encode(noise(8, 8), "JPEG"),
                             headers={"Accept": accept})
        assert (answer.headers["Content-Type"], answer.headers["Vary"]) == (kind, "Accept")


def test_variants_come_as_multipart_or_zip(server):
    spec = {"variants": [{"name": "a"}, {"name": "b", "ops": FLIP}]}
    plain = server.transform(PICTURE, spec)
    zipped = server.transform(PICTURE, spec, headers={"Accept": "application/zip"})
    assert plain.headers["Content-Type"].startswith("multipart/form-data")
    assert zipfile.ZipFile(io.BytesIO(zipped.content)).namelist() == ["a.png", "b.png"]
    assert plain.headers["Vary"] == zipped.headers["Vary"] == "Accept"


def test_the_json_routes(server):
    assert server.post("/v1/info?w=16", data=PICTURE).json()["height"] == 12
    info = server.post("/v1/info?include=stats&include=histogram", data=PICTURE).json()
    assert {"stats", "histogram"} <= info.keys()
    assert server.post("/v1/compare", files={"image": PICTURE, "reference": PICTURE}).json()[
        "mse"] == 0
    query = {"width": 10, "height": 5, "ops": FLIP, "points": [[2, 1]]}
    assert server.post("/v1/map", json=query).json()["points"] == [[8, 1]]
    corners = [[0, 0], [1, 0], [0, 1]]
    fit = server.post("/v1/fit", json={"op": "affine", "from": corners, "to": corners})
    assert fit.json()["rms"] < 1e-9
    assert_problem(server.post("/v1/fit"), 400, "JSON", code="no_body")
    assert_problem(server.post("/v1/map?w=1", json=query), 400, "query")


@pytest.mark.parametrize("path, allow", [("/v1/transform", "POST, OPTIONS"),
                                         ("/healthz", "GET, HEAD, OPTIONS")])
def test_a_wrong_method_is_told_the_right_ones(server, path, allow):
    answer = server.request("PUT", path, data=PICTURE)
    assert_problem(answer, 405, allow)
    assert answer.headers["Allow"] == server.request("OPTIONS", path).headers["Allow"] == allow


def test_one_connection_survives_errors(server):
    with Wire(server) as wire:
        for path, status in ("/nowhere%ff", 404), ("/healthz%00x", 400), ("/healthz/", 404):
            wire.send(f"GET {path} HTTP/1.1\r\nHost: test\r\n\r\n".encode())
            assert_problem(wire.answer(), status)
        assert_problem(wire.post("/v1/transform", b"not an image").answer(), 415)
        assert_problem(wire.post("/v1/transform?widht=5").answer(), 400, "widht")
        assert wire.post("/v1/transform").answer().status_code == 200


def test_health(server):
    for path in "/healthz", "/readyz":
        assert server.get(path).json() == {"status": "ok"}
        assert server.request("HEAD", path).status_code == 200


def test_flags_reach_the_engine(tmp_path):
    (tmp_path / "presets").write_text(json.dumps({"small": [{"op": "resize", "width": 8}]}))
    with Server("--presets", tmp_path / "presets", "--allow-format", "svg",
                env={"IMGWARP_CACHE_SIZE": "0"}) as server:
        drawing = b'<svg xmlns="http://www.w3.org/2000/svg" width="16" height="16"/>'
        for _ in range(2):
            answer = server.post("/v1/transform?preset=small", data=drawing)
            assert (answer.headers["X-Image-Width"], answer.headers["X-Cache"]) == ("8", "miss")
