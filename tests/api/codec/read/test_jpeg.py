"""JPEG input: reducing on load, and files without an end marker."""
import functools

import cv2
import numpy as np
import pytest
from PIL import Image

from harness import assert_problem, decode, encode, noise
from image_files import converted, difference, opened, save, scene

SIDE, AMPLITUDE = 1536, 127


@functools.cache
def zone_plate(format):
    """Its frequency rises from 0 in the middle to half a cycle a pixel at the edges."""
    y, x = np.mgrid[:SIDE, :SIDE] - (SIDE - 1) / 2
    plate = np.rint(127.5 + AMPLITUDE * np.cos(np.pi * (x * x + y * y) / SIDE))
    return encode(plate.astype(np.uint8), format, quality=92, method=0)


def aliasing(server, format, shrink, ops=(), **input):
    """In dB, what is left of the rings that are 1.5 times too fine for the result."""
    width = int(SIDE / shrink)
    ops = [*ops, {"op": "resize", "width": width}]
    result = np.array(opened(converted(server, zone_plate(format), ops, input, format="png"))
                      .convert("L")) - 127.5
    y, x = (np.mgrid[:width, :width] + .5) / width - .5
    too_fine = (np.maximum(abs(x), abs(y)) * SIDE / width > .75) & (np.hypot(x, y) < .46)
    return 20 * np.log10(np.sqrt(2 * np.mean(result[too_fine] ** 2)) / AMPLITUDE)


# The worst cases are where the decoder first takes a larger factor.
@pytest.mark.parametrize("format, shrink", [
    *(("JPEG", shrink) for shrink in (2, 2.6, 4, 4.25, 6, 8, 8.5, 12, 16, 17, 30)),
    *(("WEBP", shrink) for shrink in (3, 6, 8, 16)),
])
def test_reducing_on_load_does_not_alias(server, format, shrink):
    assert aliasing(server, format, shrink) < -30


@pytest.mark.parametrize("shrink", [4.3, 8.6, 17.2])
def test_nor_does_it_in_a_warp(server, shrink):
    turn = [{"op": "rotate", "angle": 17, "canvas": "same"}]
    assert aliasing(server, "JPEG", shrink, turn) < -30


def test_fast_trades_aliasing_for_time_and_false_is_exact(server):
    assert -20 < aliasing(server, "JPEG", 2.6, shrink_on_load="fast") < -10
    data, ops = zone_plate("JPEG"), [{"op": "resize", "width": 100}]
    exact = converted(server, data, ops, {"shrink_on_load": False}, format="raw")
    assert exact == converted(server, encode(decode(data), "PPM"), ops, format="raw")


def framed(side=1599, frame=7):
    return np.pad(np.full((side - 2 * frame,) * 2, 255, np.uint8), frame)


def sides(pixels):
    middle = len(pixels) // 2
    return [int(level) for level in (pixels[0, middle], pixels[-1, middle], pixels[middle, 0],
                                     pixels[middle, -1])]


@pytest.mark.parametrize("format, mode", [("JPEG", True), ("JPEG", "fast"), ("WEBP", True)])
@pytest.mark.parametrize("width", [150, 80])
def test_no_edge_is_dropped(server, format, mode, width):
    data = encode(framed(), format, quality=95, method=0)
    result = opened(converted(server, data, [{"op": "resize", "width": width}],
                              {"shrink_on_load": mode}, format="png")).convert("L")
    expected = Image.fromarray(framed()).resize((width, width), Image.LANCZOS)
    assert difference(sides(np.array(result)), sides(np.array(expected))).max() < 25


@pytest.mark.parametrize("format", ["JPEG", "WEBP"])
@pytest.mark.parametrize("margin", [3, 8, 64])
def test_nor_after_a_crop(server, format, margin):
    data = encode(np.pad(framed(), (margin, 0), constant_values=255), format, quality=95, method=0)
    ops = [{"op": "crop", "x": margin, "y": margin, "width": 1599, "height": 1599},
           {"op": "resize", "width": 150}]
    result = opened(converted(server, data, ops, format="png")).convert("L")
    expected = Image.fromarray(framed()).resize((150, 150), Image.LANCZOS)
    assert difference(sides(np.array(result)), sides(np.array(expected))).max() < 25


@pytest.mark.parametrize("options", [
    {"subsampling": 0}, {"subsampling": 1}, {"subsampling": 2},
    {"subsampling": 2, "progressive": True},
])
def test_rows_are_libjpegs_wherever_reading_starts(server, options):
    data = encode(noise(403, 77), "JPEG", **options)
    for top in 0, 33, 64, 305:
        crop = [{"op": "crop", "x": 5, "y": top, "width": 60, "height": 403 - top}]
        assert converted(server, data, crop, format="raw") == decode(data)[top:, 5:65].tobytes()


