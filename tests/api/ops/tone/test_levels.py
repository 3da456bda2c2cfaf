"""Operations on levels, against their formulas, NumPy and OpenCV."""
import cv2
import numpy as np
import pytest

from harness import assert_problem, noise
from tone import (LUMA, animate, as_rgb, assert_colors, colors_of, every_layout, luma_levels, murky,
                  refusal, visible)


def stretched(values, counted):
    low, high = np.percentile(counted, [5, 90])
    return ((values - low) / (high - low)).clip(0, 1) ** 1.5


def equalized(values, counted):
    ranks = np.searchsorted(np.sort(counted.ravel()), values + 1e-9)
    darkest = np.sum(counted < counted.min() + 1e-9)
    return ((ranks - darkest) / (counted.size - darkest)).clip(0, 1)


@every_layout
@pytest.mark.parametrize("op, formula", [
    ({"op": "stretch", "low": 5, "high": 90, "gamma": 1.5}, stretched),
    ({"op": "equalize"}, equalized),
    ({"op": "gamma", "value": 0.45}, lambda values, _: values ** 0.45),
    ({"op": "negate"}, lambda values, _: 1 - values),
], ids=["stretch", "equalize", "gamma", "negate"])
def test_curves_by_every_kind_of_channels(server, op, formula, channels, depth):
    pixels = murky(channels, depth)
    colors, counted = colors_of(pixels), visible(pixels)
    assert_colors(server.render(pixels, [op]), pixels, formula(colors, colors[counted]))

    each = np.dstack([formula(plane, plane[counted]) for plane in colors.transpose(2, 0, 1)])
    assert_colors(server.render(pixels, [{**op, "channels": "each"}]), pixels, each)

    # Scaling all channels alike keeps hue and saturation, so long as none is clipped.
    intensity = colors.mean(2)
    wanted = formula(intensity, intensity[counted])
    gain = np.minimum(wanted / intensity.clip(1e-9), 1 / colors.max(2).clip(1e-9))
    scaled = np.where(intensity[..., None] > 0, colors * gain[..., None], wanted[..., None])
    assert_colors(server.render(pixels, [{**op, "channels": "intensity"}]), pixels, scaled)


def test_equalize_is_opencvs(server):
    pixels = murky(1, 8)
    assert np.array_equal(server.render(pixels, [{"op": "equalize"}])[..., 0],
                          cv2.equalizeHist(pixels))


@pytest.mark.parametrize("op", [{"op": "stretch", "gamma": 2}, {"op": "equalize"}])
def test_flat_and_wholly_transparent_pictures_stay(server, op):
    flat = np.full((5, 5, 3), 77, np.uint8)
    assert np.array_equal(server.render(flat, [op]), flat)
    clear = murky(4, 8) * np.uint8([1, 1, 1, 0])
    assert np.array_equal(server.render(clear, [op]), clear)


@every_layout
def test_grayscale(server, channels, depth):
    pixels = noise(5, 300, channels, depth)
    assert_colors(server.render(pixels, [{"op": "grayscale"}]), pixels,
                  as_rgb(colors_of(pixels)) @ LUMA)


@every_layout
def test_threshold(server, channels, depth):
    pixels = murky(channels, depth)
    op, level = {"op": "threshold", "level": 100}, 100 if depth == 8 else 25700
    assert_colors(server.render(pixels, [op]), pixels, luma_levels(pixels) >= level)
    assert_colors(server.render(pixels, [{**op, "channels": "rgb"}]), pixels,
                  colors_of(pixels) >= 100 / 255)


@pytest.mark.parametrize("depth", [8, 16])
def test_otsu_is_opencvs(server, depth):
    pixels = murky(3, depth)
    expected = [cv2.threshold(plane, 0, 1, cv2.THRESH_OTSU)[1] for plane in cv2.split(pixels)]
    result = server.render(pixels, [{"op": "threshold", "level": "otsu", "channels": "each"}])
    assert_colors(result, pixels, np.dstack(expected))


@pytest.mark.parametrize("level, expected", [(20, 0), (240, 255)])
def test_otsu_leaves_a_blank_page_blank(server, level, expected):
    page = np.full((4, 4), level, np.uint8)
    assert (server.render(page, [{"op": "threshold", "level": "otsu"}]) == expected).all()


def test_consecutive_curves_are_rounded_once(server):
    ramp = np.arange(256, dtype=np.uint8).reshape(1, -1, 1).repeat(3, 2)
    ops = [{"op": "gamma", "value": 3}, {"op": "adjust", "brightness": 0.25}, {"op": "negate"},
           {"op": "curves", "points": [[0, 255], [255, 0]]},
           {"op": "balance", "white": [63.75] * 3}, {"op": "gamma", "value": 1 / 3}]
    assert abs(server.render(ramp, ops).astype(int) - ramp).max() <= 1
    # One at a time, the same steps lose the shadows.
    stepwise = ramp
    for op in ops:
        stepwise = server.render(stepwise, [op])
    assert not stepwise[0, :40].any()


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("second", [
    {"op": "stretch", "low": 10, "high": 80}, {"op": "equalize", "channels": "each"},
    {"op": "threshold", "level": "otsu", "channels": "rgb"}, {"op": "balance", "white": "auto"}])
def test_a_histogram_sees_the_curves_before_it(server, second, depth):
    pixels, first = murky(4, depth), {"op": "gamma", "value": 2}
    assert np.array_equal(server.render(pixels, [first, second]),
                          server.render(server.render(pixels, [first]), [second]))


def test_the_background_of_a_rotation_is_not_counted(server):
    pixels = murky(3, 8)
    turn = {"op": "rotate", "angle": 30, "interpolation": "nearest"}
    result = server.render(pixels, [turn, {"op": "stretch"}], background="transparent")
    shown = result[result[..., 3] == 255][:, :3]
    assert (shown.min(), shown.max()) == (0, 255)


@pytest.mark.parametrize("op, expected", [
    ({"op": "stretch"}, [0, 51, 255]),
    ({"op": "equalize"}, [0, 170, 255]),
    ({"op": "threshold", "level": "otsu"}, [0, 0, 255]),
    ({"op": "balance", "white": "auto"}, [85, 119, 255]),
])
def test_one_choice_serves_all_frames(server, op, expected):
    frames = [np.uint8(levels).repeat(48).reshape(8, 4, 3) for levels in ([50, 70], [70, 150])]
    first, second = animate(server, frames, [op])
    assert [first[0, 0, 0], first[-1, 0, 0], second[-1, 0, 0]] == expected
    assert second[0, 0, 0] == expected[1]


@pytest.mark.parametrize("op, word, argument", [
    ({"op": "stretch", "low": 60, "high": 60}, "below high", "low"),
    ({"op": "stretch", "high": 101}, "100", "high"),
    ({"op": "gamma", "value": 0}, "above 0", "value"),
    ({"op": "threshold", "level": "otso"}, "otsu", "level"),
])
def test_refusals(server, op, word, argument):
    assert_problem(refusal(server, op), 422, word, pointer="/ops/0/" + argument)
