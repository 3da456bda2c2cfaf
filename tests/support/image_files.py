"""Image files of every kind, made without imgwarp."""
import functools
import io
import pathlib
import struct
import subprocess
import tempfile
import zlib

import cv2
import numpy as np
from PIL import Image

from harness import encode, noise

SRGB = [(.4361, .2225, .0139), (.3851, .7169, .0971), (.1431, .0606, .7141)]
DISPLAY_P3 = [(.5151, .2412, -.0011), (.2920, .6922, .0419), (.1571, .0666, .7841)]
ADOBE_RGB = [(.6097, .3111, .0195), (.2053, .6257, .0609), (.1492, .0632, .7446)]


def scene(channels=3, height=40, width=56):
    """Smooth enough for lossy formats, and different under any flip or swap of channels."""
    y, x = np.mgrid[0:1:height * 1j, 0:1:width * 1j]
    planes = [40 + 150 * x + 40 * y, 210 - 150 * y, 60 + 120 * x * y, np.where(x < .25, 0, 255)]
    chosen = {1: [0], 2: [0, 3], 3: [0, 1, 2], 4: [0, 1, 2, 3]}[channels]
    return np.dstack([planes[c] for c in chosen]).round().astype(np.uint8).squeeze()


def save(image, format, **options):
    file = io.BytesIO()
    image.save(file, format, **options)
    return file.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


def rgba(data):
    return np.array(opened(data).convert("RGBA"))


def opencv(extension, pixels):
    order = {3: [2, 1, 0], 4: [2, 1, 0, 3]}[pixels.shape[2]] if pixels.ndim == 3 else slice(None)
    return cv2.imencode(extension, pixels[..., order])[1].tobytes()


@functools.cache
def vips(data, target, operation="copy", *arguments):
    """A file as the vips command writes it; `target` is a suffix, with any options."""
    with tempfile.TemporaryDirectory() as folder:
        source = pathlib.Path(folder, "in")
        source.write_bytes(data)
        subprocess.run(["vips", operation, source, f"{folder}/out{target}", *arguments], check=True)
        return next(source.parent.glob("out*")).read_bytes()


def converted(server, data, ops=(), input=None, **output):
    answer = server.transform(data, {"ops": list(ops), "input": input or {}, "output": output})
    assert answer.status_code == 200, answer.text
    return answer.content


def difference(a, b):
    assert np.shape(a) == np.shape(b)
    return np.abs(np.asarray(a, float) - b)


def png_chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png(width, height, bits, color_type, rows, extra=b"", interlace=0):
    header = struct.pack(">IIBBBBB", width, height, bits, color_type, 0, 0, interlace)
    return (b"\x89PNG\r\n\x1a\n" + png_chunk(b"IHDR", header) + extra
            + png_chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows)))
            + png_chunk(b"IEND", b""))


