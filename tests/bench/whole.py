"""Whole requests, from an encoded file to an encoded file, against sharp and ImageMagick."""
import ctypes
import io
import json
import pathlib
import subprocess
import tempfile
import zipfile

import numpy as np
from PIL import Image, JpegImagePlugin

from harness import PROGRAM, decode, encode
from kernels import spline_pairs
from measuring import (CALLS, CLIENT_CORE, PHOTO_5MP, PHOTO_20MP, WORK_CORE, assert_same_picture,
                       heading, pinned, race, report, timed)
from peers import Request, Sharp, uncached_server

WIDTHS = (160, 320, 640, 960, 1280, 1920)
WHITE = {"background": "white"}


def resize(width):
    return {"op": "resize", "width": width}


def assert_same_file(ours, theirs, least_psnr=30):
    """The same picture, and for JPEG the same chroma sampling and quality."""
    one, other = Image.open(io.BytesIO(ours)), Image.open(io.BytesIO(theirs))
    assert one.format == other.format and max(abs(np.subtract(one.size, other.size))) <= 1
    if one.format == "JPEG":
        assert JpegImagePlugin.get_sampling(one) == JpegImagePlugin.get_sampling(other)
        assert one.quantization == other.quantization
    # The peers round a rotated size differently, which moves the picture by half a pixel.
    small = (min(one.width, other.width) // 4, min(one.height, other.height) // 4)
    mode = "RGBa" if one.mode == "RGBA" else "RGB"
    assert_same_picture(*(np.array(i.convert(mode).resize(small)) for i in (one, other)),
                        least_psnr)


def against_sharp(server, sharp, work, path, spec, calls, target):
    request = Request(server, path.read_bytes(), spec)
    ours, theirs = race(timed(request), sharp.contender(path, calls))
    assert_same_file(request.result, sharp.result())
    report(work, ours, "sharp", theirs, target)
    if not request.result.startswith(b"\xff\xd8"):
        report("its size", len(request.result) / 1e3, "sharp", len(sharp.result()) / 1e3, 1 / 1.05,
               "kB")


def against_decoding(server, work, path, width, options, target):
    file = path.read_bytes()

    def decode_alone():
        with pinned(WORK_CORE):
            assert CALLS.bench_vips_decode(file, ctypes.c_size_t(len(file)), options) == 0
    ours, theirs = race(timed(Request(server, file, [resize(width)])), timed(decode_alone))
    report(work, ours, "libvips' decode alone", theirs, target)


def against_ourselves(server):
    photo = PHOTO_20MP.read_bytes()
    turned, plain = race(timed(Request(server, photo, [{"op": "rotate", "angle": 7}, resize(800)])),
                         timed(Request(server, photo, [resize(800)])))
    report("20 MP JPEG, rotate 7°, to 800 wide", turned, "our plain thumbnail", plain, 0.5)
    start, end = spline_pairs(2560, 1920)
    bent, turned = race(*[timed(Request(server, PHOTO_5MP.read_bytes(), [op])) for op in (
        {"op": "tps", "from": start.round(2).tolist(), "to": end.round(2).tolist()},
        {"op": "rotate", "angle": 17, "canvas": "same"})])
    report("5 MP JPEG, 200-point `tps`", bent, "our rotation", turned, 0.5)


def variants(server, sharp):
    spec = {"variants": [{"name": str(width), "ops": [resize(width)]} for width in WIDTHS]}
    request = Request(server, PHOTO_20MP.read_bytes(), spec, {"Accept": "application/zip"})
    ours, theirs = race(timed(request),
                        sharp.contender(PHOTO_20MP, *[[["resize", width]] for width in WIDTHS]))
    archive = zipfile.ZipFile(io.BytesIO(request.result))
    for index, width in enumerate(WIDTHS):
        assert_same_file(archive.read(f"{width}.jpg"), sharp.result(index))
    report("20 MP JPEG to six widths, as `variants`", ours, "six sharp calls", theirs, 3)


def against_imagemagick(folder):
    start = [[0, 0], [2560, 0], [2560, 1920], [0, 1920]]
    end = [[500, 200], [2060, 200], [2560, 1920], [0, 1920]]
    spec = json.dumps([{"op": "perspective", "from": start, "to": end}])
    pairs = " ".join(f"{x},{y} {u},{v}" for (x, y), (u, v) in zip(start, end))
    outputs = folder / "ours.jpg", folder / "theirs.jpg"
    commands = ([PROGRAM, "run", spec, PHOTO_5MP, outputs[0]],
                ["convert", PHOTO_5MP, "-virtual-pixel", "white", "-distort", "Perspective", pairs,
                 "-strip", "-quality", "80", "-sampling-factor", "4:2:0", outputs[1]])
    with pinned(WORK_CORE):
        ours, theirs = race(*[timed(lambda c=c: subprocess.run(c, check=True)) for c in commands],
                            rounds=7)
    assert_same_file(*(path.read_bytes() for path in outputs))
    report("5 MP perspective, antialiased, file to file", ours, "ImageMagick", theirs, 10)


def write_cutout(path):
    """The 5 MP photo under a soft-edged oval of alpha."""
    photo = decode(PHOTO_5MP.read_bytes())
    y, x = np.mgrid[-1:1:photo.shape[0] * 1j, -1:1:photo.shape[1] * 1j]
    alpha = ((1.1 - np.hypot(x, y)) * 2000).clip(0, 255).astype(np.uint8)
    path.write_bytes(encode(np.dstack([photo, alpha])))


def run():
    heading("Whole requests")
    with uncached_server() as server, Sharp() as sharp, pinned(CLIENT_CORE), \
            tempfile.TemporaryDirectory() as name:
        cutout = pathlib.Path(name, "cutout.png")
        write_cutout(cutout)
        for case in [
            ("20 MP JPEG, rotate 7°, to 800 wide", PHOTO_20MP,
             [{"op": "rotate", "angle": 7}, resize(800)],
             [["rotate", 7, WHITE], ["resize", 800]], 8),
            ("5 MP JPEG, rotate 17°", PHOTO_5MP,
             [{"op": "rotate", "angle": 17}], [["rotate", 17, WHITE]], 3),
            ("5 MP JPEG to 1024 wide", PHOTO_5MP, [resize(1024)], [["resize", 1024]], 1.4),
            ("20 MP JPEG to 512 wide", PHOTO_20MP, [resize(512)], [["resize", 512]], 1),
            ("5 MP RGBA PNG to a 400-wide PNG", cutout, [resize(400)], [["resize", 400]], 1),
            ("5 MP JPEG to an 800-wide WebP", PHOTO_5MP,
             {"ops": [resize(800)], "output": {"format": "webp"}}, [["resize", 800], ["webp"]], 1),
        ]:
            against_sharp(server, sharp, *case)
        against_decoding(server, "20 MP JPEG to 512 wide", PHOTO_20MP, 512, b"shrink=8", 1 / 1.15)
        against_decoding(server, "5 MP RGBA PNG to a 400-wide PNG", cutout, 400, b"", None)
        against_ourselves(server)
        variants(server, sharp)
        against_imagemagick(pathlib.Path(name))
