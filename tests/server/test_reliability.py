"""Fixed limits from both sides, what jobs are thought to need, and what reaches the log."""
import json
import re
import shutil
import subprocess

import pytest
import urllib3

from harness import PROGRAM, Server, assert_problem, encode, noise
from wire import PICTURE, log_lines


def test_variants(server):
    def send(count):
        return server.transform(PICTURE, {"variants": [{}] * count})

    assert send(32).status_code == 200
    assert_problem(send(33), 422, "32", pointer="/variants")


@pytest.mark.parametrize("op, most", [("affine", 20_000), ("tps", 2_000)])
def test_control_points(server, op, most):
    def send(count):
        points = [[i % 50, i // 50] for i in range(count)]
        # A spec is checked before its image, so a 415 shows that it passed, and nothing is fitted.
        return server.transform(b"no image", [{"op": op, "from": points, "to": points}])

    assert_problem(send(most), 415)
    assert_problem(send(most + 1), 422, str(most), pointer="/ops/0/from")


@pytest.mark.parametrize("length, status", [(200, 200), (201, 400)])
def test_a_multipart_boundary(server, length, status):
    body, kind = urllib3.encode_multipart_formdata({"image": PICTURE}, "b" * length)
    assert server.post("/v1/info", data=body, headers={"Content-Type": kind}).status_code == status


def test_a_side(server):
    def send(side):
        stretch = {"op": "resize", "width": side, "height": 1, "fit": "fill"}
        return server.transform(PICTURE, [stretch], path="/v1/info")

    assert send(10_000_000).json()["width"] == 10_000_000
    assert_problem(send(10_000_001), 413, "10000000")


def test_a_turned_photo_is_not_thought_to_need_much_more_than_it_does():
    """The input's pixels take 60 MB, and the file of the 40 MP output 15. The output's own
    pixels, 120 MB, go to the encoder in strips."""
    header = b"P6 5475 3650 255 "
    spec = {"ops": [{"op": "rotate", "angle": 45}], "input": {"allow_truncated": True},
            "output": {"format": "jpeg"}}
    with Server("--memory-limit", "8M") as server:
        answer = server.transform(header + bytes(99), spec)
    assert 60e6 < int(re.search(r"about (\d+)", assert_problem(answer, 413)["detail"])[1]) < 160e6


@pytest.mark.parametrize("quality, subsample, bound",
                         [(90, True, 1.5), (90, False, 3), (100, True, 3), (100, False, 6)])
def test_the_worst_jpeg_is_no_larger_than_was_allowed_for(server, quality, subsample, bound):
    harsh = encode(noise(200, 200) // 128 * 255)
    output = {"format": "jpeg", "quality": quality, "subsample": subsample, "effort": 0}
    answer = server.transform(harsh, {"output": output})
    assert answer.status_code == 200 and len(answer.content) < bound * 200 * 200


def test_a_damaged_jpeg_xl_file_leaves_only_json_in_the_log():
    with Server() as server:
        whole = server.transform(PICTURE, {"output": {"format": "jxl"}}).content
        assert_problem(server.transform(whole[:-300] + b"\xff" * 300), 422)
    assert [line["status"] for line in log_lines(server) if "status" in line] == [200, 422]


@pytest.mark.parametrize("flags, warns", [([], True), (["--api-key", "a-long-secret-key"], False)])
def test_listening_beyond_loopback_without_a_key_is_warned_of(flags, warns):
    alone = ["unshare", "--map-root-user", "--net"]
    if not shutil.which("unshare") or subprocess.run([*alone, "true"]).returncode:
        pytest.skip("there is no network namespace to listen in, out of everyone's reach")
    command = [*alone, PROGRAM, "serve", "--listen", "0.0.0.0:0", *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            first = json.loads(process.stderr.readline())
        finally:
            process.terminate()
    assert ("--api-key" in first["message"]) == warns
