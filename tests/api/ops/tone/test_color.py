"""Operations on colour, against their formulas and SciPy."""
import itertools

import cv2
import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator, RegularGridInterpolator

from harness import assert_problem, noise
from tone import (LUMA, as_rgb, assert_colors, colors_of, every_layout, luma_levels, murky, refusal,
                  visible)

BENT = [[10, 20], [60, 30], [70, 200], [180, 200], [240, 90]]
LIFTED = [[0, 0], [100, 150], [255, 255]]


def through(points, values, whole=255):
    x, y = np.transpose(points) / whole
    return PchipInterpolator(x, y)(values.clip(x[0], x[-1]))


def css_filters(colors, brightness=1, contrast=1, saturation=1, hue=0):
    """With the matrices as Filter Effects prints them."""
    s, cos, sin = saturation, np.cos(np.radians(hue)), np.sin(np.radians(hue))
    saturate = np.array([[0.213 + 0.787 * s, 0.715 - 0.715 * s, 0.072 - 0.072 * s],
                         [0.213 - 0.213 * s, 0.715 + 0.285 * s, 0.072 - 0.072 * s],
                         [0.213 - 0.213 * s, 0.715 - 0.715 * s, 0.072 + 0.928 * s]])
    rotate = np.array([0.213, 0.715, 0.072]) + cos * np.array(
        [[0.787, -0.715, -0.072], [-0.213, 0.285, -0.072], [-0.213, -0.715, 0.928]]
    ) + sin * np.array([[-0.213, -0.715, 0.928], [0.143, 0.140, -0.283], [-0.787, 0.715, 0.072]])
    toned = ((as_rgb(colors) * brightness).clip(0, 1) * contrast + 0.5 - 0.5 * contrast).clip(0, 1)
    return ((toned @ saturate.T).clip(0, 1) @ rotate.T)[..., :colors.shape[2]]


@every_layout
def test_adjust(server, channels, depth):
    pixels = noise(5, 300, channels, depth)
    for args in ({"brightness": 1.3, "contrast": 0.7},
                 {"brightness": 1.2, "contrast": 1.4, "saturation": 1.8, "hue": -70}):
        assert_colors(server.render(pixels, [{"op": "adjust", **args}]), pixels,
                      css_filters(colors_of(pixels), **args))


@every_layout
def test_rgb_curves(server, channels, depth):
    pixels = noise(5, 300, channels, depth)
    colors = colors_of(pixels)
    assert_colors(server.render(pixels, [{"op": "curves", "points": BENT}]), pixels,
                  through(BENT, colors), levels=0.6)
    tinted = as_rgb(colors).copy()
    tinted[..., 1] = through(BENT, tinted[..., 1])
    assert_colors(server.render(pixels, [{"op": "curves", "green": BENT, "points": LIFTED}]),
                  pixels, through(LIFTED, tinted), levels=0.65)


@every_layout
def test_cmyk_curves(server, channels, depth):
    pixels = murky(channels, depth)
    rgb = as_rgb(colors_of(pixels))
    black = 1 - rgb.max(2, keepdims=True)
    inks = (1 - rgb - black) / (1 - black).clip(1e-9)
    inks[..., 2] = through(BENT, inks[..., 2])
    assert_colors(server.render(pixels, [{"op": "curves", "yellow": BENT, "black": LIFTED}]),
                  pixels, (1 - inks) * (1 - through(LIFTED, black)), levels=1)


def from_hsi(hue, saturation, intensity):
    """The textbook's formulas, by sector of 120 degrees."""
    sector, angle = np.divmod(hue * 2 * np.pi, 2 * np.pi / 3)
    least = intensity * (1 - saturation)
    first = intensity * (1 + saturation * np.cos(angle) / np.cos(np.pi / 3 - angle))
    ordered = np.dstack([first, 3 * intensity - least - first, least])
    return np.take_along_axis(ordered, (np.arange(3) - sector[..., None].astype(int)) % 3, 2)


