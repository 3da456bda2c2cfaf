"""Files with an orientation, a profile or other metadata, made without imgwarp."""
import struct

import numpy as np
from PIL import Image, ImageCms

from harness import encode
from image_files import DISPLAY_P3, rgb_profile, scene

# sRGB with its red and green primaries exchanged, so that converting exchanges those channels.
SWAPPED = (ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
           .replace(b"rXYZ", b"....").replace(b"gXYZ", b"rXYZ").replace(b"....", b"gXYZ"))
STORED, SEEN = (200, 40, 90), (40, 200, 90)
PROFILED = encode(np.full((24, 24, 3), STORED, np.uint8), icc_profile=SWAPPED)

# What a camera stores for each EXIF orientation, given the upright picture.
ORIENTATIONS = {
    1: lambda a: a, 2: np.fliplr, 3: lambda a: np.rot90(a, 2), 4: np.flipud,
    5: lambda a: a.swapaxes(0, 1), 6: np.rot90,
    7: lambda a: np.rot90(a, 2).swapaxes(0, 1), 8: lambda a: np.rot90(a, -1),
}


def oriented(upright, orientation, format, **options):
    exif = Image.Exif()
    exif[0x0112] = orientation
    stored = np.ascontiguousarray(ORIENTATIONS[orientation](upright))
    return encode(stored, format, exif=exif, **options)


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
