"""/v1/detect/lens, on chessboards drawn through cameras whose numbers are known."""
import functools

import cv2
import numpy as np
import pytest

from harness import assert_problem, encode

WIDTH, HEIGHT, FINE = 320, 240, 3
# In OpenCV's terms: the matrix, then (k1, k2, p1, p2, k3) or a fisheye's four.
CAMERAS = {
    "brown": (np.array([[300, 0, 163], [0, 303, 116], [0, 0, 1.]]),
              np.array([-.25, .08, .002, -.001, 0])),
    "fisheye": (np.array([[150, 0, 157], [0, 150, 122], [0, 0, 1.]]), np.array([.05, -.01, 0, 0])),
}
# A rotation vector in degrees, and the place of the board's middle in squares.
POSES = [((5, 30, -6), (-1.5, -1, 14)), ((-6, -32, 5), (1.5, 1, 14)), ((30, 4, 4), (-1.5, 1.5, 13)),
         ((-30, -5, 175), (1.5, -1.5, 14)), ((10, 10, 88), (0, 0, 14))]


def undistorted(model, points):
    points = points.reshape(-1, 1, 2).astype(float)
    if model == "fisheye":
        return cv2.fisheye.undistortPoints(points, *CAMERAS[model])[:, 0]
    return cv2.undistortPointsIter(points, *CAMERAS[model], None, None,
                                   (cv2.TERM_CRITERIA_COUNT, 15, 0))[:, 0]


@functools.cache
def rays(model):
    y, x = (np.mgrid[:HEIGHT * FINE, :WIDTH * FINE] + .5) / FINE - .5
    return np.c_[undistorted(model, np.dstack([x, y])), np.ones(x.size)]


@functools.cache
def photo(pose, model="brown", board=(9, 6), bend=0):
    degrees, (x, y, z) = pose
    place = x, y, z / 2 if model == "fisheye" else z
    plane = np.c_[cv2.Rodrigues(np.radians(degrees))[0][:, :2], place]
    u, v, w = np.linalg.inv(plane) @ rays(model).T
    u, v = u / w + (board[0] + 1) / 2, v / w + (board[1] + 1) / 2
    v += bend * np.sin(u)
    beyond = np.where(w > 0, np.max([-u, u - board[0] - 1, -v, v - board[1] - 1], 0), 9)
    dark = (beyond < 0) & ((u // 1 + v // 1) % 2 == 0)
    shades = np.select([dark, beyond < .5], [30., 220.], 110.).reshape(HEIGHT * FINE, -1)
    pixels = cv2.resize(shades, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(pixels, (0, 0), .6).round().astype(np.uint8)


def post(server, photos, **query):
    files = {f"photo{i}": encode(pixels, "JPEG", quality=92) for i, pixels in enumerate(photos)}
    return server.post("/v1/detect/lens", files=files, params={"board": "9x6", **query})


def calibrate(server, photos, **query):
    answer = post(server, photos, **query)
    assert answer.status_code == 200, answer.text
    return answer.json()


def names(count):
    return [f"photo{i}" for i in range(count)]


@pytest.mark.parametrize("model", CAMERAS)
def test_the_operation_undoes_the_camera(server, model):
    finding = calibrate(server, [photo(pose, model) for pose in POSES], model=model)
    assert finding["found"] and finding["used"] == names(5) and finding["rms"] < .1
    op, matrix = finding["op"], CAMERAS[model][0]
    assert [op["fx"], op["fy"]] == pytest.approx(matrix.diagonal()[:2], rel=.003)
    assert [op["cx"], op["cy"]] == pytest.approx(matrix[:2, 2], abs=.35)

    points = np.array([[60, 50], [260, 50], [260, 190], [60, 190], [160, 30]])
    request = {"width": WIDTH, "height": HEIGHT, "ops": [op], "points": (points + .5).tolist()}
    landed = np.array(server.post("/v1/map", json=request).json()["points"]) - .5
    expected = undistorted(model, points) @ matrix[:2, :2] + matrix[:2, 2]
    assert landed == pytest.approx(expected, abs=.3)


def with_glare(pixels):
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    glare = 400 * np.exp(-((x - 150) ** 2 + (y - 110) ** 2) / 300)
    return np.minimum(pixels + glare, 255).astype(np.uint8)


@pytest.mark.parametrize("change, scale", [
    (with_glare, 1),
    (lambda pixels: cv2.GaussianBlur(pixels, (0, 0), 2.2), 1),
    (lambda pixels: pixels // 8, 1),
    (lambda pixels: cv2.resize(pixels, None, fx=.5, fy=.5, interpolation=cv2.INTER_AREA), .5),
    (lambda pixels: cv2.resize(pixels, None, fx=7, fy=7, interpolation=cv2.INTER_CUBIC), 7),
], ids=["glare", "blurred", "dim", "small", "reduced for detection"])
def test_poor_photos_still_calibrate(server, change, scale):
    finding = calibrate(server, [change(photo(pose)) for pose in POSES])
    assert finding["used"] == names(5)
    assert finding["op"]["fx"] == pytest.approx(300 * scale, rel=.01)


@pytest.mark.parametrize("board, asked", [((9, 6), "6x9"), ((7, 7), "7x7")])
def test_boards_may_be_square_or_named_either_way(server, board, asked):
    finding = calibrate(server, [photo(pose, board=board) for pose in POSES], board=asked)
    assert finding["op"]["fx"] == pytest.approx(300, rel=.01)


def test_photos_without_a_whole_flat_board_are_left_out(server):
    others = [np.full((HEIGHT, WIDTH), 90, np.uint8), photo(((0, 10, 0), (5.5, 0, 13))),
              photo(POSES[0], bend=.2)]
    finding = calibrate(server, [*map(photo, POSES), *others])
    assert finding["used"] == names(5) and finding["rms"] < .1


@pytest.mark.parametrize("board", ["8x6", "10x7"])
def test_a_wrong_size_is_told_the_right_one(server, board):
    finding = calibrate(server, map(photo, POSES), board=board)
    assert not finding["found"] and "op" not in finding and "9x6" in finding["reason"]


@pytest.mark.parametrize("poses, words", [
    (POSES[:2], "three"),
    (POSES[:1] * 4, "tilted"),
    ([((0, 0, turn), (x, 0, 14)) for turn, x in ((0, -1), (10, 1), (-15, 0))], "tilted"),
], ids=["two photos", "one pose", "facing the camera"])
def test_views_that_leave_the_camera_open_find_nothing(server, poses, words):
    finding = calibrate(server, map(photo, poses))
    assert not finding["found"] and "op" not in finding and words in finding["reason"]


def test_sizes_may_differ_by_one_pixel_only(server):
    def with_last_larger(by):
        return [*map(photo, POSES[:4]), np.pad(photo(POSES[4]), (0, by), "edge")]

    assert calibrate(server, with_last_larger(1))["used"] == names(5)
    assert_problem(post(server, with_last_larger(2)), 422, "photo4", code="unequal_sizes")


def test_a_missing_board_size_is_explained(server):
    answer = server.post("/v1/detect/lens", data=encode(photo(POSES[0])))
    assert_problem(answer, 422, "inner corners", "9x6", code="missing_argument")
