"""Every model against NumPy, SciPy and OpenCV, as points and as pixels."""
import json
import pathlib

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator

from geometry import grid, mapped, project, rendered_sources, scattered
from harness import encode, noise

CASES = json.loads(pathlib.Path(__file__).with_name("geometry_cases.json").read_text())
each_case = pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])

CORNERS = [[0, 0], [640, 0], [640, 480], [0, 480]]
LATTICE = grid(np.linspace(0, 640, 5), np.linspace(0, 480, 4))
BENT = LATTICE + np.random.default_rng(1).uniform(-14, 14, LATTICE.shape)
PAIRS = {"from": LATTICE.tolist(), "to": BENT.tolist()}
CELLS = [
    {"rect": [0, 0, 300, 480], "from": [[5, 0], [290, 10], [310, 470], [0, 490]]},
    {"rect": [300, 0, 340, 480], "from": [[290, 10], [650, -5], [630, 480], [310, 470]]}]
MODELS = {
    "perspective": {"op": "perspective", "from": CORNERS,
                    "to": [[90, 40], [600, -20], [660, 400], [-10, 500]]},
    "polynomial": {"op": "polynomial", "degree": 3, **PAIRS},
    "tps": {"op": "tps", **PAIRS},
    "grid": {"op": "mesh", "cols": 4, "rows": 3, "from": BENT.tolist()},
    "cells": {"op": "mesh", "cells": CELLS},
    "barrel": {"op": "lens", "k": [-0.2, 0.06], "p": [0.004, -0.003]},
    "barrel applied": {"op": "lens", "k": [-0.2, 0.06], "p": [0.004, -0.003], "inverse": True},
    "fisheye": {"op": "lens", "model": "fisheye", "fx": 500, "k": [0.02], "zoom": 0.8},
    "implode": {"op": "implode", "amount": 0.4, "bounded": False, "center": [300, 200]},
    "explode": {"op": "implode", "amount": -0.4},
    "remap": {"op": "remap", "x": "x + 8*sin(y/20)", "y": "1.2*y + 5*cos(x/30)"},
}
each_model = pytest.mark.parametrize("op", MODELS.values(), ids=MODELS)


def assert_pixels_follow_points(server, ops, size=(640, 480)):
    sources = rendered_sources(server, ops, size)
    rows, columns = (np.random.default_rng(2).integers(0, n, 400) for n in sources.shape[:2])
    out_size, expected = mapped(server, ops, np.c_[columns, rows] + 0.5, "backward", size)
    assert out_size == sources.shape[1::-1]
    inside = ((expected > 3) & (expected < np.subtract(size, 3))).all(axis=1)
    assert inside.sum() > 100
    # A smooth map is followed to 0.02 pixel, and the ramps have 100 levels to a pixel.
    assert_allclose(sources[rows, columns][inside], expected[inside], atol=0.035)


@each_case
def test_points_land_where_the_references_put_them(server, case):
    request, expected = case["request"], case["expected"]
    size = request["width"], request["height"]
    out_size, points = mapped(server, request["ops"], request["points"], request["direction"], size)
    assert out_size == (expected["width"], expected["height"])
    assert_allclose(points, expected["points"], atol=0.01)
    other_way = {"forward": "backward", "backward": "forward"}[request["direction"]]
    assert_allclose(mapped(server, request["ops"], points, other_way, size)[1], request["points"],
                    atol=0.01)


@each_case
def test_pixels_follow_the_same_maps(server, case):
    request = case["request"]
    ops, size = request["ops"], (request["width"], request["height"])
    if ops[0].get("mapping") != "forward":
        return assert_pixels_follow_points(server, ops, size)
    sources = rendered_sources(server, ops, size)
    columns, rows = np.array(case["expected"]["points"]).astype(int).T
    expected = mapped(server, ops, np.c_[columns, rows] + 0.5, "backward", size)[1]
    assert_allclose(sources[rows, columns], expected, atol=0.25)


@each_model
def test_forward_then_backward_returns_the_point(server, op):
    ops = [{"op": "rotate", "angle": 2, "canvas": "same"}, op, {"op": "scale", "factor": 0.7}]
    points = scattered(3, 300)
    there = mapped(server, ops, points)[1]
    assert_allclose(mapped(server, ops, there, "backward")[1], points, atol=1e-4)


@each_model
def test_a_model_renders_right_between_other_steps(server, op):
    assert_pixels_follow_points(server, [
        {"op": "flip"}, op, {"op": "rotate", "angle": 90}, {"op": "resize", "width": 300}])


@each_model
def test_expand_is_the_centred_bounding_box(server, op):
    across, down = np.linspace(0, 640, 641), np.linspace(0, 480, 481)
    outline = np.r_[grid(across, [0, 480]), grid([0, 640], down)]
    size, points = mapped(server, [{**op, "canvas": "expand"}], outline)
    before, after = points.min(axis=0), size - points.max(axis=0)
    assert_allclose(before, after, atol=0.05)
    assert ((before > -0.05) & (before < 0.55)).all()


