"""Asks where geometric operations take points, and where they take pixels."""
import numpy as np


def ask_map(server, ops, points=(), direction="forward", size=(640, 480)):
    return server.post("/v1/map", json={
        "width": size[0], "height": size[1], "ops": ops, "direction": direction,
        "points": np.asarray(points).tolist()})


def mapped(server, ops, points=(), direction="forward", size=(640, 480)):
    """The output's size, and the points, with NaN for those that land nowhere."""
    answer = ask_map(server, ops, points, direction, size)
    assert answer.status_code == 200, answer.text
    body = answer.json()
    return (body["width"], body["height"]), np.array([p or [np.nan] * 2 for p in body["points"]])


def fit(server, op):
    answer = server.post("/v1/fit", json=op)
    assert answer.status_code == 200, answer.text
    return answer.json()


def grid(xs, ys):
    """Points, row by row."""
    return np.stack(np.meshgrid(xs, ys), -1).reshape(-1, 2).astype(float)


def scattered(seed, count, size=(640, 480)):
    return np.random.default_rng(seed).uniform((0, 0), size, (count, 2))


def project(matrix, points):
    homogeneous = np.c_[points, np.ones(len(points))] @ np.transpose(matrix)
    return homogeneous[:, :2] / homogeneous[:, 2:]


def rendered_sources(server, ops, size=(640, 480), parts=None):
    """For each output pixel, the input point it shows; NaN wherever background has a share.

    The input is a picture of its own coordinates, which interpolation leaves as they are."""
    centres = grid(np.arange(size[0]) + 0.5, np.arange(size[1]) + 0.5).reshape(size[1], size[0], 2)
    ramps = np.dstack([centres / size * 65535, np.full(centres.shape[:2], 65535)])
    result = server.render(ramps.round().astype(np.uint16), ops, parts, background="black",
                           interpolation="bilinear", antialias=False)
    return np.where(result[..., 2:3] == 65535, result[..., :2] / 65535 * size, np.nan)
