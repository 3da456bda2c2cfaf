"""Several pictures from one request: variants, and the frames of an animation."""
import email
import email.policy
import io
import zipfile

import numpy as np
import pytest
from PIL import Image, ImageSequence
from scipy import ndimage

from animations import moving_square
from harness import decode, encode, noise
from tagged_files import PROFILED, SEEN, STORED


def parts_of(answer):
    assert answer.status_code == 200, answer.text
    head = f"Content-Type: {answer.headers['Content-Type']}\r\n\r\n".encode()
    message = email.message_from_bytes(head + answer.content, policy=email.policy.HTTP)
    assert message.get_content_type() == "multipart/form-data" and not message.defects
    return list(message.iter_parts())


def files_of(answer):
    return [part.get_payload(decode=True) for part in parts_of(answer)]


def resize(width):
    return {"op": "resize", "width": width}


TURN = {"op": "rotate", "angle": 9}
STAMP = {"op": "composite", "image": "@image", "ops": [resize(10)]}


@pytest.mark.parametrize("ops", [[], [TURN], [STAMP], [STAMP, TURN], [TURN, STAMP],
                                 [{"op": "trim"}, TURN]], ids=str)
def test_a_variant_is_what_its_own_request_gives(server, ops):
    file = encode(np.pad(noise(40, 60), ((5, 9), (3, 8), (0, 0))))
    variants = [{"ops": [resize(30)], "output": {"format": "png"}},
                {"ops": [resize(17), STAMP], "output": {"format": "jpeg"}},
                {"ops": [], "output": {"format": "webp"}}]
    alone = [server.transform(file, {**one, "ops": ops + one["ops"]}).content for one in variants]
    assert files_of(server.transform(file, {"ops": ops, "variants": variants})) == alone


def test_parts_and_zip_entries_are_named(server):
    spec = {"variants": [{"name": "größe 1", "ops": [resize(8)]},
                         {"name": "b", "output": {"format": "jpeg"}}]}
    file = encode(noise(10, 20))
    answer = server.transform(file, spec)
    assert 'name="größe 1"; filename="größe 1.png"'.encode() in answer.content
    assert [(part["Content-Type"], part["X-Image-Width"], part["X-Image-Height"])
            for part in parts_of(answer)] == [("image/png", "8", "4"), ("image/jpeg", "20", "10")]
    zipped = server.transform(file, spec, headers={"Accept": "application/zip"})
    assert zipped.headers["Content-Type"] == "application/zip"
    with zipfile.ZipFile(io.BytesIO(zipped.content)) as archive:
        assert archive.namelist() == ["größe 1.png", "b.jpg"]
        assert [archive.read(name) for name in archive.namelist()] == files_of(answer)


def test_no_file_contains_the_boundary(server):
    def echo(data):
        return server.post("/v1/transform", files={"image": data, "spec": (
            '{"input": {"raw": {"width": %d, "height": 1}}, "output": {"format": "raw"},'
            ' "variants": [{}]}' % len(data))})
    nested = echo(b"pixels").content
    assert files_of(echo(nested)) == [nested]


@pytest.mark.parametrize("widths", [(1200, 300, 90), (600, 40)])
def test_small_variants_of_a_large_picture_are_sharp_and_in_place(server, widths):
    large = ndimage.zoom(noise(60, 80, 1)[..., 0], (1501 / 60, 2003 / 80), order=1)
    flip = {"op": "flip", "direction": "both"}
    spec = {"ops": [flip], "variants": [{"ops": [resize(width)]} for width in widths]}
    for file in files_of(server.transform(encode(large, compress_level=0), spec)):
        made = decode(file)
        expected = Image.fromarray(large[::-1, ::-1]).resize(made.shape[::-1], Image.LANCZOS)
        assert np.abs(made - np.array(expected, float))[3:-3, 3:-3].max() <= 3


@pytest.mark.parametrize("ops", [[], [{"op": "trim"}]], ids=str)
def test_each_variant_has_its_own_colour_space(server, ops):
    variants = [{"output": {"metadata": metadata}} for metadata in ("strip", "icc", "strip")]
    files = files_of(server.transform(PROFILED, {"ops": ops, "variants": variants}))
    for file, color in zip(files, (SEEN, STORED, SEEN), strict=True):
        assert np.abs(decode(file) - np.array(color)).max() <= 2


def frames_of(file):
    image = Image.open(io.BytesIO(file))
    return np.array([np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(image)])


@pytest.mark.parametrize("format", ["gif", "webp"])
def test_an_animation_keeps_its_order_and_timing(server, format):
    frames, file = moving_square()
    answer = server.transform(file, {"ops": [{"op": "flip", "direction": "vertical"}],
                                     "output": {"format": format, "lossless": format == "webp"}})
    assert (frames_of(answer.content) == frames[:, ::-1]).all()
    image = Image.open(io.BytesIO(answer.content))
    assert [frame.copy().info["duration"] for frame in ImageSequence.Iterator(image)] == [
        50, 120, 300]
    if format == "gif":
        assert image.info["loop"] == 3


def test_one_window_serves_all_frames(server):
    frames, file = moving_square()
    trimmed = server.transform(file, [{"op": "trim"}])
    assert (frames_of(trimmed.content) == frames[:, 4:10, 5:27]).all()


def test_a_still_format_takes_one_frame(server):
    frames, file = moving_square()
    variants = [{"output": {"format": "png"}}, {"output": {"format": "gif"}}]
    still, moving = files_of(server.transform(file, {"variants": variants}))
    assert np.array_equal(frames_of(still), frames[:1])
    assert np.array_equal(frames_of(moving), frames)
    picked = server.transform(file, {"input": {"frames": 2}})
    assert np.array_equal(frames_of(picked.content), frames[2:])
