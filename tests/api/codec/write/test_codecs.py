"""What the AVIF, WebP, GIF and JPEG XL writers ask of their codecs."""
import re
import subprocess

import numpy as np
import pytest
from PIL import Image

from animations import animation, moving_bar, played
from container_files import find_box, run_tool
from harness import decode, encode, noise
from image_files import converted, difference, opened, rgba, save, scene
from tagged_files import oriented

HALF = [{"op": "resize", "width": 64}]
RAMP = np.broadcast_to(np.arange(256, dtype=np.uint8)[:, None], (8, 256, 3))


def frames_in(format, frames, durations, **options):
    first, *rest = (Image.fromarray(frame) for frame in frames)
    return save(first, format, save_all=True, append_images=rest, duration=durations, **options)


def avifdec(data, index=0):
    return decode(run_tool(f"avifdec -d 8 --index {index} {{0}} {{out}}.png", data, suffix=".avif"))


@pytest.mark.parametrize("output, size, chroma", [
    ({}, (40, 56), "444"), ({"subsample": True}, (40, 56), "420"),
    ({"subsample": True, "quality": 95}, (40, 56), "420"), ({"effort": 0}, (2049, 2048), "420")])
def test_avif_chroma(server, tmp_path, output, size, chroma):
    data = encode(np.full((*size, 3), (200, 30, 60), np.uint8), "JPEG")
    (tmp_path / "a.avif").write_bytes(converted(server, data, format="avif", **output))
    told = subprocess.check_output(["avifdec", "--info", "a.avif"], cwd=tmp_path, text=True)
    assert re.search(r"YUV(\d+)", told)[1] == chroma


@pytest.mark.parametrize("quality", [1, 100])
def test_avif_at_the_ends_of_the_scale(server, quality):
    result = converted(server, encode(scene(4)), format="avif", quality=quality)
    assert difference(avifdec(result), scene(4)).mean() < (1 if quality == 100 else 12)


@pytest.mark.parametrize("output, error", [({"lossless": True}, 0), ({"quality": 95}, 3)])
def test_an_avif_sequence_keeps_every_level(server, output, error):
    frames = [RAMP, RAMP[:, ::-1]]
    result = converted(server, frames_in("PNG", frames, 50), format="avif", **output)
    for index, frame in enumerate(frames):
        assert difference(avifdec(result, index), frame).max() <= error
        again = converted(server, result, input={"frames": index}, format="png", depth=8)
        assert difference(decode(again), frame).max() <= error


def test_a_lossless_avif_sequence_keeps_small_changes(server):
    frames = [scene(4) ^ noise(40, 56, 4, seed=seed) // 128 for seed in range(4)]
    result = converted(server, frames_in("PNG", frames, 50), format="avif", lossless=True)
    assert np.array_equal([avifdec(result, index) for index in range(4)], frames)


@pytest.mark.parametrize("effort", range(4))
def test_an_avif_sequence_holds_no_time(server, effort):
    result = converted(server, animation(moving_bar(4), "webp"), format="avif", animate=True,
                       effort=effort)
    movie = find_box(result, b"moov")
    # The movie's header, and two for each of the colour and alpha tracks.
    times = re.findall(rb"(?:mvhd|tkhd|mdhd)\x01...(.{16})", movie, re.DOTALL)
    assert times == [bytes(16)] * 5


def test_webp_keeps_red_on_blue_sharper_than_plain_subsampling(server):
    pixels = np.where(noise(32, 32)[..., :1].repeat(3, 0).repeat(3, 1) > 127,
                      np.uint8([220, 0, 0]), np.uint8([0, 0, 220]))
    usual, plain = (
        difference(decode(converted(server, encode(pixels), format="webp", quality=90, **output)),
                   pixels).astype(float) ** 2 for output in ({}, {"subsample": True}))
    assert usual.mean() < plain.mean() * .9


def test_lossless_webp_keeps_the_colour_under_clear_pixels(server):
    frames = [noise(40, 30, 4, seed=seed) for seed in range(3)]
    for i, frame in enumerate(frames):
        frame[..., 3] = 255
        frame[5 * i:5 * i + 20, :, 3] = 0
    result = converted(server, encode(frames[0]), format="webp", lossless=True)
    assert np.array_equal(rgba(result), frames[0])
    result = converted(server, frames_in("PNG", frames, 50), format="webp", lossless=True)
    assert np.array_equal(played(result, "RGBA")[0], frames)


def test_a_graphic_does_not_pay_for_hidden_colours(server):
    pixels = noise(60, 60, 4) * np.uint8([1, 1, 1, 0])
    pixels[20:40] = 200, 30, 60, 255
    data = converted(server, encode(pixels), format="webp", lossless=True)
    assert len(converted(server, data)) < len(data) / 10


@pytest.mark.parametrize("orientation", range(2, 9))
def test_jxl_keeps_an_orientation_that_was_not_applied(server, orientation):
    result = converted(server, oriented(scene(), orientation, "PNG"), input={"auto_orient": False},
                       format="jxl", lossless=True, metadata="keep")
    assert np.array_equal(decode(run_tool("djxl {0} {out}.png", result, suffix=".jxl")), scene())


@pytest.mark.parametrize("levels", [2, 256])
def test_a_gif_merges_equal_frames(server, levels):
    first, second = (noise(40, 30, seed=seed) // (256 // levels) for seed in (1, 2))
    # Writers merge equal frames, so these differ in a row that is then cropped off.
    frames = [np.vstack([frame, np.full((1, 30, 3), i, np.uint8)])
              for i, frame in enumerate([first, first, first, second, second])]
    spec = {"ops": [{"op": "crop", "x": 0, "y": 0, "width": 30, "height": 40}],
            "output": {"format": "gif"}}
    answer = server.transform(frames_in("PNG", frames, [30, 40, 50, 60, 70]), spec)
    assert played(answer.content)[1] == [120, 130] and "X-Image-Warning" not in answer.headers


def test_equal_frames_too_long_for_one_delay_stay_apart(server):
    frames = [np.uint8([[[9, 9, 9], [i, i, i]]]) for i in (0, 100, 200)]
    data = frames_in("WEBP", frames, [400_000, 400_000, 100_000], lossless=True)
    result = converted(server, data, [{"op": "crop", "x": 0, "y": 0, "width": 1, "height": 1}],
                       format="gif")
    assert sum(played(result)[1]) == 900_000


def test_a_gif_does_not_redraw_what_barely_changes(server):
    frames = [scene(3, 80, 80) + noise(80, 80, seed=seed) // 128 for seed in range(6)]
    one, six = (len(converted(server, frames_in("PNG", some, 50), format="gif"))
                for some in (frames[:1], frames))
    assert six < one * 1.5


def test_a_quantised_gif_leaves_no_trail(server):
    frames = moving_bar(4)
    frames[..., :3] = noise(40, 30)
    frames = frames[[0, 1, 2, 0]]
    frames[1, :10, :, 3] = 255
    result = converted(server, frames_in("WEBP", frames, 50, lossless=True), format="gif")
    assert np.array_equal(played(result, "RGBA")[0][..., 3], frames[..., 3])


def test_a_reduced_gif_keeps_to_the_size_of_its_palette(server):
    data = save(Image.fromarray(scene(3, 128, 128) + noise(128, 128) // 8).quantize(64), "GIF")
    usual, full = (len(opened(converted(server, data, HALF, **output)).convert("RGB").getcolors())
                   for output in ({}, {"palette": False}))
    assert usual <= 64 < full