@each_model
def test_inscribe_is_the_largest_centred_frame_without_background(server, op):
    ops = [{**op, "canvas": "inscribe"}]
    (width, height), centre = mapped(server, ops, [[320, 240]])
    assert_allclose(centre[0], [width / 2, height / 2], atol=1e-4)
    assert abs(width * 3 / 4 - height) <= 1

    def is_covered(margin):
        across, down = (np.linspace(-margin, side + margin, 500) for side in (width, height))
        outline = np.r_[grid(across, down[[0, -1]]), grid(across[[0, -1]], down)]
        sources = mapped(server, ops, outline, "backward")[1]
        return ((sources > -0.02) & (sources < [640.02, 480.02])).all()

    assert is_covered(0) and not is_covered(1.2)
    assert not np.isnan(rendered_sources(server, ops)).any()


@pytest.mark.parametrize("smoothing", [0, 5000])
def test_the_spline_is_scipys(server, smoothing):
    to = scattered(4, 150)
    source = to + np.random.default_rng(5).normal(0, 2, to.shape)
    op = {"op": "tps", "from": source.tolist(), "to": to.tolist(), "smoothing": smoothing}
    points = scattered(6, 50)
    assert_allclose(mapped(server, [op], points, "backward")[1],
                    RBFInterpolator(to, source, smoothing=smoothing)(points), atol=1e-5)


def test_the_rational_lens_is_opencvs(server):
    camera = np.array([[500, 0, 330], [0, 490, 235], [0, 0, 1.0]])
    zoomed = camera * [[0.8, 1, 1], [1, 0.8, 1], [1, 1, 1]]
    k, p = [0.3, -0.1, 0.02, 0.5, -0.05, 0.01], [0.002, -0.001]
    xs, ys = cv2.initUndistortRectifyMap(camera, np.array(k[:2] + p + k[2:]), None, zoomed,
                                         (640, 480), cv2.CV_32FC1)
    op = {"op": "lens", "fx": 500, "fy": 490, "cx": 330, "cy": 235, "k": k, "p": p, "zoom": 0.8}
    pixels = scattered(7, 50).astype(int)
    expected = np.dstack([xs, ys])[pixels[:, 1], pixels[:, 0]]
    assert_allclose(mapped(server, [op], pixels + 0.5, "backward")[1], expected + 0.5, atol=1e-3)


def test_a_lens_shows_no_ghost_past_its_turning_radius(server):
    op = {"op": "lens", "fx": 300, "k": [-0.4]}
    limit = 300 / np.sqrt(3 * 0.4)
    shown = ~np.isnan(rendered_sources(server, [op])[..., 0])
    radius = np.hypot(*(np.mgrid[:480, :640] + 0.5 - [[[240]], [[320]]]))
    assert shown[radius < limit - 2].all() and not shown[radius > limit + 1].any()
    assert mapped(server, [{**op, "canvas": "expand"}])[0] == (np.ceil(2 * limit),) * 2


FLOOR = np.array([[1, 2, -400], [0, 3, -500], [0, 0.01, -3]])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("inverse", [False, True])
def test_the_unmirrored_side_of_a_horizon_shows_whatever_the_sign(server, sign, inverse):
    # The horizon is y = 300, and the Jacobian is positive above it.
    matrix = sign * (np.linalg.inv(FLOOR) if inverse else FLOOR)
    op = {"op": "perspective", "matrix": matrix.tolist(), "inverse": inverse}
    points = np.array([[100, 50], [100, 400]])
    above, below = project(FLOOR, points)
    assert_allclose(mapped(server, [op], points)[1], [above, [np.nan] * 2])
    assert_allclose(mapped(server, [{**op, "front": [0, 480]}], points)[1], [[np.nan] * 2, below])


def test_an_expression_without_a_value_gives_background(server):
    sources = rendered_sources(server, [{"op": "remap", "x": "x + 0*sqrt(x - 100)"}])
    assert np.isnan(sources[:, :100]).all() and not np.isnan(sources[2:-2, 102:-2]).any()


def test_polar_variables_are_about_the_centre(server):
    op = {"op": "remap", "x": "cx + r*cos(phi - pi/6)", "y": "cy + r*sin(phi - pi/6)"}
    turn = {"op": "rotate", "angle": 30, "canvas": "same"}
    points = scattered(8, 20)
    assert_allclose(mapped(server, [op], points)[1], mapped(server, [turn], points)[1], atol=1e-5)


def test_a_displacement_map_is_stretched_over_the_picture(server):
    field = np.zeros((2, 4, 3), np.uint8)
    field[:, :2], field[:, 2:] = (255, 128, 0), (128, 0, 0)
    image = noise(40, 80)
    result = server.render(image, [{"op": "remap", "map": "@field", "strength": [5, 3]}],
                           {"field": encode(field)}, antialias=False)
    assert (result[2:-2, :28, :3] == image[2:-2, 5:33]).all()
    assert (result[5:, 52:78, :3] == image[2:-3, 52:78]).all()


def test_forward_mapping_leaves_holes_where_nothing_lands(server):
    image = noise(6, 8)
    op = {"op": "scale", "factor": 3, "mapping": "forward", "interpolation": "nearest"}
    expected = np.full((18, 24, 3), (255, 0, 0))
    expected[1::3, 1::3] = image
    assert (server.render(image, [op], background="red") == expected).all()


def test_operations_that_move_no_pixel_are_passed_over(server):
    ops = [{"op": "flatten"}, {"op": "resize", "width": "50%"}]
    size, points = mapped(server, ops, [["100%", "50%"]])
    assert size == (320, 240) and points.tolist() == [[320, 120]]
