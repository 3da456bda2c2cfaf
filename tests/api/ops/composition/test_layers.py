"""composite, flatten, trim and mark, against Pillow and the formulas of CSS Compositing."""
import io

import numpy as np
import pytest
from PIL import Image, ImageChops, ImageColor, ImageSequence

from harness import assert_problem, decode, encode, noise


def composite(server, under, top, **arguments):
    op = {"op": "composite", "image": "@top", **arguments}
    return server.render(under, [op], {"top": encode(top[..., 0] if top.shape[2] == 1 else top)})


def rgba(pixels):
    """Any array of 1 to 4 channels as RGBA from 0 to 1."""
    levels = pixels / np.iinfo(pixels.dtype).max
    if levels.shape[2] % 2:
        levels = np.dstack([levels, np.ones(levels.shape[:2])])
    return levels[..., [0, 0, 0, 1]] if levels.shape[2] == 2 else levels


def over(under, top, mix=lambda b, s: s):
    (b, ab), (s, a) = (np.split(image, [3], axis=2) for image in (under, top))
    alpha = a + ab * (1 - a)
    color = a * ((1 - ab) * s + ab * mix(b, s)) + (1 - a) * ab * b
    return np.dstack([np.where(alpha > 0, color / np.maximum(alpha, 1e-12), b), alpha])


def assert_rounds_to(pixels, expected):
    assert np.abs(rgba(pixels) - expected).max() * np.iinfo(pixels.dtype).max < 0.6


def lum(color):
    return color @ np.array([[0.3], [0.59], [0.11]])


def set_lum(color, level):
    color = color + level - lum(color)
    low, high = color.min(2, keepdims=True), color.max(2, keepdims=True)
    color = np.where(low < 0, level + (color - level) * level / (level - low), color)
    return np.where(high > 1, level + (color - level) * (1 - level) / (high - level), color)


def set_sat(color, model):
    scale = np.ptp(model, 2, keepdims=True) / np.ptp(color, 2, keepdims=True)
    return (color - color.min(2, keepdims=True)) * scale


def hard_light(b, s):
    return np.where(s <= 0.5, 2 * b * s, 1 - 2 * (1 - b) * (1 - s))


def soft_light(b, s):
    d = np.where(b <= 0.25, ((16 * b - 12) * b + 4) * b, np.sqrt(b))
    return np.where(s <= 0.5, b - (1 - 2 * s) * b * (1 - b), b + (2 * s - 1) * (d - b))


BLENDS = {
    "multiply": lambda b, s: b * s,
    "screen": lambda b, s: 1 - (1 - b) * (1 - s),
    "overlay": lambda b, s: hard_light(s, b),
    "darken": np.minimum,
    "lighten": np.maximum,
    "color-dodge": lambda b, s: np.where(b == 0, 0, np.minimum(1, b / (1 - s))),
    "color-burn": lambda b, s: np.where(b == 1, 1, 1 - np.minimum(1, (1 - b) / s)),
    "hard-light": hard_light,
    "soft-light": soft_light,
    "difference": lambda b, s: abs(b - s),
    "exclusion": lambda b, s: b + s - 2 * b * s,
    "hue": lambda b, s: set_lum(set_sat(s, b), lum(b)),
    "saturation": lambda b, s: set_lum(set_sat(b, s), lum(b)),
    "color": lambda b, s: set_lum(s, lum(b)),
    "luminosity": lambda b, s: set_lum(b, lum(s)),
}


@pytest.mark.parametrize("mode", BLENDS)
def test_blend_modes_follow_css(server, mode):
    under, top = noise(24, 24, 4, seed=1), noise(24, 24, 4, seed=2)
    with np.errstate(divide="ignore", invalid="ignore"):
        expected = over(rgba(under), rgba(top), BLENDS[mode])
    assert_rounds_to(composite(server, under, top, blend=mode), expected)


