"""The filter follows the map, in strength and direction."""
import cv2
import numpy as np
import pytest
from scipy import interpolate, ndimage

from gratings import CANVAS, CORNERS, OUTPUT, SOURCE, measure
from harness import decode, encode


def projecting(matrix):
    def backward(x, y):
        u, v, w = np.tensordot(matrix, [x, y, np.ones_like(x)], 1)
        return u / w, v / w
    return backward


def check(server, ops, backward):
    aliasing, detail = measure(server, ops, backward)
    assert aliasing < -45 and 0.98 < detail < 1.02, (aliasing, detail)


@pytest.mark.parametrize("roll", [0, 30, 90, 225])
def test_a_floor_tilted_any_way(server, roll):
    floor = np.array([-40 - 78j, 40 - 78j, 105 + 70j, -105 + 70j]) * np.exp(1j * np.radians(roll))
    quad = np.column_stack([floor.real, floor.imag]) + OUTPUT / 2
    op = {"op": "perspective", "from": CORNERS, "to": quad.tolist(), "canvas": CANVAS}
    matrix = cv2.getPerspectiveTransform(np.float32(quad), np.float32(CORNERS))
    check(server, [op], projecting(matrix))


@pytest.mark.parametrize("matrix", [
    [[7, 0, 0], [0, 2.2, 0]],
    [[5, 4, -500], [-4, 5, 400]],
    [[1.5, 0.3, 0], [-1.6, 7, 0]],
    [[5, -3.6, 300], [-3.6, 5, 300]],
])
def test_affine_shrinking(server, matrix):
    op = {"op": "affine", "matrix": matrix, "inverse": True, "canvas": CANVAS}
    check(server, [op], projecting([*matrix, [0, 0, 1]]))


def test_a_nonlinear_map(server):
    op = {"op": "remap", "x": "x + x*x/90", "y": "2*y + x*y/130", "canvas": CANVAS}
    check(server, [op], lambda x, y: (x + x * x / 90, 2 * y + x * y / 130))


def test_the_measure_sees_point_sampling(server):
    matrix = [[5, 4, -500], [-4, 5, 400]]
    op = {"op": "affine", "matrix": matrix, "inverse": True, "canvas": CANVAS, "antialias": False}
    assert measure(server, [op], projecting([*matrix, [0, 0, 1]]))[0] > -3


def test_a_checkerboard_fades_to_grey_at_the_horizon(server):
    y, x = np.mgrid[:SOURCE, :SOURCE] // 8
    board = ((x + y) % 2 * 200 + 28).astype(np.uint8)
    # The horizon is at y = 32. Up to 32 rows from it, the pattern is above 0.8 cycles a pixel.
    op = {"op": "perspective", "matrix": [[200, 0, -25600], [0, 0, 40000], [0, 1, -32]],
          "inverse": True, "edge": "wrap", "canvas": CANVAS, "background": 0}
    result = server.render(board, [op])[..., 0].astype(float)
    assert (result[:32] == 0).all()
    assert abs(result[32:64] - 128).max() <= 4
    assert ndimage.generic_filter(result[-20:], np.ptp, 15).min() > 150


@pytest.mark.parametrize("count", [12, 200])
def test_a_spline_is_rendered_to_a_fiftieth_of_a_pixel(server, count):
    """Bilinear sampling of a ramp gives back the coordinate, here in 1/64 of a pixel."""
    rng = np.random.default_rng(count)
    end = rng.uniform(0, 900, (count, 2))
    start = end + rng.uniform(-4, 4, end.shape)
    y, x = np.mgrid[:900, :900] + 0.5
    ramps = (np.dstack([x, y, y]) * 64).astype(np.uint16)
    op = {"op": "tps", "from": start.tolist(), "to": end.tolist(), "interpolation": "bilinear",
          "antialias": False, "edge": "clamp"}
    got = server.render(ramps, [op])[1::3, 1::3, :2].reshape(-1, 2) / 64
    expected = interpolate.RBFInterpolator(end, start)(np.dstack([x, y])[1::3, 1::3].reshape(-1, 2))
    inside = (abs(expected - 450) < 449).all(1)
    assert abs(got - expected)[inside].max() < 0.02 + 0.5 / 64


def test_a_fine_jpeg_grating_vanishes_without_shrink_on_load(server):
    stripes = np.rint(128 + 100 * np.sin(2 * np.pi * 0.35 * np.arange(500))).astype(np.uint8)
    photo = encode(np.tile(stripes, (100, 1)), "JPEG", quality=100)
    spec = {"ops": [{"op": "resize", "width": 200}], "input": {"shrink_on_load": False},
            "output": {"format": "png"}}
    assert abs(decode(server.transform(photo, spec).content)[:, 4:-4] - 128.0).max() <= 2
