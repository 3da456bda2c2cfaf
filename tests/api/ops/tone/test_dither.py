"""Dithering and halftoning keep the local mean, and use only their palette."""
import io
import itertools

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from scipy.spatial.distance import cdist

from harness import ROOT, assert_problem, encode, noise
from tone import LUMA, animate, assert_colors, colors_of, every_layout, luma_levels, refusal

CORNERS = list(itertools.product([0, 255], repeat=3))
WEB = list(itertools.product(range(0, 256, 51), repeat=3))


def photo():
    return np.array(Image.open(ROOT / "docs/images/sample.jpg").resize((240, 160)))


def patches(channels, depth, side):
    """A row of eight flat squares, with any alpha but none."""
    colors = noise(1, 8, channels, depth, seed=5) | 1
    colors[0, :2, :3 if channels > 2 else 1] = np.array([[6], [250]]) * (257 if depth == 16 else 1)
    return colors.repeat(side, 0).repeat(side, 1)


def patch_means(pixels):
    side = len(pixels)
    return colors_of(pixels).reshape(side, 8, side, -1).mean((0, 2)) * 255


def used(pixels):
    return set(map(tuple, np.unique(pixels.reshape(-1, pixels.shape[2]), axis=0)))


def check_patches(server, pixels, op, palette, levels):
    result = server.render(pixels, [op])
    expected = patch_means(pixels)
    if len(palette[0]) < expected.shape[1]:
        expected = expected @ LUMA[:, None]
    assert abs(patch_means(result) - expected).max() <= levels
    colors = colors_of(result) * 255
    assert np.isin(colors, np.unique(palette)).all()
    assert pixels.shape[2] % 2 or np.array_equal(result[..., -1], pixels[..., -1])


@every_layout
@pytest.mark.parametrize("method, levels", [("floyd_steinberg", 2), ("ordered", 2.5)])
def test_dithering_keeps_the_mean(server, method, levels, channels, depth):
    pixels, op = patches(channels, depth, 64), {"op": "dither", "method": method}
    check_patches(server, pixels, {**op, "palette": "bw"}, [[0], [255]], levels)
    check_patches(server, pixels, {**op, "palette": "web216"}, WEB, levels)
    check_patches(server, pixels, {**op, "palette": CORNERS}, CORNERS, levels)


def test_floyd_steinberg_is_the_textbooks(server):
    pixels = noise(6, 9, 1)
    work = np.pad(pixels[..., 0].astype(float), 1)
    for y in range(1, 7):
        step = 1 if y % 2 else -1
        for x in range(1, 10)[::step]:
            shown = 255 * (work[y, x] >= 127.5)
            error, work[y, x] = work[y, x] - shown, shown
            work[y, x + step] += error * 7 / 16
            work[y + 1, [x - step, x, x + step]] += error * np.array([3, 5, 1]) / 16
    assert np.array_equal(server.render(pixels, [{"op": "dither", "palette": "bw"}])[..., 0],
                          work[1:-1, 1:-1])


@pytest.mark.parametrize("count, spread", [(2, 256), (40, 256), (256, 256), (256, 9)])
def test_without_dithering_each_pixel_takes_the_nearest_colour(server, count, spread):
    palette = np.random.default_rng(count).integers(0, spread, (count, 3))
    pixels = noise(40, 50) // np.uint8(1 if spread == 256 else 16)
    op = {"op": "dither", "palette": palette.tolist(), "method": "none"}
    assert np.array_equal(server.render(pixels, [op]).reshape(-1, 3),
                          palette[cdist(pixels.reshape(-1, 3), palette, "sqeuclidean").argmin(1)])


@pytest.mark.parametrize("colors", [4, 16, 256])
def test_the_optimal_palette_beats_median_cut(server, colors):
    pixels = photo()
    ours = server.render(pixels, [{"op": "dither", "colors": colors, "method": "none"}])
    theirs = np.array(Image.fromarray(pixels).quantize(colors, Image.MEDIANCUT).convert("RGB"))
    assert len(used(ours)) <= colors
    assert np.linalg.norm(ours - pixels.astype(int)) < np.linalg.norm(theirs - pixels.astype(int))


@pytest.mark.parametrize("method", ["floyd_steinberg", "ordered"])
def test_dithering_is_closer_from_afar_than_the_nearest_colour(server, method):
    def distant_error(how):
        result = server.render(photo(), [{"op": "dither", "colors": 32, "method": how}])
        # The median, because no mixture reaches the few colours outside the palette.
        return np.median(abs(ndimage.gaussian_filter(result - photo().astype(float), (3, 3, 0))))
    assert distant_error(method) < 0.6 * distant_error("none")