def test_behind_swaps_the_two_pictures(server):
    under, top = noise(24, 24, 4, seed=1), noise(24, 24, 4, seed=2)
    assert_rounds_to(composite(server, under, top, blend="behind"), over(rgba(top), rgba(under)))


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_composite_gains_only_the_channels_it_needs(server, channels, depth):
    under = noise(5, 7, channels, depth)
    for top_channels in 1, 2, 3, 4:
        top = noise(5, 7, top_channels, seed=2)
        result = composite(server, under, top, opacity=0.6)
        assert result.shape[2] == channels + 2 * (channels < 3 <= top_channels)
        assert_rounds_to(result, over(rgba(under), rgba(top) * [1, 1, 1, 0.6]))


@pytest.mark.parametrize("arguments, corners", [
    ({}, [(8, 3)]),
    ({"x": -2, "y": "80%"}, [(-2, 8)]),
    ({"x": 1e8}, []),
    ({"gravity": "southeast"}, [(16, 6)]),
    ({"gravity": "southeast", "x": 3, "y": 1}, [(13, 5)]),
    ({"x": 9, "y": 2, "tile": True, "gap": 2}, [(x, y) for x in (-3, 3, 9, 15) for y in (2, 8)]),
    ({"x": 9, "y": 2, "tile": "vertical", "gap": 2}, [(9, 2), (9, 8)]),
    ({"y": -1, "tile": "horizontal", "gap": 1, "spread": True}, [(x, -1) for x in (0, 5, 10, 15)]),
    ({"tile": True, "spread": True}, [(x, y) for x in range(0, 20, 4) for y in (0, 6)]),
])
def test_composite_lands_where_pillow_pastes(server, arguments, corners):
    under, top = noise(10, 20), noise(4, 4, seed=2)
    expected = Image.fromarray(under)
    for corner in corners:
        expected.paste(Image.fromarray(top), corner)
    assert np.array_equal(composite(server, under, top, **arguments), expected)


def test_an_overlay_has_its_own_operations(server):
    top = noise(4, 6, seed=2)
    result = composite(server, noise(6, 4), top, ops=[{"op": "rotate", "angle": 90}])
    assert np.array_equal(result, np.rot90(top, -1))


def test_a_missing_overlay_is_named(server):
    answer = server.transform(encode(noise(2, 2)), [{"op": "composite", "image": "@logo"}])
    assert_problem(answer, 422, "logo", pointer="/ops/0/image")


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("channels, background, color, kept", [
    (4, None, [255, 255, 255], 3),
    (4, [0, 0, 255, 51], [204, 204, 255], 3),
    (2, 51, [51, 51, 51], 1),
    (2, "red", [255, 0, 0], 3),
    (1, "red", [255, 0, 0], 1),
])
def test_flatten(server, depth, channels, background, color, kept):
    pixels = noise(6, 5, channels, depth)
    result = server.render(pixels, [{"op": "flatten", "background": background}])
    assert result.shape[2] == kept
    assert_rounds_to(result, over(rgba(np.full((6, 5, 3), color, np.uint8)), rgba(pixels)))


def test_every_css_colour_name_is_pillows(server):
    names = list(ImageColor.colormap)
    for some in names[:50], names[50:100], names[100:]:
        ops = [{"op": "mark", "points": [[x + 0.5, 0.5]], "size": 1, "color": name}
               for x, name in enumerate(some)]
        row = server.render(noise(1, len(some)), ops)[0]
        assert row.tolist() == [list(ImageColor.getrgb(name)) for name in some]


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_trim_keeps_what_passes_the_threshold(server, channels, depth):
    unit = 1 if depth == 8 else 257
    pixels = np.full_like(noise(12, 15, channels, depth), 255 * unit)
    pixels[1, 1, 0] = 245 * unit
    pixels[3, 9, 0] = pixels[8, 4, 0] = 244 * unit
    assert np.array_equal(server.render(pixels, [{"op": "trim"}]), pixels[3:9, 4:10])
    assert server.render(pixels, [{"op": "trim", "threshold": 0}]).shape[:2] == (8, 9)
    assert server.render(pixels, [{"op": "trim", "threshold": 11}]).shape[:2] == (12, 15)
    assert server.render(pixels, [{"op": "trim", "color": "black"}]).shape[:2] == (12, 15)


