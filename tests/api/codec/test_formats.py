"""Every kind of input is read right, and can be written in every format."""
import struct

import numpy as np
import pytest
from PIL import Image, ImageOps

from harness import Server, assert_problem, decode, encode, noise
from image_files import (KINDS, bmp, converted, difference, opened, pdf, png, png_chunk, rgba,
                         sample, save, scene, svg, tiff, vips)
from wire import logged

MEAN_ERRORS = {"png": 0, "tiff": 0, "gif": 3, "jpeg": 5, "webp": 5, "avif": 5, "jxl": 5}


def on_white(pixels):
    alpha = pixels[..., 3:] / 255
    return pixels[..., :3] * alpha + 255 * (1 - alpha)


def raw(server, data, **input):
    return list(converted(server, data, input=input, format="raw"))


@pytest.fixture(scope="module")
def drawing_server():
    with Server("--allow-format", "svg", "--allow-format", "pdf") as running:
        yield running


@pytest.mark.parametrize("kind", KINDS)
def test_every_input_to_every_output(server, kind):
    data, expected, tolerance = sample(kind)
    for format, loss in MEAN_ERRORS.items():
        result = converted(server, data, format=format, depth=8)
        if format in ("avif", "jxl"):
            result = converted(server, result, format="png")
        else:
            assert opened(result).format == format.upper()
        error = difference(on_white(rgba(result)), on_white(expected)).mean()
        assert error <= tolerance + loss, format
        if format != "jpeg":
            assert np.array_equal(rgba(result)[..., 3] > 127, expected[..., 3] > 127), format
    plain = decode(converted(server, data, format="png", depth=8))
    assert converted(server, data, format="raw", depth=8) == plain.tobytes()


@pytest.mark.parametrize("format", ["avif", "jxl"])
def test_another_decoder_reads_our_modern_formats(server, format):
    result = converted(server, encode(scene(4)), format=format)
    assert format == "jxl" or result[4:12] == b"ftypavif"
    assert difference(on_white(rgba(vips(result, ".png"))), on_white(scene(4))).mean() < 4


@pytest.mark.parametrize("format", MEAN_ERRORS)
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_one_pixel(server, format, channels):
    pixel = np.array([[[[90], [90, 255], [90] * 3, [90, 90, 90, 255]][channels - 1]]], np.uint8)
    result = converted(server, encode(pixel[..., 0] if channels == 1 else pixel), format=format)
    shown = rgba(converted(server, result, format="png"))
    assert difference(shown, [[[90, 90, 90, 255]]]).max() < 5


@pytest.mark.parametrize("kind", KINDS)
def test_a_crop_reads_the_right_part(server, kind):
    data = sample(kind)[0]
    crop = {"op": "crop", "x": 11, "y": 35, "width": 30, "height": 4}
    whole, part = (rgba(converted(server, data, ops, format="png", depth=8))
                   for ops in ([], [crop]))
    assert np.array_equal(on_white(part), on_white(whole[35:39, 11:41]))


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP", "TIFF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation(server, format, orientation):
    exif = Image.Exif()
    exif[0x112] = orientation
    stored = decode(encode(scene(), format))
    upright = Image.fromarray(stored)
    upright.info["exif"] = exif.tobytes()
    expected = np.array(ImageOps.exif_transpose(upright))
    data = encode(scene(), format, exif=exif)
    assert np.array_equal(decode(converted(server, data, format="png")), expected)
    assert np.array_equal(
        decode(converted(server, data, input={"auto_orient": False}, format="png")), stored)


def test_a_heif_is_turned_once(server):
    exif = Image.Exif()
    exif[0x112] = 6
    data = vips(encode(scene(), "JPEG", exif=exif), ".avif[effort=0]")
    expected = decode(vips(data, ".png[strip]"))
    # libheif 1.15 does not interpolate chroma.
    assert difference(decode(converted(server, data, format="png")), expected).mean() < 1.5


