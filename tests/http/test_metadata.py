"""What `output.metadata` keeps and drops."""
import struct

import pytest
from PIL import Image

from harness import encode
from image_files import DISPLAY_P3, converted, opened, rgb_profile, scene

MAKE, ORIENTATION, GPS = 0x10f, 0x112, 0x8825
THUMBNAIL = encode(scene(3, 8, 8), "JPEG")


def segment(marker, body):
    return bytes([0xff, marker]) + struct.pack(">H", len(body) + 2) + body


def directory(entries, next_at=0):
    return (struct.pack("<H", len(entries)) + b"".join(struct.pack("<HHII", *e) for e in entries)
            + struct.pack("<I", next_at))


def phone_photo():
    """On its side, with a place, a caption, and a thumbnail in each of EXIF, XMP and IPTC."""
    exif = (b"Exif\0\0II*\0\x08\0\0\0"
            + directory([(MAKE, 2, 8, 98), (ORIENTATION, 3, 1, 6), (GPS, 4, 1, 50)], 68)
            + directory([(0x12, 2, 8, 106)])
            + directory([(0x201, 4, 1, 114), (0x202, 4, 1, len(THUMBNAIL))])
            + b"Phoneco\0Nowhere\0" + THUMBNAIL)
    xmp = (b'http://ns.adobe.com/xap/1.0/\0<x:xmpmeta><rdf:Description tiff:Orientation="6" '
           b'dc:title="Holiday"><xmp:Thumbnails>stale</xmp:Thumbnails>'
           b'</rdf:Description></x:xmpmeta>')
    iptc = b"Photoshop 3.0\0" b"8BIM\4\x0c\0\0\0\0\0\5stale\0" b"8BIM\4\4\0\0\0\0\0\x08Captions"
    plain = encode(scene(), "JPEG", icc_profile=rgb_profile(DISPLAY_P3))
    return plain[:2] + segment(0xe1, exif) + segment(0xe1, xmp) + segment(0xed, iptc) + plain[2:]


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
