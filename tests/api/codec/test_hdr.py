"""PQ and HLG, against the formulas of BT.2100 and SMPTE ST 2094-50, and against Chromium."""
import struct
import zlib

import numpy as np
import pytest

from container_files import avifenc, box, cjxl, heif, heif_enc, item_of, nclx, plain_png, ppm
from harness import decode
from image_files import converted, difference, icc, png_chunk

PQ, HLG = 16, 18
PRIMARIES = {1: [(.64, .33), (.3, .6), (.15, .06)], 9: [(.708, .292), (.17, .797), (.131, .046)],
             12: [(.68, .32), (.265, .69), (.15, .06)]}

# Sixteen rows each of grey and three tints, from black to the brightest signal.
TINTS = np.repeat([(1, 1, 1), (1, .95, .9), (.92, 1, .95), (.93, .93, 1)], 16, axis=0)
SIGNAL = np.linspace(0, 1, 256)[None, :, None] * TINTS[:, None]
DEEP = np.round(SIGNAL * 65535).astype(np.uint16)


def to_xyz(primaries):
    columns = np.array([(x / y, 1, (1 - x - y) / y) for x, y in PRIMARIES[primaries]]).T
    return columns * np.linalg.solve(columns, np.array([.3127, .329, .3583]) / .329)


def shown(primaries, transfer, peak=1000):
    if transfer == PQ:
        power = SIGNAL ** (32 / 2523)
        light = 10000 * ((power - 107 / 128).clip(0) / (2413 / 128 - 2392 / 128 * power)) ** (
            8192 / 1305)
    else:
        light = np.where(SIGNAL <= .5, SIGNAL ** 2 / 3,
                         (np.exp((SIGNAL - .55991073) / .17883277) + .28466892) / 12)
        light = 1000 * light * (light @ to_xyz(primaries)[1])[..., None] ** .2
    light = light / 203 @ np.linalg.solve(to_xyz(9), to_xyz(primaries)).T
    white = 1 - min(np.log(peak / 203) / np.log(1000 / 203), 1) / 2
    t = np.linspace(0, 1, 2000)[:, None]
    control = .35 * np.array([1, white]) + .65 * np.array([1 / white, 1])
    curve = (1 - t) ** 2 * (1, white) + 2 * t * (1 - t) * control + t ** 2 * (peak / 203, 1)
    most = light.max(2, keepdims=True).clip(1)
    light = (light * np.interp(most, *curve.T) / most @ np.linalg.solve(to_xyz(1), to_xyz(9)).T)
    light = light.clip(0, 1)
    return 255 * np.where(light <= .0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - .055)


def read(server, data, **input):
    return decode(converted(server, data, input=input, format="png", depth=8))


def hdr_avif(primaries, transfer):
    return avifenc(f"-d 12 -y 444 --cicp {primaries}/{transfer}/9", DEEP)


@pytest.mark.parametrize("primaries, transfer", [(9, PQ), (1, PQ), (12, HLG), (9, HLG)])
def test_avif(server, primaries, transfer):
    assert difference(read(server, hdr_avif(primaries, transfer)),
                      shown(primaries, transfer)).max() < 2


@pytest.mark.parametrize("transfer, levels", [
    (PQ, [1, 4, 15, 29, 47, 69, 96, 130, 172, 211, 235, 254, 255, 255, 255, 255]),
    (HLG, [2, 13, 28, 42, 56, 70, 84, 99, 114, 134, 158, 187, 211, 227, 242, 255]),
])
def test_greys_are_those_that_chromium_156_shows(server, transfer, levels):
    assert difference(read(server, hdr_avif(9, transfer))[0, 15::16, 1], levels).max() <= 1


@pytest.mark.parametrize("peak, properties", [
    (400, [box(b"clli", struct.pack(">2H", 400, 50))]),
    (4000, [box(b"mdcv", bytes(16), struct.pack(">2I", 4000 * 10000, 1))]),
    (300, [box(b"mdcv", bytes(16), struct.pack(">2I", 4000 * 10000, 1)),
           box(b"clli", struct.pack(">2H", 300, 50))]),
])
def test_the_peak_that_a_file_gives_becomes_white(server, peak, properties):
    data = heif([item_of(hdr_avif(9, PQ), nclx(9, PQ, 9), *properties)], brand=b"avif")
    assert difference(read(server, data), shown(9, PQ, peak)).max() < 2


@pytest.mark.parametrize("transfer", [PQ, HLG])
def test_heic(server, transfer):
    data = heif([item_of(heif_enc("-b 10 -p chroma=444", DEEP), nclx(9, transfer))])
    error = difference(read(server, data), shown(9, transfer))
    assert error.mean() < 1 and error.max() < 8


@pytest.mark.parametrize("name, transfer", [("PeQ", PQ), ("HLG", HLG)])
@pytest.mark.parametrize("distance, error", [(0, .4), (.3, 1.5)])
def test_jpeg_xl(server, name, transfer, distance, error):
    data = cjxl(f"-d {distance} -e 3 -x color_space=RGB_D65_202_Rel_{name}", ppm(DEEP), ".ppm")
    assert difference(read(server, data), shown(9, transfer)).mean() < error


def test_a_profile_that_names_pq(server):
    profile = icc(b"RGB ", {b"cicp": b"cicp" + bytes([0, 0, 0, 0, 12, PQ, 0, 1])})
    data = plain_png(DEEP, png_chunk(b"iCCP", b"PQ\0\0" + zlib.compress(profile, 0)))
    assert difference(read(server, data), shown(12, PQ)).max() < 1


def test_the_stored_numbers_can_be_had(server):
    lossless = cjxl("-d 0 -e 3 -x color_space=RGB_D65_202_Rel_PeQ", ppm(DEEP), ".ppm")
    for data in hdr_avif(9, PQ), lossless:
        assert difference(read(server, data, profile=False), SIGNAL * 255).max() < 1


def test_a_tone_mapped_png_has_8_bits_unless_more_are_asked_for(server):
    def depth(**output):
        return converted(server, hdr_avif(9, PQ), format="png", **output)[24]

    assert (depth(), depth(depth=16), depth(input={"profile": False})) == (8, 16, 16)
