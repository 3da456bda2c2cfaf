"""What holds for every filter, and what they refuse."""
import numpy as np
import pytest

from filter_references import png
from harness import assert_problem, noise

SMOOTHING = [{"op": "blur", "sigma": 2}, {"op": "blur", "sigma": 9},
             *[{"op": "blur", "kernel": name} for name in ("box", "disc", "pyramid", "cone")],
             {"op": "convolve", "kernel": [[1, 2, 3]]}, {"op": "median", "size": 5},
             {"op": "pixelate"},
             {"op": "kuwahara"}, {"op": "frequency", "cutoff": 0.1}, {"op": "deblur", "length": 5}]
KEEPING_ALPHA = [{"op": "convolve", "kernel": [[-1, 3, -1]]}, {"op": "sharpen"},
                 {"op": "flatfield"}]
FINDING_DETAIL = [*[{"op": "edges", "method": name} for name in ("sobel", "laplacian", "canny")],
                  {"op": "frequency", "pass": "high", "cutoff": 0.1, "offset": 0}]


def cutout():
    """One colour, partly transparent, on a clear ground that hides noise."""
    pixels = noise(40, 40, 4)
    pixels[..., 3] = 0
    pixels[10:30, 10:30] = [200, 120, 30, 255]
    pixels[10:30, 10:18, 3] = 90
    return pixels


@pytest.mark.parametrize("op", SMOOTHING + KEEPING_ALPHA + FINDING_DETAIL, ids=str)
def test_hidden_color_never_shows(server, op):
    pixels = cutout()
    result = server.render(pixels, [op])
    shown = result[result[..., -1] > 0][:, :-1].astype(int)
    assert np.abs(shown - (0 if op in FINDING_DETAIL else [200, 120, 30])).max() <= 1
    assert op in SMOOTHING or (result[..., -1] == pixels[..., 3]).all()


@pytest.mark.parametrize("op", SMOOTHING + KEEPING_ALPHA, ids=str)
def test_flat_pictures_stay_whatever_their_size(server, op):
    for size in [(1, 1), (1, 9), (9, 1), (2, 3)]:
        pixels = np.full((*size, 4), [250, 3, 77, 255], np.uint8)
        assert (server.render(pixels, [op]) == pixels).all()


def test_filters_mix_with_geometry(server):
    pixels = noise(30, 40)
    ops = [{"op": "rotate", "angle": 90}, {"op": "median"}, {"op": "resize", "width": 15},
           {"op": "sharpen"}]
    stepwise = pixels
    for op in ops:
        stepwise = server.render(stepwise, [op])
    assert (server.render(pixels, ops) == stepwise).all()


@pytest.mark.parametrize("op, pointer, words", [
    ({"op": "blur", "kernel": "box", "size": 4}, "size", ["odd", "3 or 5"]),
    ({"op": "blur", "kernel": "disc", "size": 103}, "size", ["101"]),
    ({"op": "blur", "kernel": "box", "size": 2003}, "size", ["2001"]),
    ({"op": "blur", "sigma": 1001}, "sigma", ["1000"]),
    ({"op": "blur", "size": 5}, "size", ["sigma"]),
    ({"op": "blur", "kernel": "box", "sigma": 2}, "sigma", ["gaussian"]),
    ({"op": "median", "size": 6}, "size", ["odd"]),
    ({"op": "median", "size": 203}, "size", ["201"]),
    ({"op": "kuwahara", "size": 7}, "size", ["4L+1", "5 or 9"]),
    ({"op": "kuwahara", "size": 4}, "size", ["odd"]),
    ({"op": "convolve", "kernel": [[1, 1, 1], [1, 1, 1], [1]]}, "kernel/2", ["ragged"]),
    ({"op": "convolve", "kernel": [[1, 1]]}, "kernel", ["2x1", "odd"]),
    ({"op": "convolve", "kernel": [[1] * 103]}, "kernel/0", ["101"]),
    ({"op": "convolve", "kernel": [[1]], "divisor": 0}, "divisor", ["zero"]),
    ({"op": "edges", "method": "canny", "low": 30, "high": 30}, "low", ["below"]),
    ({"op": "edges", "high": 30}, "high", ["canny"]),
    ({"op": "frequency", "pass": "band", "cutoff": [0.2, 0.1]}, "cutoff", ["below"]),
    ({"op": "frequency", "cutoff": [0.1, 0.2]}, "cutoff", ["band"]),
    ({"op": "deblur", "sigma": 1, "length": 4}, "length", ["sigma"]),
    ({"op": "deblur"}, "", ["sigma", "length"]),
    ({"op": "flatfield", "flat": "@other"}, "flat", ["@other", "9x8", "8x8"]),
    ({"op": "average", "images": ["@image", "@other"]}, "images/1", ["@other", "9x8", "8x8"]),
    ({"op": "average", "images": ["@absent"]}, "images/0", ["absent"]),
], ids=str)
def test_refusals_name_their_cause(server, op, pointer, words):
    answer = server.transform(png(noise(8, 8)), {"ops": [op]}, {"other": png(noise(8, 9))})
    assert_problem(answer, 422, *words, pointer=f"/ops/0/{pointer}".rstrip("/"))
