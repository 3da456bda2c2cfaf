"""The layouts of TIFF that libvips refuses or misreads."""
import numpy as np
import pytest

from container_files import run_tool, tiff_file, tiff_of
from harness import assert_problem, decode, encode, noise
from image_files import DISPLAY_P3, converted, difference, opened, rgb_profile, scene

WHITE_IS_0, GREY, RGB, PALETTE, CMYK, YCBCR, LAB, ICC_LAB = 0, 1, 2, 3, 5, 6, 8, 9
EXTRA_SAMPLES = 338


def read(server, data, ops=(), **input):
    return decode(converted(server, data, ops, input, format="png", depth=8))


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("depth", [8, 16])
def test_tiled_planes(server, channels, depth):
    pixels = noise(40, 56, channels, depth).reshape(40, 56, channels)
    tags = {EXTRA_SAMPLES: 2} if channels % 2 == 0 else {}
    data = tiff_of(pixels, GREY if channels < 3 else RGB, tags, tile=16, planar=True)
    assert converted(server, data, format="raw") == pixels.tobytes()


@pytest.mark.parametrize("pixels, photometric, tags", [
    (noise(40, 56, 4), CMYK, {}),
    (scene().astype(np.float32) / 255, RGB, {}),
    (scene(1)[..., None], WHITE_IS_0, {}),
    (scene(1)[..., None], PALETTE, {320: list(range(0, 65536, 257)) * 2 + [0] * 256}),
    (scene(), RGB, {34675: rgb_profile(DISPLAY_P3), 274: 6}),
], ids=["cmyk", "float", "inverted", "palette", "profile and orientation"])
def test_tiled_planes_come_out_as_strips_do(server, pixels, photometric, tags):
    tiled = tiff_of(pixels, photometric, tags, tile=32, planar=True)
    assert np.array_equal(read(server, tiled), read(server, tiff_of(pixels, photometric, tags)))


def test_premultiplied_planes(server):
    stored = np.full((8, 8, 4), (100, 50, 20, 128), np.uint8)
    data = tiff_of(stored, RGB, {EXTRA_SAMPLES: 1}, tile=16, planar=True)
    assert read(server, data)[0, 0].tolist() == [199, 100, 40, 128]


@pytest.mark.parametrize("bits, channels", [(12, 1), (10, 3), (14, 3), (6, 1), (4, 3), (2, 3)])
def test_samples_of_any_size_span_the_full_range(server, bits, channels):
    pixels = noise(20, 7, channels, 16).reshape(20, 7, channels) >> 16 - bits
    result = read(server, tiff_of(pixels, GREY if channels == 1 else RGB, bits=bits))
    assert difference(np.atleast_3d(result), pixels * (255 / (2 ** bits - 1))).max() < .51


