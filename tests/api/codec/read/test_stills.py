"""PNG's colour chunks and end, the drawings' edges, JPEG 2000, and what opening a file may cost."""
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from harness import Server, assert_problem, decode, encode, noise
from image_files import (DISPLAY_P3, bmp, converted, difference, interlaced_png, pdf, png,
                         png_chunk, rgb_profile, rgba, scene, svg, vips)


@pytest.fixture(scope="module")
def opted_in():
    flags = [word for name in ("svg", "pdf", "jp2") for word in ("--allow-format", name)]
    with Server(*flags) as running:
        yield running


def gamma(value):
    return png_chunk(b"gAMA", struct.pack(">I", round(value * 1e5)))


def primaries(*numbers):
    scaled = [round(number * 1e5) for number in (.3127, .329, *numbers)]
    return png_chunk(b"cHRM", struct.pack(">8I", *scaled))


SRGB_PRIMARIES = primaries(.64, .33, .3, .6, .15, .06)
P3_PROFILE = png_chunk(b"iCCP", b"p\0\0" + zlib.compress(rgb_profile(DISPLAY_P3)))
STORED = [55, 150, 100]


def encoded(linear):
    """sRGB's levels, for light above its linear toe."""
    return (1.055 * linear ** (1 / 2.4) - .055) * 255


LINEAR = np.array(STORED) / 255
P3_TO_SRGB = np.array([[1.2249, -.2249, 0], [-.0421, 1.0421, 0], [-.0196, -.0786, 1.0983]])


@pytest.mark.parametrize("chunks, expected", [
    (gamma(1), encoded(LINEAR)),
    (gamma(1) + primaries(.68, .32, .265, .69, .15, .06), encoded(P3_TO_SRGB @ LINEAR)),
    (png_chunk(b"cICP", bytes([12, 8, 0, 1])), encoded(P3_TO_SRGB @ LINEAR)),
    (gamma(.45455), STORED),
    (gamma(.45455) + SRGB_PRIMARIES, STORED),
    (png_chunk(b"sRGB", b"\0") + gamma(1), STORED),
    (png_chunk(b"cICP", bytes([1, 13, 0, 1])) + P3_PROFILE, STORED),
    (gamma(0), STORED),
])
def test_a_pngs_colour_chunks_count_as_a_profile(server, chunks, expected):
    data = png(1, 1, 8, 2, [bytes(STORED)], chunks)
    result = list(converted(server, data, format="raw"))
    assert difference(result, expected).max() <= (0 if expected is STORED else 1.5)
    assert list(converted(server, data, input={"profile": False}, format="raw")) == STORED


def test_grey_at_a_gamma_of_one(server):
    assert list(converted(server, png(1, 1, 8, 0, [b"\x37"], gamma(1)), format="raw")) == [128]


@pytest.mark.parametrize("make", [encode, interlaced_png])
def test_a_png_is_truncated_only_if_it_lacks_pixels(server, make):
    pixels = noise(300, 100)
    data = make(pixels)
    for missing in 1, 12, 16:
        answer = server.transform(data[:-missing], {"output": {"format": "raw"}})
        assert answer.content == pixels.tobytes() and "X-Image-Warning" not in answer.headers
    # The second is a cut between two chunks, or before the only one.
    for size in len(data) - 40, data.rindex(b"IDAT") - 4:
        assert_problem(server.transform(data[:size]), 422, code="truncated_image")


def test_a_png_with_a_wrong_checksum_is_damaged(server):
    data = bytearray(encode(noise(20, 20), compress_level=0))
    data[-30] ^= 1
    assert_problem(server.transform(bytes(data)), 422, code="damaged_image")


def test_text_that_unpacks_to_gigabytes_is_dropped_aloud(server):
    text = png_chunk(b"zTXt", b"note\0\0" + zlib.compress(bytes(5 << 20)))
    answer = server.transform(png(1, 1, 8, 0, [b"\x37"], text * 400 + gamma(1)),
                              {"output": {"format": "raw"}})
    assert list(answer.content) == [128]
    assert answer.headers["X-Image-Warning"] == "metadata_dropped"


def tiff_of_pages(count):
    """Each page is a row whose level is its number's lowest byte."""
    data = bytearray(b"II*\0" + struct.pack("<I", 264) + bytes(range(256)))
    for page in range(count):
        tags = {256: 1, 257: 1, 258: 8, 262: 1, 273: 8 + page % 256, 278: 1, 279: 1}
        data += struct.pack("<H", len(tags))
        data += b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
        data += struct.pack("<I", len(data) + 4 if page < count - 1 else 0)
    return bytes(data)


def test_the_limit_on_pages(server):
    data = tiff_of_pages(10000)
    assert list(converted(server, data, input={"frames": 9999}, format="raw")) == [9999 % 256]
    assert_problem(server.transform(tiff_of_pages(10001)), 413, "10000", code="too_many_pages")


def test_pages_that_form_a_loop_are_counted_once(server):
    data = tiff_of_pages(3)[:-4] + struct.pack("<I", 264)
    assert_problem(server.transform(data, {"input": {"frames": 3}}), 422, "3 frames")


@pytest.mark.parametrize("format, compression", [("JPEG", 4), ("PNG", 5)])
def test_a_picture_inside_a_bmp(server, format, compression):
    inner = encode(scene(), format)
    result = converted(server, bmp(56, 40, 0, inner, compression), format="png")
    assert np.array_equal(decode(result), decode(inner))


def test_a_bmp_of_a_rare_kind_says_so(server):
    assert_problem(server.transform(bmp(1, 1, 64, bytes(8))), 422, "64 bits",
                   code="unsupported_image")


def test_a_pdf_keeps_its_far_edges(opted_in):
    data = pdf((1599, 1003, "0 0 1599 1003 re 7 7 1585 989 re f*"))
    result = rgba(converted(opted_in, data, [{"op": "resize", "width": 150}]))[..., 0]
    page = np.pad(np.full((989, 1585), 255, np.uint8), 7)
    assert difference(result, Image.fromarray(page).resize((150, 94), Image.LANCZOS)).max() < 20


@pytest.mark.parametrize("size", ['width="40" height="20"', "viewBox='0,0 40 20'"])
def test_a_long_svg_is_sized_from_its_root_and_drawn_whole(opted_in, size):
    data = svg(f'<!--{" " * 300000}--><rect x="20" width="20" height="20" fill="red"/>', size)
    for ops, width in ([], 40), ([{"op": "resize", "width": 400}], 400):
        result = rgba(converted(opted_in, data, ops))
        assert result.shape == (width // 2, width, 4)
        assert (result[:, width // 2:] == (255, 0, 0, 255)).all()
        assert not result[:, :width // 2, 3].any()


@pytest.mark.parametrize("size", ['height="9" width = "1e9px"', 'viewBox="0 0 9 3e8"'])
def test_an_svg_of_absurd_size(opted_in, size):
    assert_problem(opted_in.transform(svg("", size)), 413, "SVG")


def test_jpeg_2000(server, opted_in):
    data = vips(encode(scene(4)), ".jp2[lossless]")
    assert_problem(server.transform(data), 415, "--allow-format jp2")
    for file in data, data[data.index(b"jp2c") + 4:]:
        answer = opted_in.transform(file)
        assert np.array_equal(decode(answer.content), scene(4))
        assert "X-Image-Warning" not in answer.headers
        assert_problem(opted_in.transform(file[:-100]), 422, code="truncated_image")
