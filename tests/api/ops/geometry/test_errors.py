"""Impossible geometry is refused, with its cause and its place in the spec."""
import pytest

from geometry import ask_map, grid
from harness import assert_problem, encode, noise

SQUARE = [[0, 0], [100, 0], [100, 100], [0, 100]]
BOW_TIE = [[0, 0], [100, 0], [0, 100], [100, 100]]
LINE = [[0, 0], [10, 5], [20, 10], [70, 35]]
TWO_ROWS = grid(range(0, 50, 10), [0, 10]).tolist()
HORIZON = [[1, 0, 0], [0, 1, 0], [0, -0.1, 1]]
IMAGE = encode(noise(48, 64))


def pairs(op, source, target=None, **more):
    return {"op": op, "from": source, "to": target or source, **more}


@pytest.mark.parametrize("op, code, pointer, word", [
    ({"op": "affine", "matrix": [[1, 2, 0], [2, 4, 0]]}, "singular_matrix", "/matrix", "singular"),
    ({"op": "perspective", "matrix": [[1, 2, 3], [4, 5, 6], [7, 8, 9]]}, "singular_matrix",
     "/matrix", "singular"),
    ({"op": "affine", "scale": [0, 1]}, "singular_matrix", "", "singular"),
    ({"op": "shear", "x": 2, "y": 0.5}, "singular_matrix", "", "singular"),
    ({"op": "scale", "y": 0}, "singular_matrix", "/y", "singular"),
    ({"op": "shear", "x_angle": 90}, "invalid_argument", "/x_angle", "less than 90"),
    ({"op": "affine", "matrix": "matrix(1, 0, 0, 1)"}, "invalid_argument", "/matrix", "six"),
    ({"op": "affine", "matrix": HORIZON}, "invalid_argument", "/matrix", "perspective"),
    ({"op": "crop", "x": 64, "width": 5}, "crop_outside", "", "outside"),
    ({"op": "crop", "y": -9, "height": 9}, "crop_outside", "", "64 x 48"),
    ({"op": "crop", "x": 1, "gravity": "east"}, "conflicting_arguments", "/gravity", '"x"'),
    ({"op": "crop", "width": 1, "height": 1, "aspect": 2}, "conflicting_arguments", "/aspect",
     "height"),
    ({"op": "affine", "matrix": HORIZON[:2], "rotate": 3}, "conflicting_arguments", "/rotate",
     "matrix"),
    ({"op": "scale", "factor": 2, "interpolation": "fourier", "mapping": "forward"},
     "conflicting_arguments", "/mapping", "fourier"),
    *[({"op": "resize", "width": 9, "extend": "box", key: value}, "conflicting_arguments",
       "/" + key, "second resize")
      for key, value in (("gravity", "entropy"), ("mapping", "forward"))],
    ({"op": "crop", "width": 9, "gravity": "auto", "offset": [1, 1]}, "conflicting_arguments",
     "/offset", "side"),
    ({"op": "lens", "model": "fisheye", "p": [0.1]}, "conflicting_arguments", "/p", "fisheye"),
    *[({"op": name}, "missing_argument", "", name + " needs")
      for name in "crop resize scale affine perspective polynomial mesh remap".split()],
    ({"op": "affine", "from": SQUARE}, "missing_argument", "/to", "missing"),
    *[(pairs(name, SQUARE, SQUARE[:3]), "unequal_lists", "/to", "equal length")
      for name in ("affine", "perspective", "polynomial", "tps")],
    (pairs("affine", []), "too_few_points", "/from", "too few"),
    (pairs("affine", SQUARE[:1], model="rigid"), "too_few_points", "/from", "at least 2"),
    (pairs("perspective", SQUARE[:3], robust=True), "too_few_points", "/from", "at least 4"),
    ({"op": "perspective", "from": SQUARE[:3]}, "too_few_points", "/from", "4 corners"),
    (pairs("polynomial", SQUARE), "too_few_points", "/from", "at least 6"),
    (pairs("tps", SQUARE[:2]), "too_few_points", "/from", "at least 3"),
    ({"op": "mesh", "cols": 2, "from": SQUARE}, "too_few_points", "/from", "needs 6"),
    (pairs("affine", [[5, 5], [5, 5]], model="similarity"), "repeated_points", "/from", "repeated"),
    (pairs("perspective", SQUARE, SQUARE[:3] + [[0, 0]]), "repeated_points", "/to", "repeated"),
    (pairs("tps", SQUARE + [[9, 9]], SQUARE + [[0, 0]]), "repeated_points", "/to", "repeated"),
    *[(pairs(name, SQUARE, LINE), "collinear_points", "/to", "collinear")
      for name in ("affine", "perspective", "tps")],
    (pairs("perspective", LINE[:3] + [[0, 50]], SQUARE), "collinear_points", "/from", "three"),
    (pairs("perspective", LINE + [[0, 50]], robust=True), "collinear_points", "/from", "three"),
    (pairs("polynomial", TWO_ROWS), "collinear_points", "/from", "lower the degree"),
    ({"op": "mesh", "from": LINE}, "collinear_points", "/from", "collinear"),
    ({"op": "perspective", "from": BOW_TIE}, "crossed_points", "/from", "crosses itself"),
    (pairs("perspective", SQUARE, [[0, 0], [100, 0], [20, 30], [0, 100]]), "crossed_points",
     "/from", "not convex"),
    ({"op": "mesh", "cells": [{"rect": [0, 0, 9, 9], "from": SQUARE},
                              {"rect": [9, 0, 9, 9], "from": BOW_TIE}]},
     "crossed_points", "/cells/1/from", "crosses itself"),
    ({"op": "polynomial", "coefficients": {"x": [0, 1, 0], "y": [0, 0, 1, 0]}}, "unequal_lists",
     "/coefficients", "3 coefficients"),
    ({"op": "remap", "x": "x + * 2"}, "invalid_expression", "/x", 'position 5, "*"'),
    ({"op": "remap", "y": "y + sine(x)"}, "invalid_expression", "/y", 'position 5, "sine"'),
    ({"op": "remap", "y": "y × 2"}, "invalid_expression", "/y", 'position 3, "×"'),
    ({"op": "remap", "x": "(x"}, "invalid_expression", "/x", "too soon, at position 3"),
    ({"op": "remap", "x": "(" * 99 + "x" + ")" * 99}, "invalid_expression", "/x", "deeply"),
    *[({**op, "canvas": "expand"}, "unbounded_result", "/canvas", "unbounded") for op in (
        {"op": "perspective", "matrix": HORIZON},
        {"op": "lens", "model": "fisheye", "fx": 15},
        {"op": "lens", "model": "fisheye", "fx": 23},
        {"op": "remap", "x": "x % w"},
        {"op": "remap", "y": "7"})],
    ({"op": "remap", "x": "9", "y": "7", "canvas": "inscribe"}, "unbounded_result", "/canvas",
     "unbounded"),
], ids=lambda value: str(value)[:40])
def test_the_cause_is_named(server, op, code, pointer, word):
    assert_problem(server.transform(IMAGE, [{"op": "flip"}, op]), 422, word, code=code,
                   pointer="/ops/1" + pointer)


