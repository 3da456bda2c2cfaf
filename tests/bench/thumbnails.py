"""JPEG requests, against sharp and ImageMagick."""
import io
import json
import math
import os
import pathlib
import subprocess
import tempfile
import zipfile

from PIL import Image

from allocator import ALLOCATOR
from harness import PROGRAM
from inputs import PHOTO_5MP, PHOTO_20MP, photos
from measuring import (CLIENT_CORE, WORK_CORE, assert_same_file, assert_same_warp, pinned, race,
                       report, timed)
from peers import Request, Sharp, against_sharp, sharp_results, uncached_server

WIDTHS = (160, 320, 640, 960, 1280, 1920)
WHITE = {"background": "white"}
# Named, since by default a JPEG that is not reduced keeps a lower quality if it has one.
OUTPUT = {"quality": 80, "subsample": True}


def resize(width):
    return {"op": "resize", "width": width}


def sharp_resize(width, fast=False):
    return ["resize", {"width": width, "fastShrinkOnLoad": fast}]


def thumbnail(width, fast=False):
    """Each of these gives, for a photo's size, our spec and sharp's calls."""
    spec = {"ops": [resize(width)], "input": {"shrink_on_load": "fast" if fast else True}}
    return lambda size: (spec, [sharp_resize(width, fast)])


def turned_thumbnail(angle, width, naive=False):
    """sharp is fastest if it first resizes to the size that the turn then grows to `width`."""
    def work(size):
        turned = size[0] * math.cos(math.radians(angle)) + size[1] * math.sin(math.radians(angle))
        turn = ["rotate", angle, WHITE]
        return ({"ops": [{"op": "rotate", "angle": angle}, resize(width)]},
                [turn, sharp_resize(width)] if naive
                else [sharp_resize(round(size[0] * width / turned)), turn])
    return work


def turned(angle):
    return lambda size: ({"ops": [{"op": "rotate", "angle": angle}]}, [["rotate", angle, WHITE]])


def rows():
    every, large, medium = photos(), {"": PHOTO_20MP}, {"": PHOTO_5MP}
    return [("20 MP JPEG to 512 wide", large, thumbnail(512), 1.15),
            ("20 MP JPEG, rotated 7°, to 800 wide", large, turned_thumbnail(7, 800), 1.2),
            ("5 MP JPEG to 1024 wide", medium, thumbnail(1024), 1.4),
            ("5 MP JPEG, rotated 17°", medium, turned(17), 3.3),
            ("nine JPEGs to 400 wide", every, thumbnail(400), 1),
            ("nine JPEGs to 400 wide, both with fast shrinking", every, thumbnail(400, True), 1),
            ("nine JPEGs, rotated 7°, to 600 wide", every, turned_thumbnail(7, 600), 1),
            ("nine JPEGs, rotated 17°", every, turned(17), 1)]


def requests_for(server, sharp, path, work):
    spec, calls = work(Image.open(path).size)
    return (Request(server, path.read_bytes(), {**spec, "output": OUTPUT}),
            sharp.request(path.read_bytes(), calls))


def variants(server, sharp):
    spec = {"variants": [{"name": str(width), "ops": [resize(width)]} for width in WIDTHS]}
    photo = PHOTO_20MP.read_bytes()
    ours = Request(server, photo, spec, {"Accept": "application/zip"})
    theirs = sharp.request(photo, *[[sharp_resize(width), ["jpeg"]] for width in WIDTHS],
                           shared=[sharp_resize(max(WIDTHS))])

    def check(archive, _):
        for width, file in zip(WIDTHS, sharp_results(theirs)):
            assert_same_file(zipfile.ZipFile(io.BytesIO(archive)).read(f"{width}.jpg"), file)
    against_sharp("20 MP JPEG to six widths", {"": (ours, theirs)}, check=check)


def against_imagemagick(folder):
    start = [[0, 0], [2560, 0], [2560, 1920], [0, 1920]]
    end = [[500, 200], [2060, 200], [2560, 1920], [0, 1920]]
    ops = [{"op": "perspective", "from": start, "to": end}]
    pairs = " ".join(f"{x},{y} {u},{v}" for (x, y), (u, v) in zip(start, end))
    outputs = folder / "ours.jpg", folder / "theirs.jpg"
    commands = ([PROGRAM, "run", json.dumps(ops), PHOTO_5MP, outputs[0]],
                ["convert", PHOTO_5MP, "-virtual-pixel", "white", "-distort", "Perspective", pairs,
                 "-strip", "-quality", "80", "-sampling-factor", "4:2:0", outputs[1]])
    with pinned(WORK_CORE):
        ours, theirs = race(*[timed(lambda c=c, env=env: subprocess.run(c, check=True, env=env))
                              for c, env in zip(commands, (None, {**os.environ, **ALLOCATOR}))],
                            rounds=1)
    plain = json.dumps({"ops": ops, "output": {"effort": 0}})
    subprocess.run([PROGRAM, "run", plain, PHOTO_5MP, outputs[0]], check=True)
    assert_same_warp(*(path.read_bytes() for path in outputs))
    report("5 MP perspective, antialiased, file to file", ours, "ImageMagick", theirs, 1)


def run():
    with uncached_server() as server, Sharp() as sharp, pinned(CLIENT_CORE), \
            tempfile.TemporaryDirectory() as folder:
        for title, files, work, target in rows():
            against_sharp(title, {name: requests_for(server, sharp, path, work)
                                  for name, path in files.items()}, target,
                          assert_same_warp if "rotated" in title else assert_same_file)
        variants(server, sharp)
        naive = requests_for(server, sharp, PHOTO_20MP, turned_thumbnail(7, 800, naive=True))
        against_sharp("20 MP JPEG, rotated 7°, to 800 wide", {"": naive}, None, assert_same_warp,
                      peer="sharp in the naive order, rotating first")
        against_imagemagick(pathlib.Path(folder))