@pytest.mark.parametrize("across, down", [(1, 1), (2, 1), (2, 2), (4, 2)])
@pytest.mark.parametrize("red, blue", [(.299, .114), (.2126, .0722)])
def test_ycbcr(server, across, down, red, blue):
    colors = noise(40 // down, 56 // across) / 2 + 60
    luma = colors @ (red, 1 - red - blue, blue)
    chroma = (colors[..., [2, 0]] - luma[..., None]) / (2 - 2 * blue, 2 - 2 * red) + 128
    blocks = np.dstack([luma] * (across * down) + [chroma]).round().astype(np.uint8)
    strips = [blocks[y:y + 16 // down].tobytes() for y in range(0, len(blocks), 16 // down)]
    data = tiff_file({256: 56, 257: 40, 258: [8] * 3, 262: YCBCR, 274: 3, 277: 3, 278: 16,
                      529: [red, 1 - red - blue, blue], 530: [across, down]}, strips)
    expected = colors.repeat(down, 0).repeat(across, 1)[::-1, ::-1]
    assert difference(read(server, data), expected).max() < 2.5
    crop = {"op": "crop", "x": 3, "y": 5, "width": 20, "height": 9}
    assert difference(read(server, data, [crop]), expected[5:14, 3:23]).max() < 2.5


def test_old_style_jpeg(server):
    jpeg = encode(scene(3, 48, 64), "JPEG", quality=95)
    data = tiff_file({256: 64, 257: 48, 258: [8] * 3, 259: 6, 262: YCBCR, 277: 3, 278: 48, 512: 1,
                      513: 8, 514: len(jpeg), 530: [2, 2]}, [jpeg])
    assert difference(read(server, data), decode(jpeg)).mean() < 1.5


@pytest.mark.parametrize("photometric", [LAB, ICC_LAB])
@pytest.mark.parametrize("depth", [8, 16])
def test_lab_with_alpha(server, photometric, depth):
    # White, sRGB's middle grey, an orange and a blue, under D65.
    lab = np.array([[(100, 0, 0), (53.585, 0, 0), (53.63, 36.31, 45.38), (42.0, 0, -46.5)]])
    expected = [[(255, 255, 255, 255), (128, 128, 128, 170), (200, 100, 50, 85), (0, 103, 176, 51)]]
    top, unit = 2 ** depth - 1, 2 ** (depth - 8)
    opponents = np.round((lab[..., 1:] + 128 * (photometric == ICC_LAB)) * unit) % (top + 1)
    alpha = np.array(expected)[..., 3] * top / 255
    samples = np.dstack([lab[..., 0] * top / 100, opponents, alpha])
    data = tiff_of(samples.round().astype(f"u{depth // 8}"), photometric, {EXTRA_SAMPLES: 2})
    assert difference(read(server, data), expected).max() <= 2


def test_a_flat_colour_in_lab_of_8_bits_stays_flat(server):
    # L 53.7, a 36 and b 45 are sRGB's orange, to within the rounding of 8 bits.
    pixels = read(server, tiff_of(np.full((8, 64, 3), (137, 36, 45), "u1"), LAB))
    assert (pixels == pixels[0, 0]).all()
    assert difference(pixels[0, 0], (200, 100, 50)).max() <= 2


def test_jbig(server):
    ink = noise(200, 64, 1) > 127
    plain = tiff_file({256: 64, 257: 200, 258: 1, 262: WHITE_IS_0, 278: 200},
                      [np.packbits(ink).tobytes()])
    data = run_tool("tiffcp -c jbig -r 200 {0} {out}.tif", plain, suffix=".tif")
    assert (read(server, data).reshape(ink.shape) == 255 * ~ink).all()


def test_the_resolution_of_such_a_page_is_kept(server):
    data = tiff_of(scene(), RGB, {282: 300., 283: 150., 296: 2}, tile=16, planar=True)
    result = opened(converted(server, data, format="tiff", metadata="keep"))
    assert difference(np.array(result.info["dpi"], float), (300, 150)).max() < .01


def test_a_damaged_tile_is_an_error(server):
    data = bytearray(tiff_of(noise(32, 32), RGB, tile=16, planar=True))
    data[8:12] = bytes(4)
    assert_problem(server.transform(bytes(data)), 422, code="damaged_image")


@pytest.mark.parametrize("pixels, photometric, tags, word", [
    (scene(), RGB, {259: 50002}, "compression 50002"),
    (noise(8, 8, 3, 16), YCBCR, {530: [1, 1]}, "YCbCr"),
    (scene(), 10, {}, "photometric 10"),
    (np.zeros((8, 8, 3), np.float16), RGB, {}, "floating-point samples of 16 bits"),
])
def test_a_feature_that_cannot_be_read_is_named(server, pixels, photometric, tags, word):
    assert_problem(server.transform(tiff_of(pixels, photometric, tags)), 422, word,
                   code="unsupported_image")


@pytest.mark.parametrize("marker, word", [(b"\xc3", "lossless"), (b"\xc5", "hierarchical")])
@pytest.mark.parametrize("layout", [{278: 32}, {322: 32, 323: 32}, {259: 6, 512: 1}])
def test_a_kind_of_jpeg_that_cannot_be_read_is_named(server, marker, word, layout):
    piece = encode(scene(1, 32, 32), "JPEG").replace(b"\xff\xc0", b"\xff" + marker)
    data = tiff_file({256: 32, 257: 32, 258: 8, 259: 7, 262: GREY, **layout}, [piece])
    assert_problem(server.transform(data), 422, "JPEG", word, code="unsupported_image")


def test_jpeg_of_grey_and_alpha(server):
    pixels = np.dstack([scene(1), 255 - scene(1)])
    data = run_tool("tiffcp -c jpeg:r:95 -r 16 {0} {out}.tif",
                    tiff_of(pixels, GREY, {EXTRA_SAMPLES: 2}), suffix=".tif")
    assert difference(read(server, data), pixels).mean() < 1
