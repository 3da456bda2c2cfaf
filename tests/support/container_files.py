"""HEIF, JPEG XL and TIFF files of particular layouts, made without imgwarp."""
import functools
import pathlib
import struct
import subprocess
import tempfile
import zlib

import numpy as np

from image_files import png


@functools.cache
def run_tool(command, *inputs, suffix=".png"):
    """What a command writes. `{0}`, `{1}` ... are the inputs, and `{out}` lacks only a suffix."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [pathlib.Path(folder, f"{i}{suffix}") for i in range(len(inputs))]
        for path, data in zip(paths, inputs):
            path.write_bytes(data)
        subprocess.run(command.format(*paths, out=f"{folder}/out").split(), check=True,
                       capture_output=True)
        return next(pathlib.Path(folder).glob("out*")).read_bytes()


def plain_png(pixels, extra=b""):
    """Of 8 or 16 bits, with no word about its colours."""
    height, width, channels = np.atleast_3d(pixels).shape
    rows = [row.astype(f">u{pixels.itemsize}").tobytes() for row in pixels]
    return png(width, height, 8 * pixels.itemsize, [0, 4, 2, 6][channels - 1], rows, extra)


def avifenc(options, *frames):
    inputs = " ".join(f"{{{i}}}" for i in range(len(frames)))
    return run_tool(f"avifenc -s 10 -j 1 --min 0 --max 0 {options} {inputs} {{out}}.avif",
                    *map(plain_png, frames))


def heif_enc(options, pixels):
    """Pixels of 16 bits are coded in 10."""
    return run_tool(f"heif-enc -q 100 -p preset=ultrafast {options} -o {{out}}.heic {{0}}",
                    plain_png(pixels))


def cjxl(options, data, suffix=".png"):
    return run_tool(f"cjxl --num_threads=0 {options} {{0}} {{out}}.jxl", data, suffix=suffix)


def ppm(pixels):
    height, width, _ = pixels.shape
    top = np.iinfo(pixels.dtype).max
    return f"P6 {width} {height} {top}\n".encode() + pixels.astype(f">u{pixels.itemsize}").tobytes()


def box(kind, *parts):
    body = b"".join(parts)
    return struct.pack(">I", 8 + len(body)) + kind + body


def find_box(data, kind):
    """The first box of that kind, with its header."""
    at = data.index(kind) - 4
    return data[at:at + struct.unpack_from(">I", data, at)[0]]


def nclx(primaries, transfer, matrix=6, full_range=True):
    return box(b"colr", b"nclx", struct.pack(">3HB", primaries, transfer, matrix, full_range << 7))


def auxiliary(urn):
    return box(b"auxC", bytes(4), urn + b"\0")


def item_of(data, *properties):
    """The only picture of a HEIC or AVIF, as an item for `heif`."""
    kind, setup = (b"hvc1", b"hvcC") if b"hvcC" in data else (b"av01", b"av1C")
    return kind, find_box(data, b"mdat")[8:], [find_box(data, setup), find_box(data, b"ispe"),
                                               *properties]


def heif(items, references=(), brand=b"heic", table_each=False):
    """Items are (type, data, properties), and are numbered from 1, the primary one. References are
    (type, from, [to])."""
    entries, tables, properties = [], [], []
    for number, (kind, _, own) in enumerate(items, 1):
        entries.append(box(b"infe", struct.pack(">B3xHH", 2, number, 0), kind, b"\0",
                           b"application/rdf+xml\0" * (kind == b"mime")))
        # All but the descriptive ones are marked as essential.
        indices = [len(properties) + i | 128 * (each[4:8] in b"hvcC av1C irot imir clap auxC")
                   for i, each in enumerate(own, 1)]
        tables += [struct.pack(">HB", number, len(own)) + bytes(indices)] * bool(own)
        properties += own
    groups = [[table] for table in tables] if table_each else [tables]
    links = [box(kind, struct.pack(f">{2 + len(to)}H", source, len(to), *to))
             for kind, source, to in references]

    def head(start):
        ends = np.cumsum([start] + [len(data) for _, data, _ in items])
        places = [struct.pack(">3H2I", i + 1, 0, 1, ends[i], ends[i + 1] - ends[i])
                  for i in range(len(items))]
        return box(b"ftyp", brand, bytes(4), b"mif1", brand) + box(
            b"meta", bytes(4), box(b"hdlr", bytes(8), b"pict", bytes(13)),
            box(b"pitm", struct.pack(">4xH", 1)),
            box(b"iloc", struct.pack(">4xBxH", 0x44, len(items)), *places),
            box(b"iinf", struct.pack(">4xH", len(items)), *entries),
            box(b"iref", bytes(4), *links) * bool(links),
            box(b"iprp", box(b"ipco", *properties),
                *(box(b"ipma", struct.pack(">4xI", len(group)), *group) for group in groups)))

    return head(len(head(0)) + 8) + box(b"mdat", *(data for _, data, _ in items))


def tiff_file(tags, pieces, more=(), magic=b"II*\0"):
    """`tags` gives each a number, a list of them, or bytes. `pieces` are the strips or, if a tile's
    width is given, the tiles. `more` are the tags of sub-directories."""
    body = bytearray(magic + bytes(4))

    def append(data):
        body.extend(bytes(len(body) % 2) + data)
        return len(body) - len(data)

    def directory(own):
        entries = []
        for tag, value in sorted(own.items()):
            values = value if isinstance(value, (bytes, list)) else [value]
            if isinstance(values, bytes):
                kind, data = 7, values
            elif isinstance(values[0], float):
                kind, data = 5, b"".join(struct.pack("<2I", round(v * 1e4), 10000) for v in values)
            else:
                short = max(values) < 65536 and tag not in (254, 273, 279, 324, 325, 330)
                kind, data = 4 - short, struct.pack(f"<{len(values)}{'IH'[short]}", *values)
            field = data if len(data) <= 4 else struct.pack("<I", append(data))
            entries.append(struct.pack("<HHI4s", tag, kind, len(values), field))
        return append(struct.pack("<H", len(entries)) + b"".join(entries) + bytes(4))

    offsets, sizes = (324, 325) if 322 in tags else (273, 279)
    tags = {offsets: [append(piece) for piece in pieces], sizes: list(map(len, pieces)), **tags}
    if more:
        tags[330] = [directory(each) for each in more]
    body[4:8] = struct.pack("<I", directory(tags))
    return bytes(body)


def tiff_of(pixels, photometric, tags=None, bits=None, tile=None, planar=False):
    """Deflated, in strips of 16 rows or in square tiles."""
    height, width, samples = pixels.shape
    bits = bits or 8 * pixels.itemsize

    def pack(rows):
        if bits % 8 == 0:
            return rows.tobytes()
        digits = rows.reshape(len(rows), -1, 1) >> np.arange(bits)[::-1] & 1
        return np.packbits(digits.reshape(len(rows), -1).astype(bool), axis=1).tobytes()

    if tile:
        pixels = np.pad(pixels, ((0, -height % tile), (0, -width % tile), (0, 0)))
    down, across = tile or 16, tile or width
    pieces = [zlib.compress(pack(plane[y:y + down, x:x + across]))
              for plane in (np.dsplit(pixels, samples) if planar else [pixels])
              for y in range(0, height, down) for x in range(0, width, across)]
    layout = {322: tile, 323: tile} if tile else {278: 16}
    return tiff_file({256: width, 257: height, 258: [bits] * samples, 259: 8, 262: photometric,
                      277: samples, 284: 1 + planar, 339: 3 if pixels.dtype.kind == "f" else 1,
                      **layout, **(tags or {})}, pieces)
