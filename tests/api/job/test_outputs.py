"""What a job builds and what it reports: limits, warnings, pages and results made in strips."""
import io
import json
import re
import subprocess
import zipfile

import numpy as np
import pytest
from PIL import Image, ImageSequence

from harness import PROGRAM, SANITIZED, Server, assert_problem, decode, encode, noise

TURN = {"op": "rotate", "angle": 90}
PAGES = [noise(30, 20, seed=1), noise(12, 40, seed=2), noise(25, 25, 1, seed=3)[..., 0]]


def document(format="TIFF", pages=PAGES, **options):
    first, *rest = map(Image.fromarray, pages)
    file = io.BytesIO()
    first.save(file, format, save_all=True, append_images=rest, **options)
    return file.getvalue()


def pages_of(data):
    return [np.array(page) for page in ImageSequence.Iterator(Image.open(io.BytesIO(data)))]


def warnings(answer):
    assert answer.status_code == 200, answer.text
    return answer.headers.get("X-Image-Warning")


def test_the_pixel_limit_is_for_pictures_that_are_built():
    image, scale = encode(noise(80, 100)), {"op": "scale", "factor": 4}
    crop = {"op": "crop", "width": 64, "height": 64}
    with Server("--max-pixels", 10000) as server:
        assert decode(server.transform(image, [scale, crop]).content).shape == (64, 64, 3)
        for rest in [], [TURN | {"angle": 180}], [{"op": "negate"}, crop]:
            assert_problem(server.transform(image, [scale, *rest]), 413, "400x320",
                           pointer="/ops/0")


def test_a_tiff_keeps_its_pages_each_at_its_own_size(server):
    spec = {"ops": [TURN], "output": {"format": "tiff"}}
    answer = server.transform(document(dpi=(300, 150)), spec)
    assert warnings(answer) is None
    made = pages_of(answer.content)
    assert len(made) == 3
    for page, original in zip(made, PAGES):
        assert np.array_equal(page, np.rot90(original, -1))
    for page in ImageSequence.Iterator(Image.open(io.BytesIO(answer.content))):
        assert page.info["dpi"] == pytest.approx((150, 300), abs=0.01)
    assert server.transform(document(), spec, path="/v1/info").json()["frames"] == 3


def test_a_page_that_fails_is_named(server):
    spec = {"ops": [{"op": "crop", "y": 20}], "output": {"format": "tiff"}}
    assert_problem(server.transform(document(), spec), 422, "page 1", pointer="/ops/0")


def test_variants_keep_pages_where_they_can(server):
    spec = {"variants": [{"name": "all", "output": {"format": "tiff"}},
                         {"name": "cover", "output": {"format": "png"}}]}
    answer = server.transform(document(), spec, headers={"Accept": "application/zip"})
    assert warnings(answer) == "pages_dropped"
    files = zipfile.ZipFile(io.BytesIO(answer.content))
    assert len(pages_of(files.read("all.tif"))) == 3
    assert np.array_equal(decode(files.read("cover.png")), PAGES[0])


@pytest.mark.parametrize("kind, spec, expected", [
    ("TIFF", {}, "pages_dropped"),
    ("TIFF", {"input": {"frames": 1}}, None),
    ("GIF", {"output": {"format": "jpeg"}}, "frames_dropped"),
    ("GIF", {"output": {"format": "jpeg"}, "input": {"frames": 0}}, None),
    ("GIF", {"output": {"format": "webp"}}, None),
    ("GIF", {"output": {"format": "png"}}, "frames_dropped"),
    ("GIF", {"output": {"format": "png", "animate": True}}, None),
    ("GIF", {"output": {"format": "png", "animate": False}}, None),
    ("PNG", {"output": {"format": "png"}}, None),
])
def test_dropped_pages_and_frames_are_warned_of(server, kind, spec, expected):
    image = document(kind, [noise(8, 8, seed=seed) for seed in range(3)], duration=100)
    for _ in "a miss", "a hit":
        assert warnings(server.transform(image, spec)) == expected


