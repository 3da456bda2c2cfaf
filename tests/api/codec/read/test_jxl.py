"""The kinds of JPEG XL file. Those that cjxl 0.7 cannot write are in tests/api/codec/test_jxl.c."""
import numpy as np
import pytest
from PIL import Image, ImageOps, ImageSequence

from container_files import box, cjxl, plain_png
from harness import assert_problem, decode, encode, noise
from image_files import DISPLAY_P3, converted, difference, opened, rgb_profile, scene


def read(server, data, **input):
    return decode(converted(server, data, input=input, format="png"))


@pytest.mark.parametrize("channels, depth", [(1, 8), (2, 8), (3, 8), (4, 8), (1, 16), (3, 16)])
def test_lossless_samples_are_kept(server, channels, depth):
    pixels = noise(9, 7, channels, depth).reshape(9, 7, channels)
    pixels[..., -1] |= 1
    assert converted(server, cjxl("-d 0 -e 1", plain_png(pixels)), format="raw") == pixels.tobytes()


def test_an_animation(server):
    frames = [noise(16, 24, seed=seed) for seed in range(3)]
    first, *rest = map(Image.fromarray, frames)
    data = cjxl("-d 0 -e 1", encode(np.array(first), save_all=True, append_images=rest,
                                    duration=[50, 200, 30]))
    result = opened(converted(server, data, format="webp", lossless=True))
    shown = [(np.array(each.convert("RGB")), each.info["duration"])
             for each in ImageSequence.Iterator(result)]
    assert [delay for _, delay in shown] == [50, 200, 30]
    assert np.array_equal([pixels for pixels, _ in shown], frames)
    assert np.array_equal(read(server, data, frames=1)[..., :3], frames[1])
    assert np.array_equal(decode(converted(server, data, format="tiff"))[..., :3], frames[0])
    assert_problem(server.transform(data[:len(data) // 2]), 422, code="truncated_image")
    assert_problem(server.transform(data[:-100], {"output": {"format": "webp"}}), 422,
                   code="truncated_image")


@pytest.mark.parametrize("distance, error", [(0, .5), (.3, 1.5)])
def test_a_profile_is_applied(server, distance, error):
    tagged = encode(scene(), icc_profile=rgb_profile(DISPLAY_P3, gamma=1.8))
    expected = read(server, tagged)
    assert difference(expected, scene()).mean() > 10
    assert difference(read(server, cjxl(f"-d {distance} -e 3", tagged)), expected).mean() < error


def test_a_recompressed_jpeg_is_turned_and_keeps_its_exif(server):
    exif = Image.Exif()
    exif[0x112], exif[0x13b] = 6, "Somebody"
    jpeg = encode(scene(), "JPEG", exif=exif, quality=95)
    result = opened(converted(server, cjxl("--lossless_jpeg=1", jpeg, ".jpg"), format="jpeg",
                              quality=100, metadata="keep"))
    assert difference(result, np.array(ImageOps.exif_transpose(opened(jpeg)))).mean() < 1.5
    assert result.getexif()[0x13b] == "Somebody" and result.getexif().get(0x112, 1) == 1


def test_xmp_after_the_picture(server):
    packet = b'<x:xmpmeta dc:title="Holiday"/>'
    data = cjxl("-d 0 -e 1 --container=1", encode(scene())) + box(b"xml ", packet)
    assert packet in converted(server, data, format="jpeg", metadata="keep")