@pytest.mark.parametrize("channels, depth", [(3, 8), (4, 16)])
@pytest.mark.parametrize("turned", [None, [[0, 20], [120, 200], [360, 340]]])
def test_hsi_curves(server, turned, channels, depth):
    pixels = noise(5, 300, channels, depth)
    colors = colors_of(pixels)
    r, g, b = colors.transpose(2, 0, 1)
    angle = np.arccos(((2 * r - g - b) / 2 / np.sqrt((r - g) ** 2 + (r - b) * (g - b))).clip(-1, 1))
    hue = np.where(b <= g, angle, 2 * np.pi - angle) / (2 * np.pi)
    expected = from_hsi(through(turned, hue, 360) if turned else hue,
                        through(BENT, 1 - colors.min(2) / colors.mean(2)),
                        through(LIFTED, colors.mean(2)))
    op = {"op": "curves", "space": "hsi", "hue": turned, "saturation": BENT, "points": LIFTED}
    assert_colors(server.render(pixels, [op]), pixels, expected, levels=1.5)


@pytest.mark.parametrize("channels", [1, 3])
def test_grey_has_no_hue_to_saturate(server, channels):
    ramp = np.arange(256, dtype=np.uint8).reshape(1, -1, 1).repeat(channels, 2)
    op = {"op": "curves", "hue": [[0, 90], [360, 90]], "saturation": [[0, 200], [255, 255]]}
    assert np.array_equal(server.render(ramp, [op]), ramp)


@every_layout
def test_balance(server, channels, depth):
    pixels = murky(channels, depth)
    colors, white = colors_of(pixels), np.array([150, 200, 180])
    assert_colors(server.render(pixels, [{"op": "balance", "white": white.tolist()}]), pixels,
                  colors * 255 / (white if channels > 2 else white @ LUMA))
    assert_colors(server.render(pixels, [{"op": "balance", "white": "auto"}]), pixels,
                  colors / np.percentile(colors[visible(pixels)], 99, axis=0))
    assert_colors(server.render(pixels, [{"op": "balance", "cyan": 12, "yellow": -7, "black": 3}]),
                  pixels, colors - [0.15, 0.03, -0.04])
    assert_colors(server.render(pixels, [{"op": "balance", "black": -20}]), pixels, colors + 0.2)


def test_auto_white_removes_a_cast(server):
    cast = (noise(40, 40, 1) * [1, 0.85, 0.6]).round().astype(np.uint8)
    assert np.ptp(server.render(cast, [{"op": "balance", "white": "auto"}]), axis=2).max() <= 2


def cube_rows(entries):
    return "".join("%.7f %.7f %.7f\n" % tuple(entry) for entry in entries.reshape(-1, 3))


@every_layout
def test_lut(server, channels, depth):
    pixels = noise(5, 300, channels, depth)
    table = np.random.default_rng(2).uniform(-0.1, 1.1, (5, 5, 5, 3))  # by blue, green, red
    low, high = np.array([0.1, 0, -0.5]), np.array([0.9, 1, 2])
    cube = "LUT_3D_SIZE 5\nDOMAIN_MIN 0.1 0 -0.5\nDOMAIN_MAX 0.9 1 2\n" + cube_rows(table)
    grid = RegularGridInterpolator(np.linspace(low, high, 5).T[::-1], table)
    assert_colors(server.render(pixels, [{"op": "lut", "cube": "@look"}], {"look": cube}), pixels,
                  grid(as_rgb(colors_of(pixels)).clip(low, high)[..., ::-1]), levels=0.6)


def test_a_1d_table_shapes_the_input_of_a_3d_one(server):
    pixels, shaper = noise(5, 30), np.array([[0, 0, 2], [0.4, 1.5, 1], [2, 2, 0]])
    reverses_channels = np.array(list(itertools.product([0, 1], repeat=3)))
    shaped = np.dstack([np.interp(colors_of(pixels)[..., c], [0, 0.5, 1], shaper[:, c])
                        for c in range(3)])
    alone = "LUT_1D_SIZE 3\n" + cube_rows(shaper)
    both = "LUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE 0 2\n" + alone + cube_rows(reverses_channels)
    for cube, expected in (alone, shaped), (both, shaped[..., ::-1] / 2):
        assert_colors(server.render(pixels, [{"op": "lut", "cube": "@look"}], {"look": cube}),
                      pixels, expected)


