"""median, kuwahara and edges against SciPy, OpenCV and their definitions."""
import cv2
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from filter_references import (assert_levels, disc, every_layout, luma, psnr, scene,
                               top, weighted, with_even_alpha)
from harness import noise


def footprint(shape, size):
    y, x = np.mgrid[:size, :size] - size // 2
    return {"square": np.ones((size, size), bool), "cross": x * y == 0, "disc": disc(size)}[shape]


def windows_of(values, size):
    padded = np.pad(values, [(size // 2, size // 2)] * 2 + [(0, 0)], "edge")
    return sliding_window_view(padded, (size, size), (0, 1))


@every_layout
def test_ranks_are_exact(server, channels, depth):
    for shape, size, percentile, alpha in [
            ("square", 1, 50, 1), ("square", 3, 50, 0.5), ("square", 5, 20, 1),
            ("square", 15, 50, 1), ("square", 17, 50, 1), ("cross", 7, 0, 1),
            ("cross", 5, 100, 0.5), ("disc", 5, 100, 1), ("disc", 21, 0, 1),
            ("disc", 19, 87.5, 0.5)]:
        pixels = with_even_alpha(noise(14, 29, channels, depth), alpha)
        result = server.render(pixels, [{"op": "median", "shape": shape, "size": size,
                                         "percentile": percentile}])
        assert (result == ndimage.percentile_filter(
            pixels, percentile, footprint=footprint(shape, size)[..., None], mode="nearest")).all()


@pytest.mark.parametrize("size", [3, 5, 17, 201])
def test_median_across_tiles_equals_opencv(server, size):
    pixels = noise(70, 530)
    assert (server.render(pixels, [{"op": "median", "size": size}]) ==
            cv2.medianBlur(pixels, size)).all()


@pytest.mark.parametrize("depth", [8, 16])
def test_median_weights_color_by_alpha(server, depth):
    pixels = noise(15, 17, 2, depth)
    levels, alphas = np.moveaxis(windows_of(pixels, 5).reshape(15, 17, 2, 25), 2, 0)
    at_or_below = ((levels[..., None, :] <= levels[..., None]) * alphas[..., None, :]).sum(-1)
    expected = np.where(2 * at_or_below > alphas.sum(-1)[..., None], levels, top(pixels)).min(-1)
    result = server.render(pixels, [{"op": "median", "size": 5}])
    assert (result == np.dstack([expected, np.median(alphas, -1)])).all()


def test_median_removes_salt_and_pepper_better_than_any_gaussian(server):
    clean = scene()
    chance = np.random.default_rng(1).random(clean.shape)
    speckled = np.select([chance < 0.05, chance > 0.95], [0, 255], clean * 1.0).astype(np.uint8)
    best = max(psnr(server.render(speckled, [{"op": "blur", "sigma": sigma}]), clean)
               for sigma in (0.5, 1, 1.5, 2, 3))
    assert psnr(server.render(speckled, [{"op": "median"}]), clean) > best + 3


def kuwahara(values, size):
    windows, side = windows_of(values, size), size // 2 + 1
    quadrants = np.stack([windows[..., y:y + side, x:x + side]
                          for y in (0, side - 1) for x in (0, side - 1)])
    sums = quadrants.sum((-2, -1))
    spreads = (side ** 2 * np.square(quadrants).sum((-2, -1)) - np.square(sums)).sum(-1)
    return np.take_along_axis(sums, spreads.argmin(0)[None, ..., None], 0)[0] / side ** 2


@every_layout
def test_kuwahara(server, channels, depth):
    pixels = noise(21, 26, channels, depth)
    for size in (1, 5, 13):
        result = server.render(pixels, [{"op": "kuwahara", "size": size}])
        assert_levels(result, weighted(pixels, lambda values: kuwahara(values, size)))


def test_kuwahara_across_tiles(server):
    pixels = noise(132, 1030, 1)
    assert_levels(server.render(pixels, [{"op": "kuwahara"}]), kuwahara(pixels * 1.0, 5), 0.5)


@pytest.mark.parametrize("size", [5, 17])
def test_kuwahara_keeps_a_step_and_smooths_its_sides(server, size):
    step = np.tile(np.repeat([60, 190], 30), (60, 1)).astype(np.uint8)[..., None]
    assert (server.render(step, [{"op": "kuwahara", "size": size}]) == step).all()
    noisy = (step + np.random.default_rng(1).normal(0, 6, step.shape)).round().astype(np.uint8)
    error = server.render(noisy, [{"op": "kuwahara", "size": size}]) - step.astype(float)
    assert error.std() < 3 and error[:, 29:31].std() < 3


@every_layout
def test_sobel_and_laplacian(server, channels, depth):
    pixels = with_even_alpha(noise(67, 70, channels, depth) // 3)
    grey = luma(pixels)
    gradient = [ndimage.sobel(grey, axis, mode="nearest") for axis in (0, 1)]
    for method, expected in [("sobel", np.hypot(*gradient) / 4),
                             ("laplacian", np.abs(ndimage.laplace(grey, mode="nearest")))]:
        result = server.render(pixels, [{"op": "edges", "method": method}])
        assert_levels(result, np.dstack([expected, pixels[..., -1]][:2 - channels % 2]))


def test_canny_agrees_with_opencv(server):
    """Ties and the border are treated differently."""
    pixels = cv2.GaussianBlur(scene()[..., 0] + noise(96, 128, 1)[..., 0] // 8, (0, 0), 1)
    ours = server.render(pixels, [{"op": "edges", "method": "canny", "sigma": 0, "low": 5.1,
                                   "high": 30.1}])[..., 0]
    theirs = cv2.Canny(pixels, 4 * 5.1, 4 * 30.1, L2gradient=True)
    assert set(np.unique(ours)) == {0, 255}
    assert (ours != theirs)[2:-2, 2:-2].sum() < 0.03 * np.count_nonzero(theirs)


@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_canny_follows_a_fading_edge_and_drops_a_faint_one(server, kind):
    pixels = np.zeros((200, 60))
    pixels[:, 20:] = np.linspace(80, 24, 200)[:, None]
    pixels[:, 40:] += 24
    pixels = (pixels * (np.iinfo(kind).max // 255)).astype(kind)
    lines = server.render(pixels, [{"op": "edges", "method": "canny"}])[..., 0] == top(pixels)
    assert (lines[:, 19:21].sum(1) == 1).all() and lines.sum() == 200