@pytest.mark.parametrize("subsampling", [0, 1, 2])
@pytest.mark.parametrize("width", [160, 80, 40])
def test_progressive_and_baseline_reduce_alike(server, subsampling, width):
    pixels = scene(3, 500, 701) // 2 + noise(500, 701) // 4
    files = [encode(pixels, "JPEG", subsampling=subsampling, progressive=kind) for kind in (0, 1)]
    results = [converted(server, file, [{"op": "resize", "width": width}], format="png")
               for file in files]
    assert np.array_equal(*map(decode, results))
    expected = opened(files[0]).resize(opened(results[0]).size, Image.LANCZOS)
    assert difference(decode(results[0]), expected).mean() < 1.5


def test_cmyk_without_a_profile_follows_the_plain_formula(server):
    inks = np.dstack([scene(3, 300, 300), np.full((300, 300), 51, np.uint8)])
    data = save(Image.fromarray(inks, "CMYK"), "JPEG", quality=98)
    expected = Image.fromarray(np.rint((255 - inks[..., :3]) * .8).astype(np.uint8))
    for width in 300, 33:
        result = converted(server, data, [{"op": "resize", "width": width}], {"profile": False},
                           format="png")
        assert difference(decode(result), expected.resize((width, width))).mean() < 1.5


def test_cmyk_in_a_profile_is_cropped_and_reduced_like_the_whole(server):
    data = save(Image.fromarray(scene(3, 300, 300)).convert("CMYK"), "JPEG", quality=98)
    whole = opened(converted(server, data, format="png"))
    crop = [{"op": "crop", "x": 9, "y": 203, "width": 50, "height": 50}]
    assert converted(server, data, crop, format="raw") == whole.crop((9, 203, 59, 253)).tobytes()
    small = decode(converted(server, data, [{"op": "resize", "width": 33}], format="png"))
    assert difference(small, whole.resize((33, 33))).mean() < 1.5


LAYOUTS = {"baseline": [], "progressive": [cv2.IMWRITE_JPEG_PROGRESSIVE, 1],
           "restarts": [cv2.IMWRITE_JPEG_RST_INTERVAL, 4]}


def noise_jpeg(layout):
    return cv2.imencode(".jpg", noise(96, 64), LAYOUTS[layout])[1].tobytes()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("trailer", [b"", b"\0\0SEFH\xff\xc4\xff\xd8 a maker's trailer SEFT"])
def test_a_missing_end_marker_loses_nothing(server, layout, trailer):
    data = noise_jpeg(layout)
    answer = server.transform(data[:-2] + trailer, {"output": {"format": "raw"}})
    assert answer.content == decode(data).tobytes()
    assert "X-Image-Warning" not in answer.headers


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_few_missing_blocks_are_truncation(server, layout):
    data = noise_jpeg(layout)
    cuts = [len(data) - 700, data.rindex(b"\xff\xd4" if layout == "restarts" else b"\xff\xda")]
    for cut in cuts:
        assert_problem(server.transform(data[:cut]), 422, code="truncated_image")
    answer = server.transform(data[:cuts[0]], {"input": {"allow_truncated": True}})
    assert answer.headers["X-Image-Warning"] == "truncated"


def test_bits_that_a_phone_did_not_flush_are_not_truncation(server):
    data = encode(noise(96, 64), "JPEG")
    result = decode(converted(server, data[:-4], format="png"))
    assert np.array_equal(result[:78], decode(data)[:78])


@pytest.mark.parametrize("offset, replacement, word", [
    (1, b"\xc3", "lossless"), (1, b"\xc5", "hierarchical"), (1, b"\xf7", "JPEG-LS"),
    (4, b"\x0c", "12 bits"), (5, b"\0\0", "DNL"),
])
def test_a_feature_that_cannot_be_read_is_named(server, offset, replacement, word):
    data = bytearray(encode(scene(), "JPEG"))
    at = data.index(b"\xff\xc0") + offset
    data[at:at + len(replacement)] = replacement
    assert_problem(server.transform(bytes(data)), 422, word, code="unsupported_image")


def test_a_header_of_countless_segments_is_refused(server):
    data = encode(scene(), "JPEG")
    assert_problem(server.transform(data[:2] + b"\xff\xe1\0\2" * 200000 + data[2:]), 422, "4096")
