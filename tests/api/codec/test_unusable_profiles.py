"""A profile that cannot be applied is never passed over in silence."""
import numpy as np
import pytest

from harness import decode, encode
from image_files import (DISPLAY_P3, SRGB, grey_profile, icc, icc_curve, icc_xyz, rgb_profile,
                         scene)

BROKEN_TABLE = {b"A2B0": b"mft2" + bytes(60)}
MATRIX = {c + tag: value for c, xyz in zip((b"r", b"g", b"b"), DISPLAY_P3)
          for tag, value in ((b"XYZ", icc_xyz(xyz)), (b"TRC", icc_curve(2.2)))}


@pytest.mark.parametrize("profile", [
    icc(b"RGB ", BROKEN_TABLE), icc(b"RGB ", MATRIX | BROKEN_TABLE),
    icc(b"RGB ", MATRIX, connection=b"CMYK"), grey_profile(1.0), b"not a profile" * 20,
], ids=["table", "table beside a matrix", "connection space", "grey", "garbage"])
def test_it_is_ignored_with_a_warning_and_not_passed_on(server, profile):
    data = encode(scene(), "TIFF", icc_profile=profile)
    for _ in "computed", "cached":
        answer = server.transform(data, {"output": {"format": "png", "metadata": "icc"}})
        assert answer.headers["X-Image-Warning"] == "profile_ignored"
        assert np.array_equal(decode(answer.content), scene()) and b"iCCP" not in answer.content
    assert "X-Image-Warning" not in server.transform(data, {"input": {"profile": False}}).headers


def test_grey_loses_nothing_without_an_srgb_profile(server):
    answer = server.transform(encode(scene(1), "JPEG", icc_profile=rgb_profile(SRGB)))
    assert answer.status_code == 200 and "X-Image-Warning" not in answer.headers