@pytest.mark.parametrize("format", ["JPEG", "WEBP"])
@pytest.mark.parametrize("width", [280, 140, 60])
def test_reducing_on_load_does_not_move_the_picture(server, format, width):
    y, x = np.mgrid[:607, :807]
    data = encode((128 + 50 * np.sin(x / 25) + 50 * np.sin(y / 25)).astype(np.uint8), format,
                  quality=98)
    ops = [{"op": "rotate", "angle": 180}, {"op": "resize", "width": width}]
    result = opened(converted(server, data, ops, format="png"))
    expected = opened(data).rotate(180).resize(result.size, Image.LANCZOS)
    # Half a pixel at full size would make this 0.8.
    assert difference(np.array(result), expected)[2:-2, 2:-2].mean() < .55


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP"])
@pytest.mark.parametrize("size, expected", [((399, 500), (100, 80)), ((4, 2000), (100, 1))])
def test_sizes_do_not_depend_on_the_format(server, format, size, expected):
    result = converted(server, encode(scene(3, *size), format), [{"op": "resize", "width": 100}])
    assert opened(result).size == expected


@pytest.mark.parametrize("format", ["PNG", "WEBP"])
def test_white_on_transparent_black_gains_no_halo(server, format):
    pixels = np.zeros((200, 200, 4), np.uint8)
    pixels[47:153, 47:153] = 255
    data = encode(pixels, format, quality=100, exact=True)
    ops = [{"op": "resize", "width": 20}]
    assert on_white(rgba(converted(server, data, ops, format="png"))).min() >= 250


def test_low_bit_grey_png_with_a_transparent_level(server):
    data = png(4, 1, 2, 0, [bytes([0b00011011])], png_chunk(b"tRNS", b"\0\2"))
    assert raw(server, data) == [0, 255, 85, 255, 170, 0, 255, 255]


PALETTE = bytes([0, 0, 0, 0, 3, 2, 1, 0, 6, 5, 4, 0])
BLACK, FIRST, SECOND = [0, 0, 0], [1, 2, 3], [4, 5, 6]


@pytest.mark.parametrize("data, expected", [
    (bmp(1, -2, 24, bytes([3, 2, 1, 0, 6, 5, 4, 0])), FIRST + SECOND),
    (bmp(1, 2, 32, bytes([3, 2, 1, 0, 6, 5, 4, 0])), SECOND + FIRST),
    (bmp(1, 1, 32, bytes([3, 2, 1, 9]), 3, struct.pack("<4I", 255 << 16, 255 << 8, 255, 255 << 24),
         124), FIRST + [9]),
    (bmp(2, 1, 16, struct.pack("<2H", 0xffe0, 16), 3, struct.pack("<3I", 0xf800, 0x7e0, 31)),
     [255, 255, 0, 0, 0, 132]),
    (bmp(2, 1, 16, struct.pack("<2H", 0x7c00, 0x3e0)), [255, 0, 0, 0, 255, 0]),
    (bmp(3, 1, 4, bytes([0x12, 0x10, 0, 0]), 0, PALETTE), FIRST + SECOND + FIRST),
    (bmp(3, 2, 8, bytes([0, 3, 1, 2, 1, 0, 0, 0, 0, 2, 1, 0, 2, 2, 0, 1]), 1, PALETTE),
     BLACK + SECOND * 2 + FIRST + SECOND + FIRST),
    (bmp(6, 1, 4, bytes([3, 0x12, 0, 3, 0x20, 0x10, 0, 1]), 2, PALETTE),
     FIRST + SECOND + FIRST + SECOND + BLACK + FIRST),
    (b"BM" + struct.pack("<I4xIIHHHH", 30, 26, 12, 1, 1, 1, 24) + bytes([3, 2, 1, 0]), FIRST),
    (b"P1\n# a comment\n3 1\n10 1", [0, 255, 0]),
    (b"P2 2 1 15 15 5", [255, 85]),
    (b"P3\r\n1 1\r\n255\r\n1 2 3\r\n", FIRST),
    (b"P5\n2 1\n100\n\x0a\x64", [26, 255]),
    (b"P5\r\n2 1\r\n255\r\n\x01\x02", [1, 2]),
    (b"P5 1 1 1023\n\x03\xff", [255, 255]),
    (tiff(np.arange(1, 6, dtype=np.uint8).reshape(1, 1, 5), 2, extra_samples=2), FIRST),
])
def test_files_made_by_hand(server, data, expected):
    assert raw(server, data) == expected


@pytest.mark.parametrize("pixels, photometric, word", [
    (np.ones((2, 2, 1), np.int16), 1, "signed"),
    (np.ones((2, 2, 3), np.uint32), 2, "32-bit"),
    (np.ones((2, 2, 1), np.float64), 1, "64 bits"),
    (np.ones((2, 2, 7), np.uint8), 1, "7 bands"),
    (np.full((2, 2, 1), 200, np.float32), 1, "200"),
])
def test_samples_without_a_meaning_are_refused(server, pixels, photometric, word):
    assert_problem(server.transform(tiff(pixels, photometric)), 422, word, code="unsupported_image")


