"""Scans whose pixels are not square, and the resolution that /v1/info gives."""
import numpy as np
import pytest

from harness import encode
from image_files import converted, opened, scene
from tagged_files import oriented

# 8.47 by 11 inches, with a black disc of 3 inches' radius.
Y, X = np.ogrid[:1078, :1728]
PAGE = np.hypot((X - 864) / 204, (Y - 539) / 98) > 3
FAX = encode(PAGE, "TIFF", dpi=(204, 98), compression="group4")
NARROW = {"op": "resize", "width": 400}


def info(server, data, spec=None):
    return server.transform(data, spec, path="/v1/info").json()


@pytest.mark.parametrize("ops, size", [
    ([NARROW], (400, 519)),
    ([{"op": "resize", "height": 519}], (400, 519)),
    ([{**NARROW, "height": 400}], (308, 400)),
    ([{**NARROW, "height": 400, "fit": "cover"}], (400, 400)),
    ([{**NARROW, "height": 400, "fit": "cover", "gravity": "face"}], (400, 400)),
    ([{"op": "resize", "width": 2000, "enlarge": False}], (1728, 2244)),
    ([{"op": "rotate", "angle": 90}, NARROW], (400, 308)),
    ([{"op": "crop", "x": 0, "y": 196, "width": 1632, "height": 686}, NARROW], (400, 350)),
    ([{"op": "trim"}, NARROW], (400, 400)),
    ([{"op": "resize", "width": 800}, NARROW], (400, 520)),
])
def test_a_resized_fax_has_the_shape_of_its_paper(server, ops, size):
    result = opened(converted(server, FAX, ops, format="webp"))
    assert result.size == size
    ink = np.array(result.convert("L")) < 128
    assert ink.any(0).sum() == pytest.approx(ink.any(1).sum(), abs=3)


@pytest.mark.parametrize("ops, output, size, dpi", [
    ([NARROW], {"format": "png"}, (400, 519), (204, 204)),
    ([NARROW], {"format": "tiff"}, (400, 250), (204, 98)),
    ([NARROW], {"format": "tiff", "dpi": 50}, (400, 519), (50, 50)),
    ([NARROW], {"format": "jpeg", "dpi": [50, 24]}, (400, 250), (50, 24)),
    ([{**NARROW, "height": 100, "fit": "fill"}], {"format": "png"}, (400, 100), (204, 98)),
    ([], {"format": "png"}, (1728, 1078), (204, 98)),
])
def test_the_recorded_resolution_agrees_with_the_pixels(server, ops, output, size, dpi):
    result = opened(converted(server, FAX, ops, **output))
    assert result.size == size and result.info["dpi"] == pytest.approx(dpi, abs=.02)
    described = info(server, FAX, {"ops": ops, "output": output})
    assert (described["width"], described["height"], *described["dpi"]) == (*size, *dpi)


def test_each_variant_has_its_own_shape(server):
    variants = [{"name": kind, "output": {"format": kind}} for kind in ("tiff", "png")]
    spec = {"ops": [NARROW, {"op": "blur", "sigma": 1}], "variants": variants}
    answer = server.transform(FAX, spec, path="/v1/info", params={"include": "color"})
    assert [each["height"] for each in answer.json()["variants"]] == [250, 519]


def test_a_photo_keeps_the_shape_that_browsers_show(server):
    data = encode(scene(3, 40, 80), "JPEG", dpi=(300, 72))
    assert opened(converted(server, data, [NARROW])).size == (400, 200)


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF"])
def test_info_gives_the_resolution_only_if_the_file_does(server, format):
    assert info(server, encode(scene(), format, dpi=(72, 72)))["dpi"] == [72, 72]
    assert info(server, oriented(scene(), 6, format, dpi=(204, 98)))["dpi"] == [98, 204]
    assert "dpi" not in info(server, encode(scene(), format))


@pytest.mark.parametrize("source", ["JPEG", "PNG", "GIF"])
@pytest.mark.parametrize("format", ["jpeg", "png", "tiff", "webp"])
def test_info_foresees_the_resolution_of_a_result_whose_input_has_none(server, source, format):
    data = encode(scene(), source)
    written = opened(converted(server, data, format=format)).info.get("dpi")
    assert info(server, data, {"output": {"format": format}}).get("dpi") == (
        written and [round(float(each), 1) for each in written])


@pytest.mark.parametrize("format", ["webp", "avif", "jxl"])
def test_info_finds_the_resolution_in_exif(server, format):
    data = converted(server, encode(scene()), format=format, dpi=[300, 150])
    assert info(server, data)["dpi"] == [300, 150]
