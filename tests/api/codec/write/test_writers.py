"""The files of our own writers, as other programs read them."""
import subprocess

import numpy as np
import pytest
from PIL import Image, ImageSequence

from animations import DELAYS, animation, moving_bar, played
from harness import Server, decode, encode, noise
from image_files import converted, difference, opencv, opened, rgba, save, scene


@pytest.mark.parametrize("size", [(1, 1), (1, 9), (9, 1), (2, 3), (5, 4), (37, 29)])
@pytest.mark.parametrize("progressive", [False, True])
def test_png_of_any_size_and_kind(server, size, progressive):
    pixels = noise(*size, 4)
    images = [Image.fromarray(pixels).convert(mode) for mode in ("RGBA", "LA", "1")]
    for data in [save(image, "PNG") for image in images + [images[0].quantize(3)]]:
        assert np.array_equal(rgba(converted(server, data, progressive=progressive)), rgba(data))
    deep = noise(*size, 3, 16)
    result = converted(server, opencv(".png", deep), progressive=progressive)
    assert converted(server, result, format="raw") == deep.tobytes()


@pytest.mark.parametrize("effort", [0, 4, 9])
def test_png_filters_suit_the_picture(server, effort):
    walk = np.cumsum(noise(150, 200) // 64, axis=effort % 2, dtype=np.uint8)
    for pixels in walk, scene(3, 150, 200) + noise(150, 200) // 64:
        result = converted(server, encode(pixels), effort=effort)
        assert np.array_equal(decode(result), pixels) and len(result) < len(encode(pixels)) * 1.25


@pytest.mark.parametrize("channels, quality", [(1, 80), (3, 10), (3, 80), (3, 100)])
def test_sampled_huffman_tables_come_close_to_optimal_ones(server, channels, quality):
    pixels = scene(3, 600, 700) + noise(600, 700) // 10
    pixels[:200] = 230
    pixels[300:310, 300:310] = noise(10, 10) // 128 * 255
    pixels = pixels[..., :channels].squeeze()
    result = converted(server, encode(pixels, compress_level=0), format="jpeg", quality=quality,
                       subsample=True)
    optimal = subprocess.check_output(["jpegtran", "-optimize"], input=result)
    assert np.array_equal(decode(result), decode(optimal))
    # Tables from a sample list every symbol: 12 for DC and 162 for AC, for luma and for chroma.
    assert len(result) < len(optimal) * 1.05 + 2 * (12 + 162)


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("progressive", [False, True])
def test_apng(server, channels, progressive):
    frames = moving_bar(channels)
    frames[2] = frames[1]
    frames[2, 7:9, 11:14] = 99
    data = animation(frames, "webp", loop=4)
    result = converted(server, data, format="png", progressive=progressive, animate=True)
    # Pillow cannot read an interlaced animation.
    if progressive:
        result = converted(server, result)
    shown, delays = played(result, "RGBA")
    assert np.array_equal(shown, played(data, "RGBA")[0]) and delays == DELAYS
    assert opened(result).info["loop"] == 4


def test_animated_avif(server, tmp_path):
    (tmp_path / "a.avif").write_bytes(
        converted(server, animation(moving_bar(4), "webp"), format="avif", lossless=True,
                  animate=True))
    for index, frame in enumerate(moving_bar(4)):
        told = subprocess.check_output(
            ["avifdec", "--depth", "8", "--index", str(index), "a.avif", "a.png"], cwd=tmp_path)
        shown = rgba((tmp_path / "a.png").read_bytes())
        assert np.array_equal(shown[..., 3], frame[..., 3]), told
        assert np.array_equal(shown[frame[..., 3] > 0], frame[frame[..., 3] > 0])
    told = subprocess.check_output(["avifdec", "--info", "a.avif"], cwd=tmp_path, text=True)
    assert all(f"({delay} timescales)" in told for delay in DELAYS)


@pytest.mark.parametrize("delays, dropped", [
    ([12] * 30, True), ([33] * 30, False), ([25] * 9, False), ([11, 11, 900, 11], True)])
@pytest.mark.parametrize("colors", [8, 300])
def test_a_gif_keeps_the_total_length(server, delays, dropped, colors):
    frames = [Image.fromarray(noise(1, colors, seed=i)) for i in range(len(delays))]
    data = save(frames[0], "WEBP", save_all=True, append_images=frames[1:], duration=delays,
                lossless=True)
    answer = server.transform(data, {"output": {"format": "gif"}})
    written = [frame.info["duration"] for frame in ImageSequence.Iterator(opened(answer.content))]
    assert abs(sum(written) - sum(delays)) <= 5 and min(written) >= 20
    assert (len(written) < len(delays)) == dropped
    assert ("frames_dropped" in answer.headers.get("X-Image-Warning", "")) == dropped


@pytest.mark.parametrize("side, output, sides", [
    (300, {}, [16, 32, 48, 64, 128, 256]), (40, {}, [16, 32, 40]), (8, {}, [8]),
    (40, {"sizes": [64, 24, 24]}, [24, 64])])
def test_ico(server, side, output, sides):
    pixels = np.full((side // 2, side, 3), (200, 30, 60), np.uint8)
    icon = opened(converted(server, encode(pixels), format="ico", **output))
    assert sorted(icon.info["sizes"]) == [(each, each) for each in sides]
    for each in sides:
        expected = np.zeros((each, each, 4))
        expected[each // 4:each * 3 // 4] = 200, 30, 60, 255
        assert difference(icon.ico.getimage((each, each)), expected).max() <= 1


def test_equal_requests_give_a_png_of_equal_bytes():
    data = encode(scene(3, 141, 212) + noise(141, 212) // 32, "GIF")
    with Server("--cache-size", 0, "--workers", 1) as server:
        results = set()
        for turn in range(60):
            results.add(converted(server, data, [{"op": "rotate", "angle": 7}], format="png"))
            # Moves the next request's memory.
            converted(server, data, [{"op": "resize", "width": 20 + turn}], format="webp")
    assert len(results) == 1
