"""What `output.metadata` keeps and drops."""
import pytest
from PIL import Image

from harness import encode
from image_files import converted, opened, scene
from tagged_files import GPS, MAKE, ORIENTATION, THUMBNAIL, phone_photo


@pytest.mark.parametrize("format", ["jpeg", "png", "webp", "gif", "tiff", "avif", "jxl"])
@pytest.mark.parametrize("metadata", ["strip", "icc"])
def test_nothing_private_survives(server, format, metadata):
    result = converted(server, phone_photo(), format=format, metadata=metadata)
    for secret in b"Phoneco", b"Nowhere", b"Holiday", b"Captions", b"stale", THUMBNAIL:
        assert secret not in result
    if format in ("jpeg", "png", "webp"):
        image = opened(result)
        image.load()
        assert not image.info.get("exif")
        assert bool(image.info.get("icc_profile")) == (metadata == "icc")


@pytest.mark.parametrize("format", ["jpeg", "png", "webp"])
def test_keep_resets_the_orientation_and_drops_thumbnails(server, format):
    result = converted(server, phone_photo(), format=format, metadata="keep")
    image = opened(result)
    exif = image.getexif()
    assert image.size == (40, 56) and exif[ORIENTATION] == 1
    assert exif[MAKE] == "Phoneco" and exif.get_ifd(GPS)[0x12] == "Nowhere"
    xmp = image.info.get("XML:com.adobe.xmp", "").encode() or result
    assert b'tiff:Orientation="1" dc:title="Holiday"' in xmp
    assert (b"Captions" in result) == (format == "jpeg")
    assert b"stale" not in xmp and THUMBNAIL not in result


def test_keep_leaves_an_orientation_that_was_not_applied(server):
    image = opened(converted(server, phone_photo(), input={"auto_orient": False}, metadata="keep"))
    assert image.size == (56, 40) and image.getexif()[ORIENTATION] == 6


def test_keep_carries_resolution_and_exif_from_webp(server):
    assert opened(converted(server, encode(scene(), "JPEG", dpi=(300, 300)), format="png",
                            metadata="keep")).info["dpi"] == pytest.approx((300, 300), abs=.1)
    exif = Image.Exif()
    exif[MAKE] = "Phoneco"
    result = converted(server, encode(scene(), "WEBP", exif=exif), format="jpeg", metadata="keep")
    assert opened(result).getexif()[MAKE] == "Phoneco"
