"""Decoded frames that are kept between edits."""
import json
import re

import cv2
import pytest

from harness import Server, encode, noise
from wire import Wire, await_metric, metric, wait_until

PHOTO = cv2.resize(noise(60, 80), (800, 600), interpolation=cv2.INTER_CUBIC)
EDITS = ["w=100", "w=100&rotate=7", "w=300&rotate=-30", "crop=100,50,333,200&w=90",
         "crop=5,5,40,40", "w=40&flip=h", "w=200&h=200&fit=cover&gravity=attention",
         "spec=" + json.dumps({"linear": True, "ops": [{"op": "resize", "width": 77}]})]


def decode_ms(answer):
    return float(re.search(r"decode;dur=([\d.]+)", answer.headers["Server-Timing"])[1])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@pytest.fixture(scope="module")
def servers(folder):
    with Server(f"--source=files={folder}") as keeping, \
            Server(f"--source=files={folder}", "--cache-size", 0) as plain:
        yield keeping, plain


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP", "TIFF"])
def test_they_change_no_byte(servers, folder, format):
    (folder / format).write_bytes(encode(PHOTO, format))
    for edit in EDITS:
        kept, streamed = (s.get(f"/v1/images/files/{format}?{edit}&format=raw") for s in servers)
        assert kept.status_code == 200, kept.text
        assert kept.content == streamed.content, edit


def test_a_second_edit_skips_the_decoder_unless_caches_are_off(servers, folder):
    keeping, plain = servers
    (folder / "twice").write_bytes(encode(PHOTO[::-1], "JPEG"))
    for server in servers:
        assert decode_ms(server.get("/v1/images/files/twice?w=120&rotate=3")) > 0
    assert decode_ms(keeping.get("/v1/images/files/twice?w=120&rotate=9")) == 0
    assert decode_ms(plain.get("/v1/images/files/twice?w=120&rotate=9")) > 0
    assert metric(plain, "imgwarp_memory_originals_bytes") == 0


def test_damage_below_a_crop_matters_no_more_with_them(servers, folder):
    file = bytearray(encode(noise(900, 200)))
    file[-3000:-2000] = bytes(1000)
    (folder / "damaged").write_bytes(file)
    for query, status in (("crop=0,0,50,50", 200), ("w=50", 422), ("crop=1,1,50,50", 200)):
        kept, streamed = (s.get("/v1/images/files/damaged?" + query) for s in servers)
        assert kept.status_code == streamed.status_code == status
        assert kept.content == streamed.content


def test_an_edited_upload_is_made_ready_for_tighter_crops(tmp_path):
    file = encode(PHOTO, "JPEG")
    with Server("--data-dir", tmp_path, "--workers", 1) as server:
        assert server.post("/v1/transform?w=50", data=file).status_code == 200
        url = server.post("/v1/images/uploads", data=file).json()["url"]
        assert metric(server, "imgwarp_memory_originals_bytes") == 0
        assert decode_ms(server.get(url + "?w=100")) > 0
        wait_until(lambda: metric(server, "imgwarp_memory_originals_bytes") > PHOTO.size)
        for crop in ("0,0,300,300", "9,9,100,100"):
            assert decode_ms(server.get(f"{url}?crop={crop}&w=100")) == 0


def test_they_give_way_to_requests(tmp_path):
    """Unread answers and an unfinished body hold known amounts for as long as the test likes."""
    flags = f"--source=files={tmp_path}", "--memory-limit", "64M", "--cache-size", "8M"
    with Server(*flags) as server, Wire(server) as deaf, Wire(server) as also_deaf, \
            Wire(server) as sender:
        for seed, wire in enumerate((deaf, also_deaf)):
            grey = encode(noise(16, 15, 1, seed=seed)[..., 0])
            wire.post("/v1/transform?w=3840&h=4096&format=raw", grey)
            assert wire.socket.recv(12) == b"HTTP/1.1 200"
        await_metric(server, "memory_jobs_bytes", 30 << 20)
        for turn in range(8):
            (tmp_path / f"{turn}.jpg").write_bytes(encode(PHOTO + turn, "JPEG"))
            assert server.get(f"/v1/images/files/{turn}.jpg?crop=0,0,9,9").status_code == 200
        assert 6 << 20 < metric(server, "imgwarp_memory_originals_bytes") <= 8 << 20
        sender.begin("/v1/info", 31 << 20).send(bytes(30 << 20))
        await_metric(server, "memory_uploads_bytes", 30 << 20)
        assert 2 << 20 < metric(server, "imgwarp_memory_originals_bytes") <= 4 << 20
