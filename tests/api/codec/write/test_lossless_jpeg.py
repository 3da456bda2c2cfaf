"""`lossless` on a JPEG, against jpegtran."""
import subprocess

import numpy as np
import pytest
from PIL import Image

from harness import assert_problem, decode, noise
from image_files import DISPLAY_P3, converted, opened, rgb_profile, save, scene

MIRROR = {"op": "flip", "direction": "horizontal"}
EDITS = [
    ([], []),
    ([MIRROR], ["-flip", "horizontal"]),
    ([{"op": "flip", "direction": "vertical"}], ["-flip", "vertical"]),
    *(([{"op": "rotate", "angle": angle}], ["-rotate", str(angle)]) for angle in (90, 180, 270)),
    ([{"op": "rotate", "angle": 90}, MIRROR], ["-transpose"]),
    ([{"op": "rotate", "angle": 270}, MIRROR], ["-transverse"]),
    ([{"op": "crop", "x": 16, "y": 32, "width": 21, "height": 13}], ["-crop", "21x13+16+32"]),
    ([{"op": "rotate", "angle": 90}, {"op": "crop", "x": 16, "y": 32, "width": 21, "height": 13}],
     ["-rotate", "90", "-crop", "21x13+16+32"]),
]


def photo(height=48, width=64, mode="RGB", **options):
    return save(Image.fromarray(scene(3, height, width) + noise(height, width) // 8).convert(mode),
                "JPEG", **options)


def jpegtran(data, *flags):
    """Also brings two files with the same coefficients to the same bytes."""
    return subprocess.run(["jpegtran", "-copy", "none", *flags], input=data, check=True,
                          capture_output=True).stdout


def coefficients(data):
    plain = jpegtran(data)
    return plain[plain.index(b"\xff\xdb"):]


@pytest.mark.parametrize("options", [
    {"subsampling": 0}, {"subsampling": 1}, {"subsampling": 2, "progressive": True}, {"mode": "L"},
    {"mode": "CMYK"}])
def test_each_edit_has_jpegtrans_coefficients(server, options):
    data = photo(**options)
    for ops, flags in EDITS:
        result = converted(server, data, ops, lossless=True)
        assert coefficients(result) == coefficients(jpegtran(data, *flags)), flags


@pytest.mark.parametrize("orientation, flags", [(6, ["-rotate", "90"]), (7, ["-transverse"])])
def test_the_orientation_is_applied_and_the_profile_stays(server, orientation, flags):
    exif, profile = Image.Exif(), rgb_profile(DISPLAY_P3)
    exif[0x112] = orientation
    data = photo(exif=exif, icc_profile=profile, dpi=(200, 100))
    for metadata in "strip", "keep":
        result = converted(server, data, lossless=True, metadata=metadata)
        assert np.array_equal(decode(result), decode(jpegtran(data, *flags)))
        image = opened(result)
        assert image.info["icc_profile"] == profile and image.info["dpi"] == (100, 200)
        assert image.getexif().get(0x112, 1) == 1


def test_a_cut_block_is_refused_and_the_advice_works(server):
    data = photo(45, 61)
    assert_problem(server.transform(data, {"ops": [MIRROR], "output": {"lossless": True}}), 422,
                   "blocks of 16", "13 more pixels", "left", pointer="/output/lossless")
    result = converted(server, data, [MIRROR, {"op": "crop", "x": 13, "y": 0}], lossless=True)
    assert coefficients(result) == coefficients(jpegtran(data, "-flip", "horizontal", "-trim"))


@pytest.mark.parametrize("op", [{"op": "crop", "x": 0, "y": 3}, {"op": "rotate", "angle": 5},
                                {"op": "resize", "width": 32}, {"op": "negate"}])
def test_what_cannot_be_exact_is_refused(server, op):
    assert_problem(server.transform(photo(), {"ops": [op], "output": {"lossless": True}}), 422,
                   code="unsupported_by_format")
