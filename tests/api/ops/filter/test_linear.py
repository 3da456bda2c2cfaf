"""blur, convolve and sharpen against SciPy."""
import numpy as np
import pytest
from scipy import ndimage, special

from filter_references import (assert_levels, blocks, correlate, disc, every_layout, gaussian,
                               on_color, top, weighted, with_even_alpha)
from harness import noise

CONE = [[0, 0, 1, 0, 0], [0, 2, 2, 2, 0], [1, 2, 5, 2, 1], [0, 2, 2, 2, 0], [0, 0, 1, 0, 0]]
CORNERLESS = [[0, 1, 1, 1, 0], *[[1] * 5] * 3, [0, 1, 1, 1, 0]]
TRIANGLE = [1, 2, 3, 2, 1]


@every_layout
def test_gaussian(server, channels, depth):
    for sigma in (0.01, 0.4, 1, 2.59, 2.6, 3.4, 3.89, 5.09, 8, 20):
        pixels = blocks(61, 47, channels, depth, side=int(4 + 2 * sigma))
        result = server.render(pixels, [{"op": "blur", "sigma": sigma}])
        assert_levels(result, weighted(pixels, lambda values: gaussian(values, sigma)))


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("axis", [0, 1])
def test_the_widest_gaussian_turns_a_step_into_the_normal_integral(server, depth, axis):
    high = (1 << depth) - 1
    step = np.repeat([0, high], 1500).astype(f"uint{depth}")
    expected = high * special.ndtr((np.arange(3000) - 1499.5) / 1000)
    pixels, expected = (np.stack([line] * 3, axis)[..., None] for line in (step, expected))
    assert_levels(server.render(pixels, [{"op": "blur", "sigma": 1000}]), expected)


@every_layout
def test_kernels_of_size_five(server, channels, depth):
    pixels = noise(23, 31, channels, depth)
    for name, weights, divisor in [("box", np.ones((5, 5)), 25), ("disc", CORNERLESS, 21),
                                   ("pyramid", np.outer(TRIANGLE, TRIANGLE), 81),
                                   ("cone", CONE, 25)]:
        result = server.render(pixels, [{"op": "blur", "kernel": name}])
        assert_levels(result, weighted(pixels, lambda values: correlate(values, weights) / divisor))


@pytest.mark.parametrize("size", [1, 3, 21, 101])
def test_kernels_of_other_sizes(server, size):
    pixels, radius = blocks(30, 40, 2, 16), size // 2
    y, x = np.abs(np.mgrid[:size, :size] - radius)
    cone = np.where(np.hypot(x, y) <= radius, np.floor(2 * (radius - np.hypot(x, y)) + 1), 0)
    for name, weights in [("box", np.ones((size, size))), ("disc", disc(size)), ("cone", cone),
                          ("pyramid", (radius + 1 - x) * (radius + 1 - y))]:
        def mix(values):
            padded = np.pad(values, [(radius, radius)] * 2 + [(0, 0)], "edge")
            windows = np.lib.stride_tricks.sliding_window_view(padded, (size, size), (0, 1))
            return np.einsum("yxcji,ji", windows, weights / weights.sum()).transpose(2, 1, 0)
        result = server.render(pixels, [{"op": "blur", "kernel": name, "size": size}])
        assert_levels(result, weighted(pixels, mix))


@pytest.mark.parametrize("op, mix", [
    ({"sigma": 1}, lambda values: gaussian(values, 1)),
    ({"sigma": 4}, lambda values: gaussian(values, 4)),
    ({"kernel": "disc", "size": 3}, lambda values: correlate(values, disc(3)) / 9),
    *[({"kernel": "box", "size": size},
       lambda values, n=size: ndimage.uniform_filter(values, (n, n, 1), mode="nearest"))
      for size in (7, 2001)]])
def test_tiles_join(server, op, mix):
    pixels = blocks(340, 1100, 1, 16)
    assert_levels(server.render(pixels, [{"op": "blur", **op}]), weighted(pixels, mix))


@pytest.mark.parametrize("op", [{"sigma": 0.7}, {"sigma": 1000}, {"kernel": "disc", "size": 101},
                                {"kernel": "pyramid", "size": 2001}])
def test_long_sums_keep_a_flat_picture_exactly(server, op):
    pixels = np.full((3, 5, 3), [65535, 54321, 1], np.uint16)
    assert (server.render(pixels, [{"op": "blur", **op}]) == pixels).all()


@every_layout
def test_convolve(server, channels, depth):
    pixels = with_even_alpha(noise(19, 27, channels, depth))
    lopsided = np.random.default_rng(1).uniform(-1, 2, (3, 7))
    for kernel, given, divisor in [(lopsided, {}, lopsided.sum()), ([[-2]], {}, -2),
                                   ([[0.1, 0.2, -0.3]], {"offset": 128}, 1), ([[0]], {}, 1),
                                   ([[1], [2], [0]], {"divisor": 6, "offset": -10}, 6)]:
        op = {"op": "convolve", "kernel": np.array(kernel).tolist(), **given}
        offset = given.get("offset", 0) * top(pixels) / 255
        assert_levels(server.render(pixels, [op]),
                      on_color(pixels, lambda color: correlate(color, kernel) / divisor + offset))


@every_layout
def test_sharpen(server, channels, depth):
    pixels = blocks(33, 41, channels, depth) // 2 + (60 << depth - 8)
    for sigma, amount, threshold in [(1, 1, 0), (4, 2.5, 0), (1.5, 1, 12)]:
        detail = pixels - weighted(pixels, lambda values: gaussian(values, sigma))
        beyond = np.abs(detail) - threshold * top(pixels) / 255
        expected = on_color(pixels, lambda color: color + (amount * detail * (beyond >= 0))[
            ..., :color.shape[2]])
        result = server.render(pixels, [{"op": "sharpen", "sigma": sigma, "amount": amount,
                                         "threshold": threshold}])
        decided = np.abs(beyond) > 0.1
        assert_levels(result[decided], expected[decided])
