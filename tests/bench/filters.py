"""Filters on 5 MP of raw RGB, without the transport, against sharp, libvips and OpenCV."""
import ctypes

import cv2
import numpy as np

from inputs import PHOTO_5MP
from kernels import Job, view
from measuring import CALLS, WORK_CORE, assert_same_picture, pinned, race, report, timed
from peers import Request, Sharp, uncached_server

# "About the same": the widest may take half as long again as the narrowest.
FLAT_COST = 1 / 1.5


def raw_layout(photo):
    return dict(zip(("height", "width", "channels"), photo.shape))


def our_request(server, photo, op):
    return Request(server, photo.tobytes(), {"ops": [op], "input": {"raw": raw_layout(photo)},
                                             "output": {"format": "raw"}})


def vips_call(name, dst, src, argument):
    job = Job(view(dst), view(src))

    def call():
        assert getattr(CALLS, name)(ctypes.byref(job), argument) == 0
    return timed(call)


def against_peers(server, sharp, photo):
    """sharp and libvips keep their quick default, which cuts a Gaussian off at 0.2 of its peak."""
    by_vips, by_opencv = np.empty_like(photo), np.empty_like(photo)
    gaussians = [(f"Gaussian blur, sigma {sigma}", {"op": "blur", "sigma": sigma}, ["blur", sigma],
                  vips_call("bench_vips_gaussian", by_vips, photo, ctypes.c_double(sigma)),
                  lambda s=sigma: cv2.GaussianBlur(photo, (0, 0), s, by_opencv, s,
                                                   cv2.BORDER_REPLICATE))
                 for sigma in (3, 20)]
    medians = [(f"median, size {size}", {"op": "median", "size": size}, ["median", size],
                vips_call("bench_vips_median", by_vips, photo, size),
                lambda s=size: cv2.medianBlur(photo, s, by_opencv)) for size in (5, 15)]
    for work, op, call, vips, opencv in gaussians + medians:
        request = our_request(server, photo, op)
        node = sharp.request(photo.tobytes(), [call, ["raw"]], options={"raw": raw_layout(photo)})
        ours, *theirs = race(request.transform_ms, node.transform_ms, vips, timed(opencv),
                             rounds=1 if op["op"] == "median" else 3)
        result, by_sharp = (np.frombuffer(data, np.uint8).reshape(photo.shape)
                            for data in (request.result, node.result))
        pictures = {"sharp": by_sharp, "libvips": by_vips, "OpenCV": by_opencv}
        for (peer, picture), time in zip(pictures.items(), theirs):
            # libvips 8.14's median is a few levels off the one that the others agree on.
            exact = op["op"] == "median" and peer != "libvips"
            assert_same_picture(result, picture, 130 if exact else 35)
            report(work, ours, f"{peer}'s filter", time, None if peer == "OpenCV" else 1)


def against_narrower(server, photo):
    for work, op, argument, values in [
            ("box blur", {"op": "blur", "kernel": "box"}, "size", (5, 51, 501)),
            ("Gaussian blur", {"op": "blur"}, "sigma", (10, 50, 200)),
            ("Kuwahara", {"op": "kuwahara"}, "size", (5, 41, 201))]:
        narrowest, *wider = race(*[our_request(server, photo, {**op, argument: value}).transform_ms
                                   for value in values], rounds=3)
        for value, time in zip(values[1:], wider):
            report(f"{work}, {argument} {value}", time, f"our {argument} {values[0]}", narrowest,
                   FLAT_COST)


def run():
    photo = cv2.imread(str(PHOTO_5MP))
    with uncached_server() as server, Sharp() as sharp, pinned(WORK_CORE):
        against_peers(server, sharp, photo)
        against_narrower(server, photo)