@pytest.mark.parametrize("op", [
    {"op": "scale", "factor": 1e15},
    {"op": "scale", "factor": 1e15, "canvas": "inscribe"},
    {"op": "scale", "factor": 1e15, "interpolation": "fourier"},
    {"op": "shear", "x_angle": 89.9999999},
    {"op": "resize", "height": 1e8},
    {"op": "resize", "width": 1e8, "height": 9, "fit": "contain"},
    {"op": "pad", "all": 1e8},
    {"op": "crop", "width": 1e7, "aspect": 1e-6},
    {"op": "perspective", "from": SQUARE, "width": 1e8},
    {"op": "rotate", "angle": 1, "canvas": {"width": 1e8, "height": 1}},
    {"op": "pad", "all": 1e8, "pixel_size": 1e-9},
], ids=str)
def test_a_side_past_the_limit_is_too_large(server, op):
    assert_problem(ask_map(server, [op]), 413, "10000000", code="too_many_pixels")


@pytest.mark.parametrize("op", [
    {"op": "trim"}, {"op": "crop", "aspect": 1, "gravity": "entropy"},
    {"op": "remap", "map": "@field"}])
def test_points_cannot_be_mapped_through_what_needs_pixels(server, op):
    assert_problem(ask_map(server, [op]), 422, code="needs_pixels")


@pytest.mark.parametrize("op, word", [
    ({"op": "rotate", "angle": 3}, "control points"),
    ({"op": "mesh", "from": SQUARE}, "control points"),
    (pairs("affine", SQUARE[:3] + [["5%", 0]]), "percentages"),
    ({"op": "perspective", "from": SQUARE, "origin": "center"}, "centre"),
    (pairs("tps", LINE), "collinear"),
    ([], "operation"),
])
def test_what_cannot_be_fitted(server, op, word):
    assert_problem(server.post("/v1/fit", json=op), 422, word)