def interlaced_png(pixels):
    passes = (0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (
        1, 0, 2, 1)
    rows = [row.tobytes() for y, x, down, across in passes for row in pixels[y::down, x::across]]
    return png(pixels.shape[1], pixels.shape[0], 8, 2, rows, interlace=1)


def bmp(width, height, bits, pixels, compression=0, table=b"", header=40):
    """`table` follows the first 40 bytes of the header: masks, or a palette."""
    info = struct.pack("<IiiHHI20x", header, width, height, 1, bits, compression)
    info = (info + table).ljust(header, b"\0")
    start = 14 + len(info)
    return b"BM" + struct.pack("<I4xI", start + len(pixels), start) + info + pixels


def tiff(pixels, photometric, extra_samples=0):
    """Uncompressed, of any sample type, with the directory before the pixels."""
    height, width, bands = pixels.shape
    tags = {256: width, 257: height, 258: pixels.itemsize * 8, 262: photometric, 273: 256,
            277: bands, 278: height, 279: pixels.nbytes, 339: "uif".index(pixels.dtype.kind) + 1}
    entries = {tag: struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items()}
    if extra_samples:
        entries[338] = struct.pack("<HHI4x", 338, 3, extra_samples)
    directory = struct.pack("<IH", 8, len(entries)) + b"".join(map(entries.get, sorted(entries)))
    return (b"II*\0" + directory).ljust(256, b"\0") + pixels.tobytes()


def icc(space, tags, kind=b"mntr", connection=b"XYZ "):
    tags = {b"wtpt": icc_xyz((.9642, 1, .8249)), **tags}
    table, body = struct.pack(">I", len(tags)), b""
    for name, data in tags.items():
        table += name + struct.pack(">II", 132 + 12 * len(tags) + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    header = struct.pack(">I4xI4s4s4s12x4s28x", 128 + len(table + body), 0x02100000, kind, space,
                         connection, b"acsp") + tags[b"wtpt"][8:]
    return header.ljust(128, b"\0") + table + body


def icc_xyz(values):
    return b"XYZ " + struct.pack(">4x3i", *(round(v * 65536) for v in values))


def srgb_to_linear(x):
    return np.where(x <= .04045, x / 12.92, ((x + .055) / 1.055) ** 2.4)


def icc_curve(gamma=None, points=1024):
    """sRGB's curve unless a gamma is given."""
    values = [gamma * 256] if gamma else srgb_to_linear(np.linspace(0, 1, points)) * 65535
    return b"curv" + struct.pack(">4xI", len(values)) + np.round(values).astype(">u2").tobytes()


def rgb_profile(primaries, gamma=None, points=1024):
    tags = {c + b"XYZ": icc_xyz(xyz) for c, xyz in zip((b"r", b"g", b"b"), primaries)}
    return icc(b"RGB ", tags | {c + b"TRC": icc_curve(gamma, points) for c in (b"r", b"g", b"b")})


def grey_profile(gamma):
    return icc(b"GRAY", {b"kTRC": icc_curve(gamma)})


def svg(body, size='width="40" height="20"'):
    return ('<?xml version="1.0"?>\n<!-- <by hand> -->\n<svg xmlns="http://www.w3.org/2000/svg"'
            f' xmlns:xlink="http://www.w3.org/1999/xlink" {size}>{body}</svg>\n').encode()


def pdf(*pages):
    """Each page is its width, height and content stream."""
    kids = " ".join(f"{3 + 2 * i} 0 R" for i in range(len(pages)))
    objects = ["<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>"]
    for width, height, content in pages:
        objects += [f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {width} {height}]"
                    f"/Contents {len(objects) + 2} 0 R>>",
                    f"<</Length {len(content)}>>stream\n{content}\nendstream"]
    text, table = "%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, item in enumerate(objects, 1):
        table += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{item}\nendobj\n"
    trailer = f"trailer\n<</Size {len(objects) + 1}/Root 1 0 R>>\nstartxref\n{len(text)}\n%%EOF\n"
    return (text + table + trailer).encode()


def palette_image(colors=200):
    return Image.fromarray(scene()).quantize(colors)


def damaged_png(png):
    """The file with a sound header and pixels that cannot be decoded."""
    start = png.index(b"IDAT") + 4
    return png[:start] + b"\xff" * 16 + png[start + 16:]


def framed(height, width):
    return np.pad(noise(height, width) // 2, ((30, 11), (7, 52), (0, 0)), constant_values=255)


def deep(pixels):
    return pixels.astype(np.uint16) * 257


# Kinds that Pillow decodes as the reference.
PILLOW_KINDS = {
    "jpeg": lambda: encode(scene(), "JPEG"),
    "jpeg progressive": lambda: encode(scene(), "JPEG", progressive=True),
    "jpeg grey": lambda: encode(scene(1), "JPEG"),
    "png": lambda: encode(scene()),
    "png alpha": lambda: encode(scene(4)),
    "png grey alpha": lambda: encode(scene(2)),
    "png 1 bit": lambda: encode(scene(1) > 128),
    "png 4-bit palette": lambda: save(palette_image(16), "PNG", bits=4),
    "png palette tRNS": lambda: save(palette_image(), "PNG", transparency=3),
    "png colour tRNS": lambda: encode(scene(), transparency=(40, 210, 60)),
    "png interlaced": lambda: interlaced_png(scene()),
    "webp": lambda: encode(scene(), "WEBP"),
    "webp lossless alpha": lambda: encode(scene(4), "WEBP", lossless=True),
    "gif": lambda: save(palette_image(), "GIF"),
    "gif transparent": lambda: save(palette_image(), "GIF", transparency=3),
    "tiff": lambda: tiff(scene(), 2),
    "tiff lzw alpha": lambda: encode(scene(4), "TIFF", compression="tiff_lzw"),
    "tiff fax": lambda: encode(scene(1) > 128, "TIFF", compression="group4"),
    "tiff palette": lambda: save(palette_image(), "TIFF"),
    "bmp": lambda: encode(scene(width=55), "BMP"),
    "bmp palette": lambda: save(palette_image(), "BMP"),
    "bmp 1 bit": lambda: encode(scene(1, width=55) > 128, "BMP"),
    "ppm": lambda: encode(scene(), "PPM"),
    "pbm": lambda: encode(scene(1, width=55) > 128, "PPM"),
}

# The others, with the channels of their scene and how far from it they may be on average.
SCENE_KINDS = {
    "png 16 bits": (lambda: opencv(".png", deep(scene(4))), 4, 0),
    "tiff 16 bits": (lambda: opencv(".tif", deep(scene())), 3, 0),
    "tiff float": (lambda: tiff(scene().astype(np.float32) / 255, 2), 3, 0),
    "tiff tiled": (lambda: vips(encode(scene()), ".tif[tile,tile-width=16,tile-height=16]"), 3, 0),
    "tiff lab": (lambda: vips(encode(scene()), ".tif", "colourspace", "labs"), 3, .5),
    "tiff cmyk": (lambda: vips(encode(scene()), ".tif[strip]", "icc_transform", "cmyk"), 3, 16),
    "pgm 16 bits": (lambda: opencv(".pgm", deep(scene(1))), 1, 0),
    "avif alpha": (lambda: vips(encode(scene(4)), ".avif[Q=90,effort=0]"), 4, 2),
    "heic": (lambda: vips(encode(scene()), ".heic[Q=90,effort=0,bitdepth=8]"), 3, 2),
    "jxl": (lambda: vips(encode(scene(4)), ".jxl[lossless,effort=3]"), 4, 0),
}

KINDS = [*PILLOW_KINDS, *SCENE_KINDS]


def sample(kind):
    """A file, its pixels as 8-bit RGBA, and the mean error that they allow."""
    if kind in PILLOW_KINDS:
        data = PILLOW_KINDS[kind]()
        return data, rgba(data), 0
    make, channels, tolerance = SCENE_KINDS[kind]
    return make(), rgba(encode(scene(channels))), tolerance