@pytest.mark.parametrize("method", ["floyd_steinberg", "ordered", "none"])
def test_few_colours_stay_as_they_are_and_hidden_ones_do_not_count(server, method):
    palette = np.uint8([[10, 20, 30, 255], [11, 20, 30, 9], [200, 0, 90, 255]])
    pixels = palette[noise(20, 20, 1)[..., 0] % 3]
    pixels[:8] = noise(8, 20, 4) * np.uint8([1, 1, 1, 0])
    result = server.render(pixels, [{"op": "dither", "colors": 3, "method": method}])
    assert np.array_equal(result[8:], pixels[8:]) and not result[:8, :, 3].any()


def test_a_colour_beyond_the_palette_does_not_smear(server):
    pixels = np.full((20, 200, 3), 255, np.uint8)
    pixels[:, :100] = 0, 255, 0
    result = server.render(pixels, [{"op": "dither", "palette": ["black", "white", "red"]}])
    assert (result[:, 102:] == 255).all()


def test_one_palette_serves_all_frames(server):
    frames = animate(server, [photo()[:80], photo()[80:]], [{"op": "dither", "colors": 6}])
    assert len(frames) == 2 and len(used(np.vstack(frames))) == 6


@pytest.mark.parametrize("format", ["png", "gif"])
@pytest.mark.parametrize("op", [
    {"op": "dither"}, {"op": "dither", "colors": 5}, {"op": "dither", "palette": "web216"},
    {"op": "dither", "palette": "bw"}, {"op": "dither", "palette": [0, 85, 170, 255]},
    {"op": "halftone"}, {"op": "halftone", "mode": "cmyk"}])
def test_files_are_written_with_the_palette(server, op, format):
    answer = server.transform(encode(photo()), {"ops": [op], "output": {"format": format}})
    file = Image.open(io.BytesIO(answer.content))
    assert file.mode == "P"
    assert (np.array(file.convert("RGB")) == server.render(photo(), [op])).all()


def test_a_16_bit_picture_gets_its_palette_too(server):
    deep = noise(9, 9, 1, 16)[..., 0]
    answer = server.transform(encode(deep), {"ops": [{"op": "dither", "palette": "bw"}]})
    bit_depth, color_type = answer.content[24:26]
    assert (bit_depth, color_type) == (1, 3)


@every_layout
def test_halftones_keep_the_mean(server, channels, depth):
    pixels = patches(channels, depth, 96)
    check_patches(server, pixels, {"op": "halftone"}, [[0], [255]], 2)
    check_patches(server, pixels, {"op": "halftone", "mode": "cmyk", "size": 6}, CORNERS, 3)


@pytest.mark.parametrize("size, angle", [(8, 45), (4, 0), (2, 90), (11.5, 15), (20, -110)])
def test_the_screen_has_its_size_and_angle(server, size, angle):
    op = {"op": "halftone", "size": size, "angle": angle}
    dots = server.render(np.full((384, 384), 170, np.uint8), [op])[..., 0]
    assert abs(dots.mean() - 170) < 1
    spectrum = abs(np.fft.fft2(dots - dots.mean()))
    y, x = np.fft.fftfreq(384)[list(np.unravel_index(spectrum.argmax(), spectrum.shape))]
    # A square screen is the same after a quarter turn.
    wanted = np.exp(1j * np.radians(angle)) / size * 1j ** np.arange(4)
    assert abs(complex(x, y) - wanted).min() < 0.01 / size + 1 / 384


def test_solid_colours_have_no_dots(server):
    pixels = np.uint8(CORNERS).reshape(1, 8, 3).repeat(50, 0).repeat(50, 1)
    assert np.array_equal(server.render(pixels, [{"op": "halftone", "mode": "cmyk"}]), pixels)


def test_a_grey_palette_goes_by_luma(server):
    pixels = noise(9, 9)
    result = server.render(pixels, [{"op": "dither", "palette": "bw", "method": "none"}])
    assert_colors(result, pixels, luma_levels(pixels) >= 128)


@pytest.mark.parametrize("op, word, argument", [
    ({"op": "dither", "colors": 257}, "256", "colors"),
    ({"op": "dither", "palette": "bw", "colors": 4}, "cannot go with", "colors"),
    ({"op": "dither", "palette": ["red", "#00f8"]}, "opaque", "palette/1"),
    ({"op": "halftone", "size": 1}, "2 to 256", "size"),
])
def test_refusals(server, op, word, argument):
    assert_problem(refusal(server, op), 422, word, pointer="/ops/0/" + argument)
