"""Photos with gain maps: making them, taking them apart, and asking libultrahdr about them."""
import base64
import contextlib
import io
import json
import struct
import subprocess
import xml.etree.ElementTree as ElementTree

import numpy as np
from PIL import Image

from harness import ROOT, decode, encode
from image_files import srgb_to_linear
from tagged_files import segment

XMP = b"http://ns.adobe.com/xap/1.0/\0"
ISO = b"urn:iso:std:iso:ts:21496:-1\0"
HDRGM = "http://ns.adobe.com/hdr-gain-map/1.0/"
CONTAINER = "http://ns.google.com/photos/1.0/container/"
FIELDS = "GainMapMin", "GainMapMax", "Gamma", "OffsetSDR", "OffsetHDR"
# A level of 0 darkens, and no gain lies at 255 × (1/3)^0.8.
USUAL = dict(zip(FIELDS, (-1, 2, 0.8, 1 / 64, 1 / 64)))
NEUTRAL = 106


def packet(attributes="", elements=""):
    return ('<x:xmpmeta xmlns:x="adobe:ns:meta/">'
            '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
            f'<rdf:Description rdf:about="" {attributes}>{elements}</rdf:Description>'
            '</rdf:RDF></x:xmpmeta>').encode()


def adobe_xmp(params=USUAL, more=""):
    """With a prefix of its own, which XMP allows."""
    lists = {name: value for name, value in params.items() if np.ndim(value)}
    return packet(
        f'xmlns:g="{HDRGM}" g:Version="1.0" g:HDRCapacityMax="2" {more} '
        + " ".join(f'g:{name}="{value}"' for name, value in params.items() if name not in lists),
        "".join(f"<g:{name}><rdf:Seq>{''.join(f'<rdf:li>{v}</rdf:li>' for v in values)}"
                f"</rdf:Seq></g:{name}>" for name, values in lists.items()))


def apple_xmp(headroom=None):
    return packet('xmlns:a="http://ns.apple.com/HDRGainMap/1.0/"',
                  "<a:HDRGainMapVersion>65536</a:HDRGainMapVersion>"
                  + f"<a:HDRGainMapHeadroom>{headroom}</a:HDRGainMapHeadroom>" * bool(headroom))


def iso_block(params=USUAL, flags=0x40):
    channels = 3 if any(map(np.ndim, params.values())) else 1
    numbers = [0, 2] + [np.broadcast_to(params[name], 3)[c]
                        for c in range(channels) for name in FIELDS]
    tops = [round(number * 6400) for number in numbers]
    parts = [6400, *tops] if flags & 8 else [part for top in tops for part in (top, 6400)]
    return struct.pack(f">4xB{len(parts)}i", flags | 0x80 * (channels > 1), *parts)


def directory_of(*semantics):
    items = "".join(f'<rdf:li rdf:parseType="Resource"><C:Item I:Semantic="{each}"/></rdf:li>'
                    for each in semantics)
    return (f'<C:Directory xmlns:C="{CONTAINER}" xmlns:I="{CONTAINER}item/">'
            f"<rdf:Seq>{items}</rdf:Seq></C:Directory>")


ANNOUNCEMENT = packet(f'xmlns:g="{HDRGM}" g:Version="1.0"', directory_of("Primary", "GainMap"))


def with_segments(jpeg, xmp=None, iso=None):
    return (jpeg[:2] + (segment(0xe1, XMP + xmp) if xmp else b"")
            + (segment(0xe2, ISO + iso) if iso else b"") + jpeg[2:])


def multi_picture(first, *others):
    """With a little-endian MPF index."""
    size = 50 + 16 * (1 + len(others))
    ends = np.cumsum([len(first) + 8 + size, *map(len, others)])
    entries = struct.pack("<4I", 0x30000, ends[0], 0, 0) + b"".join(
        struct.pack("<4I", 0, len(each), start - 10, 0) for each, start in zip(others, ends))
    index = b"MPF\0II*\0" + struct.pack("<IH2HI4s2H2I2H3I", 8, 3, 0xb000, 7, 4, b"0100", 0xb001, 4,
                                        1, len(ends), 0xb002, 7, len(entries), 50, 0)
    return first[:2] + segment(0xe2, index + entries) + first[2:] + b"".join(others)


def jpeg(pixels, **options):
    return encode(pixels, "JPEG", **{"quality": 97, "subsampling": 0, **options})


def ultra_hdr(pixels, levels, params=USUAL, xmp=ANNOUNCEMENT, **options):
    return multi_picture(with_segments(jpeg(pixels, **options), xmp, bytes(4)),
                         with_segments(jpeg(levels), adobe_xmp(params), iso_block(params)))


def map_file(data):
    """Where Pillow's reading of the MPF index puts the second picture; None if there is none."""
    image = Image.open(io.BytesIO(data))
    if "mp" not in image.info:
        return None
    entry = image._getmp()[0xb002][1]
    start = data.index(b"MPF\0") + 4 + entry["DataOffset"]
    assert start + entry["Size"] == len(data)
    return data[start:]


def xmp_of(data):
    bodies = [body for _, body in Image.open(io.BytesIO(data)).applist if body.startswith(XMP)]
    assert len(bodies) <= 1
    return bodies[0][len(XMP):] if bodies else b""


def stops_of(data):
    """The gain at each of the map's pixels, by its XMP."""
    described = ElementTree.fromstring(xmp_of(map_file(data))).find(".//{*}Description")
    low, high, gamma = (np.array(described.get(f"{{{HDRGM}}}{name}") or [
        item.text for item in described.find(f"{{{HDRGM}}}{name}")[0]], float)
        for name in FIELDS[:3])
    return low + (high - low) * (np.atleast_3d(decode(map_file(data))) / 255) ** (1 / gamma)


def stops_from(levels, params=USUAL):
    low, high, gamma = (np.array(params[name]) for name in FIELDS[:3])
    return low + (high - low) * (np.atleast_3d(levels) / 255) ** (1 / gamma)


def brightened(pixels, stops, offset=1 / 64):
    return (srgb_to_linear(pixels / 255) + offset) * 2 ** stops - offset


READER = """
const sharp = require('sharp');
require('readline').createInterface(process.stdin).on('line', async (line) => {
  const file = Buffer.from(line, 'base64');
  const {gainMap} = await sharp(file).metadata();
  const {data, info} = await sharp(file, {ignoreIcc: true}).withGainMap()
    .toColourspace('scrgb').raw({depth: 'float'})
    .toBuffer({resolveWithObject: true});
  console.log(JSON.stringify([!!gainMap, info.height, info.width, data.toString('base64')]));
});
"""


@contextlib.contextmanager
def sharp_reader():
    """Gives a function from a file to its HDR picture in linear light, as sharp makes it from what
    libultrahdr reads. For a map in colour, libvips is right only at the levels 0 and 255."""
    with subprocess.Popen([ROOT / "tests/node_modules/.bin/node", "-e", READER], cwd=ROOT / "tests",
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as node:
        def read(data):
            node.stdin.write(base64.b64encode(data) + b"\n")
            node.stdin.flush()
            found, height, width, pixels = json.loads(node.stdout.readline())
            assert found, "libultrahdr finds no gain map"
            return np.frombuffer(base64.b64decode(pixels), np.float32).reshape(height, width, 3)
        yield read
