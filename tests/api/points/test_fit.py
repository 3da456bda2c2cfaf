"""/v1/fit: the models it finds, and the operations it returns."""
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from geometry import fit, grid, mapped, project, scattered

KNOWN = {
    "translation": ({"op": "affine", "model": "translation"}, [[1, 0, 12.5], [0, 1, -7]]),
    "rigid": ({"op": "affine", "model": "rigid"}, [[0.8, -0.6, 90], [0.6, 0.8, -70]]),
    "similarity": ({"op": "affine", "model": "similarity"}, [[1.1, 0.3, 5], [-0.3, 1.1, 40]]),
    "affine": ({"op": "affine"}, [[0.9, 0.2, 5], [0.1, -1.2, 500]]),
    "perspective": ({"op": "perspective"}, [[1, 0.1, 5], [-0.1, 0.9, 20], [4e-4, -3e-4, 1]]),
}
FITS = {name: op for name, (op, _) in KNOWN.items()} | {
    "degree 2": {"op": "polynomial"},
    "degree 5": {"op": "polynomial", "degree": 5},
    "bicubic": {"op": "polynomial", "terms": "bicubic"},
    "pushed": {"op": "polynomial", "terms": "bilinear", "mapping": "forward"},
    "tps": {"op": "tps", "smoothing": 100},
    "robust tps": {"op": "tps", "robust": True, "threshold": 1.5},
    "other units": {"op": "perspective", "origin": "center", "pixel_size": [2, 1]},
    "framed": {"op": "affine", "canvas": {"width": 100, "height": "50%"}, "edge": "wrap"},
}


def with_pairs(op, source, target):
    return {**op, "from": np.asarray(source).tolist(), "to": np.asarray(target).tolist()}


def assert_same_map(server, op, returned):
    for direction in "forward", "backward":
        size, points = mapped(server, [op], scattered(9, 40), direction)
        size_again, points_again = mapped(server, [returned], scattered(9, 40), direction)
        assert size == size_again and not np.isnan(points).all()
        assert_allclose(points_again, points, atol=1e-6, rtol=1e-9)


@pytest.mark.parametrize("op, matrix", KNOWN.values(), ids=KNOWN)
def test_a_known_matrix_is_recovered_among_outliers(server, op, matrix):
    source = scattered(1, 60)
    target = project((matrix + [[0, 0, 1]])[:3], source)
    wrong = np.arange(60) % 5 < 2
    target[wrong] = scattered(2, wrong.sum())
    answer = fit(server, with_pairs({**op, "robust": True}, source, target))
    assert_allclose(answer["op"]["matrix"], matrix, atol=1e-8)
    assert answer["inliers"] == (~wrong).tolist() and answer["rms"] < 1e-8
    assert (np.array(answer["residuals"])[wrong] > 3).all()


@pytest.mark.parametrize("op", [{"op": "polynomial", "degree": 3}, {"op": "tps"}])
def test_curved_models_discard_outliers_too(server, op):
    target = grid(np.linspace(0, 640, 9), np.linspace(0, 480, 7))
    offset = target - [320, 240]
    source = target + offset * (offset ** 2).sum(axis=1, keepdims=True) * 6e-7
    source[[3, 30, 44]] += 25
    answer = fit(server, with_pairs({**op, "robust": True}, source, target))
    assert [i for i, kept in enumerate(answer["inliers"]) if not kept] == [3, 30, 44]
    assert answer["rms"] < 1e-6


def test_a_perspective_minimises_the_true_distances(server):
    truth = np.array([[1, 0.3, 5], [0, 1.5, 20], [2e-4, 4e-3, 1]])
    source = scattered(3, 25)
    target = project(truth, source) + np.random.default_rng(4).normal(0, 4, source.shape)

    def misses(entries):
        return project(np.append(entries, 1).reshape(3, 3), source) - target

    best = least_squares(lambda entries: misses(entries).ravel(), truth.ravel()[:8],
                         x_scale="jac", ftol=1e-15, xtol=1e-15)
    distances = np.hypot(*misses(best.x).T)
    answer = fit(server, with_pairs({"op": "perspective"}, source, target))
    assert_allclose(answer["residuals"], distances, atol=1e-4)
    assert_allclose(answer["rms"], np.sqrt(np.mean(distances ** 2)))


@pytest.mark.parametrize("op", FITS.values(), ids=FITS)
def test_the_returned_operation_gives_the_same_map(server, op):
    source = grid(np.linspace(0, 640, 7), np.linspace(0, 480, 7))
    target = project(KNOWN["perspective"][1], source)
    op = with_pairs(op, source, target + np.random.default_rng(5).normal(0, 1, source.shape))
    returned = fit(server, op)["op"]
    assert ("from" in returned) == (op["op"] == "tps")
    assert_same_map(server, op, returned)


@pytest.mark.parametrize("origin", ["corner", "pixel"])
def test_straightened_corners_keep_their_size(server, origin):
    op = {"op": "perspective", "origin": origin,
          "from": [[61, 13], [587, 76], [583, 413], [91, 433]]}
    assert_same_map(server, op, fit(server, op)["op"])


def test_a_mirrored_ground_plane_keeps_its_side_of_the_horizon(server):
    road = [[300, 330], [340, 330], [600, 480], [40, 480]]
    op = with_pairs({"op": "perspective"}, road, [[0, 400], [100, 400], [100, 0], [0, 0]])
    assert_allclose(mapped(server, [op], [road[0], [320, 240]])[1], [[0, 400], [np.nan] * 2],
                    atol=1e-6)
    assert_same_map(server, op, fit(server, op)["op"])


def test_the_returned_operation_leaves_defaults_to_its_spec(server):
    op = with_pairs({"op": "affine", "model": "translation", "edge": "wrap"}, [[0, 0]], [[3, 4]])
    assert fit(server, op)["op"] == {
        "op": "affine", "matrix": [[1, 0, 3], [0, 1, 4]], "canvas": "same", "edge": "wrap"}


def test_degrees_and_sizes_are_returned_as_integers(server):
    corners = [[0, 0], [40, 0], [40, 30], [0, 30]]
    curved = fit(server, {"op": "polynomial", "degree": 1, "from": corners, "to": corners})["op"]
    canvas = fit(server, {"op": "perspective", "from": corners})["op"]["canvas"]
    assert repr([curved["degree"], canvas["width"], canvas["height"]]) == "[1, 40, 30]"


def test_coefficients_may_be_written_by_hand(server):
    op = {"op": "polynomial", "coefficients": {"x": [3, 1, 0, 0, 0, 1e-4], "y": [0, 0, 2, 0, 0, 0]}}
    assert_allclose(mapped(server, [op], [[10, 200]], "backward")[1], [[17, 400]])
    assert_allclose(mapped(server, [op], [[17, 400]])[1], [[10, 200]])