def test_trim_ignores_the_colour_of_transparent_pixels(server):
    pixels = noise(9, 9, 4)
    pixels[..., 3] = np.pad(np.full((2, 3), 255), ((1, 6), (4, 2)))
    assert np.array_equal(server.render(pixels, [{"op": "trim"}]), pixels[1:3, 4:7])


def animate(server, ops):
    """Runs operations on a GIF of a white square that moves, and gives the frames."""
    frames = [Image.new("L", (20, 20)) for _ in range(2)]
    frames[0].paste(255, (2, 3, 6, 7))
    frames[1].paste(255, (10, 8, 14, 12))
    file = io.BytesIO()
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=50)
    answer = server.transform(file.getvalue(), ops)
    assert answer.status_code == 200, answer.text
    result = Image.open(io.BytesIO(answer.content))
    return [frame.convert("RGB") for frame in ImageSequence.Iterator(result)]


def test_trim_picks_one_box_for_all_frames(server):
    frames = animate(server, [{"op": "trim"}])
    assert [frame.size for frame in frames] == [(12, 9)] * 2
    assert [frame.getbbox() for frame in frames] == [(0, 0, 4, 4), (8, 5, 12, 9)]


def test_every_frame_is_drawn_on(server):
    frames = animate(server, [{"op": "mark", "points": [[16, 16]], "size": 4, "color": "blue"}])
    blue = [ImageChops.subtract(frame.getchannel("B"), frame.getchannel("R")) for frame in frames]
    assert [channel.getbbox() for channel in blue] == [(14, 14, 18, 18)] * 2


@pytest.mark.parametrize("shape, area", [("cross", 2 * 21 * 3 - 9), ("circle", np.pi * 18 * 3)])
def test_a_mark_has_its_area_and_is_centred_on_its_point(server, shape, area):
    op = {"op": "mark", "points": [[20.3, "50%"], [-1e8, 1e8]], "shape": shape, "size": 21,
          "thickness": 3, "color": "white"}
    ink = server.render(np.zeros((31, 40), np.uint16), [op])[..., 0] / 65535
    centre = [(ink * (axis + 0.5)).sum() / ink.sum() for axis in np.indices(ink.shape)]
    assert ink.sum() == pytest.approx(area, rel=0.01)
    assert centre == pytest.approx([15.5, 20.3], abs=0.02)


def test_a_coloured_mark_turns_a_grey_pixel_to_colour(server):
    answer = server.transform(encode(noise(1, 1)[..., 0]), {"op": "mark", "points": [[0.5, 0.5]]})
    assert decode(answer.content).tolist() == [[[255, 0, 0]]]


@pytest.mark.parametrize("arguments, size", [
    ({"width": "25%"}, (50, 25)),
    ({"height": "50%"}, (100, 50)),
    ({"width": "50%", "height": 10}, (20, 10)),
    ({"width": "50%", "height": 10, "fit": "fill"}, (100, 10)),
    ({"width": "50%", "height": 10, "fit": "cover"}, (100, 10)),
    ({"width": "50%", "enlarge": False}, (40, 20)),
    ({"width": "10%", "ops": [{"op": "rotate", "angle": 90}]}, (20, 40)),
    ({"ops": [{"op": "resize", "width": "25%"}]}, (10, 5)),
])
def test_a_layer_is_sized_by_the_picture_below(server, arguments, size):
    under, top = np.zeros((100, 200), np.uint8), np.full((20, 40, 3), 255, np.uint8)
    expected = np.zeros((100, 200, 3))
    expected[-size[1]:, -size[0]:] = 255
    assert np.array_equal(composite(server, under, top, gravity="southeast", **arguments), expected)


@pytest.mark.parametrize("arguments, pointer", [
    ({"width": 30000}, "width"),
    ({"height": 30000, "ops": [{"op": "trim"}]}, "height"),
    ({"ops": [{"op": "resize", "width": 30000}]}, "ops/0"),
])
def test_a_layers_size_is_bounded(server, arguments, pointer):
    op = {"op": "composite", "image": "@image", **arguments}
    assert_problem(server.transform(encode(noise(9, 9)), [op]), 413, "30000x30000",
                   pointer=f"/ops/0/{pointer}")