def test_tiff_pages(server):
    pages = [noise(8, 9), noise(5, 4, 4)]
    data = encode(pages[0], "TIFF", save_all=True, append_images=[Image.fromarray(pages[1])])
    assert np.array_equal(decode(converted(server, data)), pages[0])
    assert np.array_equal(decode(converted(server, data, input={"frames": 1})), pages[1])
    assert opened(converted(server, data, format="gif")).n_frames == 1
    assert_problem(server.transform(data, {"input": {"frames": 2}}), 422, "2 frames",
                   pointer="/input/frames")


def test_a_raw_size_must_match(server):
    spec = {"input": {"raw": {"width": 3, "height": 2}}}
    assert_problem(server.transform(bytes(7), spec), 422, "6 bytes", "7", pointer="/input/raw")
    assert_problem(server.transform(bytes(5), spec), 422, "truncated", code="truncated_image")
    assert raw(server, b"\1\2", allow_truncated=True, **spec["input"]) == [1, 2, 0, 0, 0, 0]


@pytest.mark.parametrize("data, words", [
    (svg(""), ["SVG", "--allow-format svg"]),
    (pdf((9, 9, "")), ["PDF", "--allow-format pdf"]),
    (b"<!DOCTYPE html><html><svg></svg></html>", ["HTML"]),
    (b"8BPS\0\1" + bytes(40), ["Photoshop"]),
    (b"icns" + bytes(40), ["ICNS"]),
    (b"\0\0\0\x18ftypmp42" + bytes(20), ["video"]),
    (b"push graphic-context\nviewbox 0 0 9 9\n", ["text"]),
    (save(Image.new("RGB", (16, 16)), "TGA"), ["no known"]),
])
def test_other_formats_are_named(server, data, words):
    assert_problem(server.transform(data), 415, *words)


@pytest.mark.parametrize("data", [
    svg('<rect width="20" height="20" fill="red"/>'),
    svg('<rect width="1" height="1" fill="red"/>', 'viewBox="0 0 2 1" width="10.4" height="5.2"'),
    pdf((40, 20, "1 0 0 rg 0 0 20 20 re f")),
])
def test_a_drawing_is_drawn_at_the_size_needed(drawing_server, data):
    result = on_white(rgba(converted(drawing_server, data, [{"op": "resize", "width": 800}])))
    assert result.shape == (400, 800, 3)
    assert (result[1:-1, 1:399] == (255, 0, 0)).all() and (result[1:-1, 401:] == 255).all()


def test_pdf_pages(drawing_server):
    data = pdf((40, 20, ""), (10, 30, "0 0 1 rg 0 0 10 30 re f"))
    result = rgba(converted(drawing_server, data, input={"frames": 1}))
    assert result.shape == (30, 10, 4) and (result == (0, 0, 255, 255)).all()


def test_a_truncated_drawing_is_refused(drawing_server):
    for data in svg('<rect width="9" height="9"/>' * 9), pdf((40, 20, "")):
        assert_problem(drawing_server.transform(data[:-40]), 422, code="truncated_image")


def test_an_svg_of_absurd_size_is_too_large(drawing_server):
    assert opened(converted(drawing_server, svg("", 'width="1" height="9"'))).size == (1, 9)
    assert_problem(drawing_server.transform(svg("", 'width="1e9" height="9"')), 413, "SVG")


def test_an_svg_loads_nothing_external(drawing_server, tmp_path):
    (tmp_path / "a.png").write_bytes(encode(scene()))
    (tmp_path / "a.svg").write_bytes(svg('<rect id="a" width="40" height="20"/>'))
    places = f"{tmp_path}/a.png", f"file://{tmp_path}/a.png", f"{drawing_server.url}/from-svg.png"
    body = "".join(f'<image width="40" height="20" xlink:href="{place}"/>' for place in places)
    body += f'<use xlink:href="file://{tmp_path}/a.svg#a"/>'
    assert not rgba(converted(drawing_server, svg(body)))[..., 3].any()
    # The log is written in the background, in order.
    logged(drawing_server, id=drawing_server.get("/healthz").headers["X-Request-Id"])
    assert "from-svg" not in drawing_server.log()
