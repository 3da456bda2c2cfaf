"""Timing, comparing and reporting."""
import contextlib
import ctypes
import os
import pathlib
import statistics
import time

import cv2
import numpy as np

from harness import PROGRAM

PHOTO_20MP = pathlib.Path("/usr/share/backgrounds/Kleiber_by_Lukas_Baubkus.jpg")
PHOTO_5MP = pathlib.Path("/usr/share/backgrounds/mate/nature/Wood.jpg")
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


def race(*contenders, rounds=11):
    """Runs them in turn, after one round to warm up, and gives the median of each."""
    results = [[contender() for contender in contenders] for _ in range(rounds + 1)]
    return [statistics.median(column) for column in zip(*results[1:])]


def assert_same_picture(ours, theirs, least_psnr=35, mask=None):
    assert ours.shape == theirs.shape, (ours.shape, theirs.shape)
    error = ours.astype(np.float32) - theirs
    mse = np.mean(np.square(error if mask is None else error[mask]))
    psnr = 10 * np.log10(float(np.iinfo(ours.dtype).max) ** 2 / max(mse, 1e-9))
    assert psnr >= least_psnr, f"the pictures differ: {psnr:.1f} dB"


def heading(title):
    print(f"\n### {title}\n\n| work | imgwarp | against | theirs | ratio | target |")
    print("| --- | ---: | --- | ---: | ---: | --- |", flush=True)


def report(work, ours, peer, theirs, target=None, unit="ms", more_is_better=False):
    """Prints a row whose ratio is above 1 where imgwarp is ahead."""
    ratio = ours / theirs if more_is_better else theirs / ours
    verdict = "" if target is None else f"{target:.3g}×" + " **missed**" * int(ratio < target)
    print(f"| {work} | {ours:,.1f} {unit} | {peer} | {theirs:,.1f} {unit} | {ratio:.2f}× "
          f"| {verdict} |", flush=True)
