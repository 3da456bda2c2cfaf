"""The keys of `output`."""
import numpy as np
import pytest
from PIL import Image, JpegImagePlugin

from harness import assert_problem, decode, encode, noise
from image_files import converted, deep, difference, opencv, opened, rgba, sample, scene

TEXTURED = encode(scene(3, 64, 64) + noise(64, 64) // 12)


@pytest.mark.parametrize("kind, expected", [
    ("jpeg", "jpeg"), ("png", "png"), ("webp", "webp"), ("gif", "gif"), ("avif alpha", "avif"),
    ("heic", "jpeg"), ("tiff", "png"), ("jxl", "png"), ("bmp", "png"),
])
def test_default_format(server, kind, expected):
    assert server.transform(sample(kind)[0]).headers["Content-Type"] == "image/" + expected


def test_auto_follows_accept_and_is_cached_apart(server):
    for kind, accept, expected in [
        ("jpeg", "image/avif,image/webp,*/*;q=0.8", "avif"),
        ("jpeg", "image/avif;q=0, image/webp", "webp"),
        ("jpeg", "image/jxl", "jxl"),
        ("jpeg", "*/*", "jpeg"),
        ("webp", "image/*", "jpeg"),
        ("avif alpha", "image/avif;q=0", "png"),
    ]:
        answer = server.transform(sample(kind)[0], {"output": {"format": "auto"}},
                                  headers={"Accept": accept})
        assert answer.headers["Content-Type"] == "image/" + expected, accept


def test_auto_keeps_an_animation(server):
    data = encode(scene(), "GIF", save_all=True, append_images=[Image.fromarray(scene()[::-1])])
    for accept, expected in ("image/avif,image/webp", "WEBP"), ("image/avif", "GIF"):
        result = opened(server.transform(data, {"output": {"format": "auto"}},
                                         headers={"Accept": accept}).content)
        assert (result.format, result.n_frames) == (expected, 2)


def test_jpeg_settings(server):
    def written(**output):
        return opened(converted(server, TEXTURED, format="jpeg", **output))

    standard = opened(encode(scene(), "JPEG", quality=80)).quantization
    assert written(effort=0).quantization == standard
    assert written().quantization == written(quality=80).quantization
    assert written(progressive=True).info["progressive"] and "progressive" not in written().info
    outputs = {}, {"subsample": False}, {"quality": 90}, {"quality": 90, "subsample": True}
    assert [JpegImagePlugin.get_sampling(written(**o)) for o in outputs] == [2, 0, 0, 2]


@pytest.mark.parametrize("format", ["jpeg", "webp", "avif", "jxl"])
def test_quality_buys_size(server, format):
    low, high = (len(converted(server, TEXTURED, format=format, quality=q)) for q in (20, 95))
    assert low < high * .6


@pytest.mark.parametrize("format", ["png", "tiff"])
def test_effort_saves_bytes_and_changes_no_pixel(server, format):
    least, most = (converted(server, TEXTURED, format=format, effort=e) for e in (0, 9))
    assert len(most) < len(least) and np.array_equal(decode(least), decode(most))


@pytest.mark.parametrize("format", ["webp", "gif", "avif", "jxl"])
@pytest.mark.parametrize("effort", [0, 9])
def test_the_ends_of_effort_are_accepted(server, format, effort):
    result = converted(server, encode(noise(17, 17)), format=format, effort=effort)
    assert opened(converted(server, result, format="png")).size == (17, 17)


def test_interlaced_png(server):
    result = converted(server, TEXTURED, progressive=True)
    assert opened(result).info["interlace"] and np.array_equal(decode(result), decode(TEXTURED))


@pytest.mark.parametrize("format, error", [("webp", 0), ("jxl", 0), ("avif", 2)])
def test_lossless(server, format, error):
    result = converted(server, TEXTURED, format=format, lossless=True)
    assert difference(rgba(converted(server, result, format="png")), rgba(TEXTURED)).max() <= error


@pytest.mark.parametrize("output", [{"format": "png"}, {"format": "tiff"},
                                    {"format": "jxl", "lossless": True, "depth": 16}])
def test_sixteen_bits_are_kept(server, output):
    pixels = noise(9, 7, 4, 16)
    result = converted(server, opencv(".png", pixels), **output)
    assert converted(server, result, format="raw") == pixels.astype("<u2").tobytes()


def test_depth_is_scaled(server):
    pixels = noise(9, 7, 3, 16)
    assert np.array_equal(decode(converted(server, opencv(".png", pixels), depth=8)),
                          np.round(pixels / 257))
    assert converted(server, encode(scene()), format="raw", depth=16) == deep(scene()).tobytes()


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("background, under", [(None, [255] * 3), ("#0000ff", [0, 0, 255])])
def test_jpeg_lays_transparency_on_the_background(server, depth, background, under):
    pixels = np.full((16, 16, 4), (200, 0, 0, 51), np.uint8)
    spec = {"output": {"format": "jpeg", "quality": 100}}
    if background:
        spec["background"] = background
    answer = server.transform(opencv(".png", pixels if depth == 8 else deep(pixels)), spec)
    assert difference(decode(answer.content)[8, 8], np.multiply(under, .8) + [40, 0, 0]).max() <= 2


@pytest.mark.parametrize("format", ["jpeg", "webp"])
def test_max_bytes_gives_the_highest_quality_that_fits(server, format):
    def written(**output):
        return converted(server, TEXTURED, format=format, **output)

    fitting = written(quality=55)
    assert len(fitting) < len(written(quality=60))
    # Sizes this small do not rise at every step of quality.
    found = written(max_bytes=len(fitting))
    assert len(found) <= len(fitting) and found in (written(quality=q) for q in range(55, 60))
    assert written(max_bytes=10 ** 6) == written()


@pytest.mark.parametrize("output, key, word", [
    ({"format": "jpeg", "max_bytes": 50}, "max_bytes", "smallest JPEG"),
    ({"format": "png", "max_bytes": 500}, "max_bytes", "lossy"),
    ({"format": "jpeg", "lossless": True}, "lossless", "JPEG"),
    ({"format": "webp", "depth": 16}, "depth", "8 bits"),
])
def test_impossible_outputs(server, output, key, word):
    assert_problem(server.transform(TEXTURED, {"output": output}), 422, word,
                   pointer="/output/" + key)


def test_webps_longest_side(server):
    assert opened(converted(server, encode(scene(3, 2, 16383)), format="webp")).width == 16383
    assert_problem(server.transform(encode(scene(3, 2, 16384)), {"output": {"format": "webp"}}),
                   422, "16383", code="too_large_for_format")