def test_a_bad_cube_is_refused_with_its_line(server):
    op = {"op": "lut", "cube": "@look"}
    assert_problem(refusal(server, op, {"look": "# ok\r\nLUT_3D_SIZE 2\r\n\r\n0 0 0\r\n1 0\r\n"}),
                   422, "look", "line 5", "3 numbers", code="invalid_cube", pointer="/ops/0/cube")
    assert_problem(refusal(server, op), 422, "look", code="missing_part", pointer="/ops/0/cube")


@every_layout
def test_pseudocolor(server, channels, depth):
    pixels = murky(channels, depth)
    stops, top = np.array([[0, 0, 128], [255, 0, 0], [250, 255, 40]]), (1 << depth) - 1
    op, level = {"op": "pseudocolor", "colors": stops.tolist()}, luma_levels(pixels)
    blended = np.dstack([np.interp(level / top, [0, 0.5, 1], stop) for stop in stops.T]) / 255
    # A luma on the border of two levels may round either way.
    assert_colors(server.render(pixels, [op]), pixels, blended, 2.5 if channels > 2 else 0.55)
    assert_colors(server.render(pixels, [{**op, "levels": 3}]), pixels,
                  stops[(level * 3 // (top + 1)).astype(int)] / 255)
    assert_colors(server.render(pixels, [{**op, "breaks": [60, 100]}]), pixels,
                  stops[np.digitize(level, np.array([60, 100]) * (top // 255))] / 255)


@pytest.mark.parametrize("name", ["viridis", "magma", "inferno", "plasma"])
def test_named_maps_are_opencvs(server, name):
    ramp = np.arange(256, dtype=np.uint8).reshape(1, -1)
    expected = cv2.applyColorMap(ramp, getattr(cv2, "COLORMAP_" + name.upper()))[..., ::-1]
    assert np.array_equal(server.render(ramp, [{"op": "pseudocolor", "colors": name}]), expected)


def test_jet_is_opencvs(server):
    ramp = np.arange(256, dtype=np.uint8).reshape(1, -1)
    expected = cv2.applyColorMap(ramp, cv2.COLORMAP_JET)[..., ::-1].astype(int)
    result = server.render(ramp, [{"op": "pseudocolor", "colors": "jet"}])
    assert np.abs(result - expected).max() <= 1


def test_slices_of_grey_stay_grey(server):
    ramp = np.arange(256, dtype=np.uint8).reshape(1, -1, 1)
    result = server.render(ramp, [{"op": "pseudocolor", "colors": "gray", "levels": 4}])
    assert np.array_equal(result, ramp // 64 * 85)


@pytest.mark.parametrize("op, word, argument", [
    ({"op": "curves"}, "needs", ""),
    ({"op": "curves", "red": [[0, 0], [9, 9], [9, 20]]}, "higher", "/red/2"),
    ({"op": "curves", "points": [[0, 0]]}, "2 to 256", "/points"),
    ({"op": "curves", "red": LIFTED, "cyan": LIFTED}, "cmyk", "/cyan"),
    ({"op": "curves", "space": "hsi", "red": LIFTED}, "hsi", "/red"),
    ({"op": "balance"}, "needs", ""),
    ({"op": "balance", "white": "red"}, "channel of 0", "/white"),
    ({"op": "balance", "white": "auto", "cyan": 5}, "cannot go with", "/cyan"),
    ({"op": "pseudocolor", "colors": "virdis"}, "viridis", "/colors"),
    ({"op": "pseudocolor", "colors": ["red", "transparent"]}, "opaque", "/colors/1"),
    ({"op": "pseudocolor", "breaks": [90, 40]}, "rise", "/breaks/1"),
    ({"op": "pseudocolor", "breaks": [90], "levels": 2}, "cannot go with", "/breaks"),
])
def test_refusals(server, op, word, argument):
    assert_problem(refusal(server, op), 422, word, pointer="/ops/0" + argument)


@every_layout
def test_grayscale_by_rec601(server, channels, depth):
    pixels = noise(9, 11, channels, depth)
    result = server.render(pixels, [{"op": "grayscale", "luma": "rec601"}])
    grey = cv2.cvtColor(pixels[..., :3], cv2.COLOR_RGB2GRAY) if channels > 2 else pixels[..., 0]
    assert np.abs(result[..., 0] - grey.astype(int)).max() <= depth // 8
    assert np.array_equal(result[..., 1:], pixels[..., 3 if channels > 2 else 1:])