def test_the_command_line_prints_warnings(tmp_path):
    (tmp_path / "in.tif").write_bytes(document())
    done = subprocess.run([PROGRAM, "run", '{"output":{"format":"png"}}', "in.tif", "out.jpg",
                           "--part", "logo=in.tif"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0
    assert [line.split(": ")[3] for line in done.stderr.splitlines()] == [
        "unused_part", "pages_dropped", "extension_mismatch"]


@pytest.fixture(scope="module")
def large():
    """Just above the size from which results are made in strips."""
    return np.tile(noise(60, 100), (50, 29, 1))


@pytest.mark.parametrize("ops, expect", [
    ([{"op": "flip", "direction": "horizontal"}, {"op": "negate"}], lambda a: 255 - a[:, ::-1]),
    ([TURN], lambda a: np.rot90(a, -1)),
])
def test_a_large_result_is_right_in_every_strip(server, large, ops, expect):
    assert np.array_equal(server.render(large, ops), expect(large))


def test_a_jpeg_of_noise_is_held_to_the_memory_limit_as_its_file_grows(tmp_path):
    """The plan counts on an ordinary photo's file, a quarter of what noise can take."""
    (tmp_path / "in.raw").write_bytes(noise(3000, 3000).tobytes())
    spec = json.dumps({"input": {"raw": {"width": 3000, "height": 3000, "channels": 3}},
                       "output": {"format": "jpeg", "quality": 90, "subsample": True}})

    def run(limit):
        return subprocess.run([PROGRAM, "run", spec, "in.raw", "out.jpg", "--memory-limit", limit],
                              cwd=tmp_path, capture_output=True, text=True)

    planned = re.search(r"about (\d+)", run("28M").stderr)[1]
    assert int(re.search(r"about (\d+)", run(planned).stderr)[1]) > int(planned)
    assert run("200M").returncode == 0


def test_a_search_over_pages_needs_the_memory_of_one_try_and_the_kept_file(tmp_path):
    (tmp_path / "in.tif").write_bytes(document(pages=[noise(8, 8), noise(700, 700)]))

    def least_limit(**output):
        spec, limit = json.dumps({"output": {"lossless": False, **output}}), 4 << 20
        while refusal := subprocess.run(
                [PROGRAM, "run", spec, "in.tif", "out.tif", "--memory-limit", str(limit)],
                cwd=tmp_path, capture_output=True, text=True).stderr:
            limit = int(re.search(r"about (\d+)", refusal)[1])
        return limit

    once = least_limit()
    size = (tmp_path / "out.tif").stat().st_size * 2 // 3
    assert least_limit(max_bytes=size) - once == pytest.approx(size, rel=0.1)


@pytest.mark.skipif(SANITIZED, reason="the sanitizers' own memory hides the program's")
@pytest.mark.parametrize("ops, format", [([{"op": "rotate", "angle": 17}], "raw"),
                                         ([{"op": "flip"}], "jpeg")])
def test_the_least_memory_limit_that_admits_a_job_holds_it(tmp_path, large, ops, format):
    (tmp_path / "in.jpg").write_bytes(encode(np.tile(large, (2, 1, 1)) // 8, "JPEG"))
    (tmp_path / "dot.jpg").write_bytes(encode(noise(8, 8), "JPEG"))

    def run(file, limit):
        spec = json.dumps({"ops": ops, "output": {"format": format}})
        done = subprocess.run(["/usr/bin/time", "-f", "%M", PROGRAM, "run", spec, file, "out",
                               "--memory-limit", str(limit)],
                              cwd=tmp_path, capture_output=True, text=True)
        return done.returncode, done.stderr

    status, refusal = run("in.jpg", "4M")
    assert status == 1
    needed = int(re.search(r"needs (?:about )?(\d+)", refusal)[1])
    status, peak = run("in.jpg", needed)
    assert status == 0, peak
    assert (int(peak) - int(run("dot.jpg", needed)[1])) * 1024 < needed
