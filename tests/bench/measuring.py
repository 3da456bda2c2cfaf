"""Timing, comparing and reporting."""
import contextlib
import ctypes
import io
import json
import os
import pathlib
import statistics
import time

import cv2
import numpy as np
from PIL import Image, ImageSequence, JpegImagePlugin

from harness import PROGRAM

CORES = sorted(os.sched_getaffinity(0))
WORK_CORE, CLIENT_CORE = CORES[:1], CORES[-1:]
SIMD = os.environ.get("IMGWARP_SIMD", "auto")
CALLS = ctypes.CDLL(str(pathlib.Path(PROGRAM).parent / "tests" / "libbench_calls.so"))

cv2.setNumThreads(1)


@contextlib.contextmanager
def pinned(cores):
    """Processes and threads started inside stay on those cores."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def timed(action):
    """A contender that reports how many milliseconds `action` takes."""
    def contender():
        start = time.perf_counter()
        action()
        return (time.perf_counter() - start) * 1000
    return contender


def race(*contenders, rounds=5):
    """Runs them in turn, after one round to warm up, and gives the median of each."""
    results = [[contender() for contender in contenders] for _ in range(rounds + 1)]
    return [statistics.median(column) for column in zip(*results[1:])]


def psnr(one, other):
    mse = np.mean(np.square(one.astype(np.float32) - other))
    return 10 * np.log10(float(np.iinfo(one.dtype).max) ** 2 / max(mse, 1e-9))


def assert_same_picture(ours, theirs, least_psnr=35):
    assert ours.shape == theirs.shape, (ours.shape, theirs.shape)
    assert psnr(ours, theirs) >= least_psnr, f"the pictures differ: {psnr(ours, theirs):.1f} dB"


def registered(ours, theirs):
    """Both pictures' insides, after taking out the peers' different rounding of sizes."""
    matrix = cv2.findTransformECC(*(cv2.cvtColor(i[..., :3], cv2.COLOR_RGB2GRAY)
                                    for i in (ours, theirs)), np.eye(2, 3, dtype=np.float32),
                                  cv2.MOTION_AFFINE, (cv2.TERM_CRITERIA_COUNT, 8, 0))[1]
    height, width = ours.shape[:2]
    corners = np.array([[0, width, 0, width], [0, 0, height, height], [1, 1, 1, 1]])
    assert abs(matrix @ corners - corners[:2]).max() < 2.5, "the pictures are not in one place"
    moved = cv2.warpAffine(theirs, matrix, (width, height),
                           flags=cv2.INTER_LANCZOS4 | cv2.WARP_INVERSE_MAP)
    return ours[6:-6, 6:-6], moved[6:-6, 6:-6]


def detail(pixels):
    """The strength of the finest patterns in the middle. Blur lowers it, and aliasing raises it."""
    height, width = pixels.shape[:2]
    grey = np.float32(pixels[height // 4:-height // 4, width // 4:-width // 4, :3]).mean(2)
    return cv2.Laplacian(grey, -1).std()


def assert_same_file(ours, theirs, least_psnr=28, detail_range=(0.93, 1.1)):
    """The same frames at full size, filtered alike, and for JPEG the same chroma sampling and
    tables. A mean error alone would pass a blur, or no filter at all."""
    one, other = Image.open(io.BytesIO(ours)), Image.open(io.BytesIO(theirs))
    assert one.format == other.format and max(abs(np.subtract(one.size, other.size))) <= 2
    if one.format == "JPEG":
        assert JpegImagePlugin.get_sampling(one) == JpegImagePlugin.get_sampling(other)
        assert one.quantization == other.quantization
    for frames in zip(*map(ImageSequence.Iterator, (one, other)), strict=True):
        mode = "RGBa" if one.mode == other.mode == "RGBA" else "RGB"
        pair = [np.array(frame.convert(mode)) for frame in frames]
        ratio = detail(pair[0]) / detail(pair[1])
        assert detail_range[0] < ratio < detail_range[1], f"we have {ratio:.2f} of their detail"
        if one.size != other.size or psnr(*pair) < least_psnr:
            assert_same_picture(*registered(*pair), least_psnr)


def assert_same_warp(ours, theirs):
    """The peers' warps blur: sharp's is bilinear, and follows its resize as a second step."""
    assert_same_file(ours, theirs, detail_range=(1, 1.7))


def report(work, ours, peer, theirs, target=None, unit="ms", more_is_better=False, cases=None):
    """Hands one run's figures to main.py. With `cases`, each side has a figure for each."""
    print(json.dumps({"work": work, "peer": peer, "target": target, "unit": unit, "cases": cases,
                      "more_is_better": more_is_better, "ours": np.atleast_1d(ours).tolist(),
                      "theirs": np.atleast_1d(theirs).tolist()}), flush=True)
