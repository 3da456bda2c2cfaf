"""Warps of 5 MP from memory to memory, against OpenCV."""
import ctypes
import pathlib

import cv2
import numpy as np

from inputs import PHOTO_5MP
from measuring import CALLS, SIMD, WORK_CORE, assert_same_picture, pinned, race, report, timed

ANGLES = (3, 17, 45, 80, 152)
FILTERS = {"nearest": (1, cv2.INTER_NEAREST), "bilinear": (2, cv2.INTER_LINEAR),
           "bicubic": (3, cv2.INTER_CUBIC)}
# OpenCV puts a pixel's centre, not its corner, on whole coordinates.
TO_CORNERS = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])


class Image(ctypes.Structure):
    _fields_ = [("data", ctypes.c_void_p), ("stride", ctypes.c_ssize_t),
                ("shape", ctypes.c_int * 4)]


class Job(ctypes.Structure):
    _fields_ = [("dst", Image), ("src", Image), ("options", ctypes.c_int * 3)]


def view(pixels):
    height, width, channels = np.atleast_3d(pixels).shape
    return Image(pixels.ctypes.data, pixels.strides[0],
                 (width, height, channels, pixels.itemsize * 8))


def our_call(name, dst, src, interpolation, *arguments, antialias=False, simd=SIMD):
    simd = ["auto", "scalar", "avx2", "avx512", "neon"].index(simd)
    job = Job(view(dst), view(src), (FILTERS[interpolation][0], antialias, simd))

    def call():
        passed = [a.ctypes if isinstance(a, np.ndarray) else a for a in arguments]
        assert getattr(CALLS, name)(ctypes.byref(job), *passed) == 0
    return timed(call)


def backward_matrix(src, angle, perspective):
    height, width = src.shape[:2]
    turn = np.vstack([cv2.getRotationMatrix2D((width / 2, height / 2), angle, 1), [0, 0, 1]])
    corners = np.float32([[0, 0], [width, 0], [width, height], [0, height]])
    tilted = corners + np.float32([[260, 90], [-200, 30], [40, -20], [-60, 50]])
    return cv2.getPerspectiveTransform(tilted, corners) @ turn if perspective else turn


def race_matrix(src, interpolation, perspective, simd=SIMD):
    """The mean over the angles of each side's median."""
    ours, theirs, times = np.empty_like(src), np.empty_like(src), []
    size, flags = src.shape[1::-1], FILTERS[interpolation][1] | cv2.WARP_INVERSE_MAP
    for angle in ANGLES:
        matrix = backward_matrix(src, angle, perspective)
        centred = np.linalg.inv(TO_CORNERS) @ matrix @ TO_CORNERS
        warp, centred = (cv2.warpPerspective, centred) if perspective else (cv2.warpAffine,
                                                                            centred[:2])
        times.append(race(our_call("bench_matrix", ours, src, interpolation, matrix, simd=simd),
                          timed(lambda: warp(src, centred, size, theirs, flags)), rounds=3))
        assert_same_picture(ours, theirs)
    return np.mean(times, 0)


def matrices(photo):
    grey = cv2.cvtColor(photo, cv2.COLOR_BGR2GRAY)
    # Alpha varies, so that weighting by it is real work. OpenCV does not weight.
    layouts = {"RGB": photo, "grey": grey, "RGBA": np.dstack([photo, 128 + grey // 2]),
               "16-bit RGB": photo.astype(np.uint16) * 257,
               "16-bit grey": grey.astype(np.uint16) * 257}
    for layout, src in layouts.items():
        for interpolation in FILTERS:
            for kind in ("affine", "perspective") if layout == "RGB" else ("affine",):
                ours, theirs = race_matrix(src, interpolation, kind == "perspective")
                work = f"{kind}, {layout}, {interpolation}"
                report(work, ours, "OpenCV", theirs, 5 if work == "affine, RGB, bilinear" else 1)
    if "avx2" in pathlib.Path("/proc/cpuinfo").read_text():
        for layout, target in ("RGB", 1), ("RGBA", 2.5):
            ours, theirs = race_matrix(layouts[layout], "bilinear", False, "avx2")
            report(f"affine, {layout}, bilinear, with AVX2 only", ours, "OpenCV", theirs, target)


def race_remap(work, photo, xs, ys, name, *arguments):
    """OpenCV gets its map ready-made, in whichever of its two forms is faster."""
    ours, theirs = np.empty_like(photo), np.empty_like(photo)
    maps = [(xs, ys), cv2.convertMaps(xs, ys, cv2.CV_16SC2)]
    times = race(our_call(name, ours, photo, "bilinear", *arguments),
                 *[timed(lambda m=m: cv2.remap(photo, *m, cv2.INTER_LINEAR, theirs)) for m in maps])
    assert_same_picture(ours, theirs)
    report(work, times[0], "OpenCV `remap`", min(times[1:]), 1)


def lens(photo):
    height, width = photo.shape[:2]
    focal, k1, k2 = 2000, -0.2, 0.06
    camera = np.array([[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1]])
    xs, ys = cv2.initUndistortRectifyMap(camera, np.array([k1, k2, 0, 0]), None, camera,
                                         (width, height), cv2.CV_32FC1)
    race_remap("lens, RGB, bilinear", photo, xs, ys, "bench_lens",
               *map(ctypes.c_double, (focal, k1, k2)))


def mesh(photo, columns=12, rows=9):
    height, width = photo.shape[:2]
    grid = np.dstack(np.meshgrid(np.linspace(0, width, columns + 1),
                                 np.linspace(0, height, rows + 1)))
    moved = grid + np.random.default_rng(1).uniform(-15, 15, grid.shape)
    cells = np.dstack([grid[:-1, :-1], grid[1:, 1:],
                       moved[:-1, :-1], moved[:-1, 1:], moved[1:, 1:], moved[1:, :-1]])

    def hats(size, count):
        at = (np.arange(size) + 0.5) / size * count
        return (1 - abs(at[:, None] - np.arange(count + 1))).clip(0)
    xs, ys = (np.float32(hats(height, rows) @ moved[..., i] @ hats(width, columns).T - 0.5)
              for i in (0, 1))
    race_remap(f"{columns}×{rows} mesh, RGB, bilinear", photo, xs, ys, "bench_mesh", cells,
               columns * rows, columns)


def spline_pairs(width, height):
    """200 scattered points, each moved by up to 8 pixels."""
    rng = np.random.default_rng(2)
    grid = np.dstack(np.meshgrid(np.linspace(0, width, 20), np.linspace(0, height, 10)))
    start = grid.reshape(-1, 2) + rng.uniform(-30, 30, (200, 2))
    return start, start + rng.uniform(-8, 8, start.shape)


def spline(photo):
    (start, end), out = spline_pairs(*photo.shape[1::-1]), np.empty_like(photo)
    ours, rotation = race(
        our_call("bench_tps", out, photo, "bicubic", start, end, 200, antialias=True),
        our_call("bench_matrix", out, photo, "bicubic", backward_matrix(photo, 17, False),
                 antialias=True))
    report("200-point `tps` with its fit, bicubic, antialiased",
           ours, "our rotation", rotation)


def run():
    photo = cv2.imread(str(PHOTO_5MP))
    with pinned(WORK_CORE):
        for part in (matrices, lens, mesh, spline):
            part(photo)
