"""Truncated, damaged and untruthful files."""
import struct

import numpy as np
import pytest
from PIL import Image

from harness import assert_problem, decode, encode, noise
from image_files import (KINDS, bmp, converted, difference, interlaced_png, opened, png, rgba,
                         sample, scene, tiff)

ALLOW = {"allow_truncated": True}
TOP_ROW = [{"op": "crop", "x": 0, "y": 0, "width": 8, "height": 1}]


@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_file_is_refused_even_if_the_part_needed_is_there(server, kind):
    data = sample(kind)[0]
    # The last 20 bytes of a PNG are checksums and its end, not pixels.
    for size in 24, len(data) // 2, min(len(data) * 9 // 10, len(data) - 24):
        assert_problem(server.transform(data[:size], TOP_ROW), 422, "truncated",
                       code="truncated_image")


@pytest.mark.parametrize("kind", KINDS)
def test_damage_is_never_a_server_error(server, kind):
    data = sample(kind)[0]
    random = np.random.default_rng(len(data))
    for allowed in False, True:
        damaged = np.frombuffer(data, np.uint8)[:len(data) * 3 // 4 if allowed else None].copy()
        damaged[random.integers(len(damaged) // 3, len(damaged), 3)] = random.integers(0, 256, 3)
        answer = server.transform(damaged.tobytes(), {"input": {"allow_truncated": allowed}})
        assert answer.status_code in (200, 413, 422), answer.text


@pytest.mark.parametrize("format, options", [
    ("JPEG", {}), ("PNG", {}), ("PPM", {}), ("WEBP", {"quality": 90}),
    ("GIF", {"interlace": False}),
])
def test_allow_truncated_gives_the_rows_that_are_there(server, format, options):
    data = encode(noise(96, 64), format, **options)
    result = rgba(converted(server, data[:len(data) * 2 // 3], input=ALLOW, format="png"))
    assert result.shape == (96, 64, 4)
    assert np.array_equal(result[:30], rgba(data)[:30])
    if format in ("PNG", "PPM"):
        assert not result[70:, :, :3].any()


def test_allow_truncated_on_other_layouts(server):
    pixels = noise(96, 64)
    for data, kept in ((tiff(pixels, 2), np.s_[:30]), (encode(pixels, "BMP"), np.s_[60:]),
                       (interlaced_png(pixels), np.s_[::2])):
        result = decode(converted(server, data[:len(data) * 2 // 3], input=ALLOW))
        assert np.array_equal(result[kept], pixels[kept])


@pytest.mark.parametrize("format", ["GIF", "WEBP"])
def test_a_truncated_animation(server, format):
    first, *rest = (Image.fromarray(noise(32, 32, seed=seed)) for seed in range(4))
    data = encode(np.array(first), format, save_all=True, append_images=rest)[:-200]
    assert_problem(server.transform(data), 422, code="truncated_image")
    assert opened(converted(server, data, input=ALLOW)).n_frames >= 3


def test_a_thumbnails_end_marker_does_not_hide_truncation(server):
    data, thumbnail = encode(noise(64, 64), "JPEG"), encode(scene(), "JPEG")
    data = data[:2] + b"\xff\xe5" + struct.pack(">H", len(thumbnail) + 2) + thumbnail + data[2:]
    assert_problem(server.transform(data[:-500], TOP_ROW), 422, code="truncated_image")


def test_harmless_oddities_pass(server):
    jpeg, gif = encode(scene(), "JPEG"), encode(scene(), "GIF")
    scan = jpeg.index(b"\xff\xda")
    for odd, plain in [
        (jpeg[:scan + 12] + b"\0" + jpeg[scan + 13:], jpeg),  # "Invalid SOS parameters"
        (jpeg[:scan] + b"\0\0\0" + jpeg[scan:], jpeg),  # "extraneous bytes before marker"
        (jpeg + b"\0\0\0\x18ftypmp42 a motion photo's video", jpeg),
        (jpeg[:2] + b"\xff\xe1\0\x0cExif\0\0junk" + jpeg[2:], jpeg),
        (encode(scene()) + b"trailing", encode(scene())),
        (gif[:-1], gif),
    ]:
        assert difference(rgba(converted(server, odd, format="png")), rgba(plain)).max() == 0


def test_damage_in_the_last_rows_is_noticed(server):
    rows = [row.tobytes() for row in noise(100, 64)]
    assert_problem(server.transform(png(64, 100, 8, 2, rows[:-1])), 422, "PNG", "damaged",
                   code="damaged_image")


def huge_files():
    jpeg, gif = encode(scene(), "JPEG", progressive=True), encode(scene(), "GIF")
    frame = jpeg.index(b"\xff\xc2") + 5
    gif_frame = gif[gif.index(b",\0\0\0\0"):-1]
    return [
        jpeg[:frame] + struct.pack(">HH", 65000, 65000) + jpeg[frame + 4:],
        png(100000, 100000, 8, 6, [b""], interlace=1),
        png(2 ** 31 - 1, 1, 16, 6, [b""]),
        png(1, 2 ** 31 - 1, 8, 0, [b""]),
        bmp(60000, 60000, 8, b"\0\1", 1, bytes(4)),
        bmp(2 ** 31 - 1, -2 ** 31, 24, b""),
        b"P6 99999999999 99999999999 255 ",
        gif[:6] + struct.pack("<HH", 2000, 2000) + gif[10:-1] + gif_frame * 99,
    ]


@pytest.mark.parametrize("index", range(len(huge_files())))
def test_huge_claims_are_too_large(server, index):
    assert_problem(server.transform(huge_files()[index]), 413, "--max-pixels")
