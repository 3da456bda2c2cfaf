"""Cameras' raw files."""
import struct

import numpy as np
import pytest

from container_files import box, tiff_file
from harness import assert_problem, decode, encode
from image_files import converted, difference, scene

LARGE, SMALL = encode(scene(3, 80, 1200), "JPEG"), encode(scene(3, 16, 160), "JPEG")
THUMBNAIL = {254: 1, 256: 4, 257: 4, 258: [8] * 3, 262: 2, 271: b"NIKON\0", 277: 3, 278: 4}
SENSOR = {254: 0, 256: 6000, 257: 4000, 262: 32803}
# The header of a lossless JPEG, larger than any preview, as sensor data has.
SENSOR_DATA = b"\xff\xd8\xff\xc3" + struct.pack(">HB2HB", 17, 8, 4000, 6000, 3) + bytes(99)


def raw_files(previews, orientation):
    turned = tiff_file({274: orientation}, [b""])
    thumbnail = {**THUMBNAIL, 274: orientation}
    return {
        "NEF": tiff_file(thumbnail, [bytes(48)], [{259: 6}, SENSOR]) + previews,
        "DNG": tiff_file({**thumbnail, 50706: b"\1\4\0\0"}, [bytes(48)]) + previews,
        "CR2": tiff_file({274: orientation}, [b"CR\2\0"]) + previews,
        "ORF": b"IIRO" + turned[4:] + previews,
        "RW2": b"IIU\0" + turned[4:] + previews,
        "CR3": box(b"ftyp", b"crx ", bytes(4)) + box(b"CMT1", turned) + box(b"mdat", previews),
    }


@pytest.mark.parametrize("name", raw_files(b"", 1))
def test_the_largest_preview_is_read_with_a_warning(server, name):
    data = raw_files(SMALL + LARGE + SENSOR_DATA, 8)[name]
    answer = server.transform(data, {"output": {"format": "png"}})
    assert answer.headers["X-Image-Warning"] == "embedded_preview"
    assert difference(decode(answer.content), np.rot90(decode(LARGE))).max() <= 1
    assert converted(server, data).startswith(b"\xff\xd8")


@pytest.mark.parametrize("name", raw_files(b"", 1))
def test_a_thumbnail_is_not_passed_off_as_the_photo(server, name):
    assert_problem(server.transform(raw_files(SMALL + SENSOR_DATA, 1)[name]), 415,
                   "camera's raw file", name, "preview")


def test_a_developed_tiff_that_names_its_camera_is_a_tiff(server):
    data = tiff_file({**THUMBNAIL, 254: 0, 50706: b"\1\4\0\0"}, [bytes(range(48))]) + LARGE
    assert converted(server, data, format="raw") == bytes(range(48))
