"""Keys of `input` and `output` that depend on what the image turns out to be."""
import io

import numpy as np
import pytest
from PIL import Image, ImageCms

from harness import assert_problem, decode, encode, noise

PIXELS = noise(24, 40)
JPEG, PNG, WEBP = (encode(PIXELS, format) for format in ("JPEG", "PNG", "WEBP"))
CLEAR_WEBP = encode(noise(24, 40, 4), "WEBP")
GIF = encode(PIXELS, "GIF", save_all=True, duration=[50, 60, 70],
             append_images=[Image.fromarray(noise(24, 40, seed=seed)) for seed in (2, 3)])


def opened(answer):
    assert answer.status_code == 200, answer.text
    return Image.open(io.BytesIO(answer.content))


@pytest.mark.parametrize("image, formats, expected", [
    (PNG, ["input", "jpeg", "png"], "PNG"), (WEBP, ["input", "jpeg", "png"], "JPEG"),
    (CLEAR_WEBP, ["input", "jpeg", "png"], "PNG"), (CLEAR_WEBP, ["jpeg"], "JPEG"),
    (JPEG, ["webp", "input", "jpeg"], "WEBP"), (GIF, ["jpeg", "png", "webp"], "WEBP"),
    (JPEG, ["input"], "JPEG")], ids=range(7))
def test_the_first_format_that_holds_the_picture(server, image, formats, expected):
    assert opened(server.transform(image, {"output": {"formats": formats}})).format == expected


def test_a_quality_for_each_format(server):
    def made(**output):
        return server.transform(JPEG, {"output": output}).content
    assert made(qualities={"jpeg": 30, "webp": 90}) == made(quality=30) != made()
    assert made(qualities={"webp": 30}) == made()
    assert made(qualities={"jpeg": 30}, quality=60) == made(quality=60)


@pytest.mark.parametrize("image, same", [(JPEG, {"quality": 10}), (PNG, {})], ids=["jpeg", "png"])
def test_best_effort_sends_what_does_not_fit(server, image, same):
    answer = server.transform(image, {"output": {"max_bytes": 50, "best_effort": True}})
    assert answer.headers["X-Image-Warning"] == "target_missed"
    assert np.array_equal(decode(answer.content),
                          decode(server.transform(image, {"output": same}).content))


@pytest.mark.parametrize("metadata, keep", [("copyright", True), ("keep", False)])
def test_the_profile_is_kept_apart_from_the_rest(server, metadata, keep):
    exif = Image.Exif()
    exif[0x8298] = "Somebody"
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    result = opened(server.transform(encode(PIXELS, "JPEG", exif=exif, icc_profile=profile),
                                     {"output": {"metadata": metadata, "keep_profile": keep}}))
    assert ("icc_profile" in result.info) == keep and result.getexif()[0x8298] == "Somebody"


def test_passthrough(server):
    spec = {"ops": [{"op": "resize", "width": 10}], "input": {"passthrough": ["gif", "jpeg"]}}
    answer = server.transform(GIF, spec)
    assert (answer.content, answer.headers["Content-Type"]) == (GIF, "image/gif")
    assert opened(server.transform(PNG, spec)).width == 10
    assert opened(server.transform(JPEG, {**spec, "output": {"format": "png"}})).width == 10


def test_limits_of_the_input(server):
    def read(**keys):
        return server.transform(GIF, {"input": keys})
    assert opened(read(max_frames=2, max_pixels=1920, max_bytes=len(GIF))).n_frames == 2
    assert opened(read(max_pixels=1, max_frame_pixels=960)).n_frames == 3
    assert_problem(read(max_pixels=2879), 413, "2880", "input.max_pixels")
    assert_problem(read(max_frame_pixels=959), 413, "input.max_frame_pixels")
    assert_problem(read(max_bytes=len(GIF) - 1), 413, "input.max_bytes")


@pytest.mark.parametrize("last", [{"op": "flip", "direction": "vertical"}, {"op": "grayscale"},
                                  {"op": "crop", "width": 20, "gravity": "auto"}],
                         ids=lambda op: op["op"])
def test_margins_can_wait_for_a_filter(server, last):
    resize, blur = {"op": "resize", "width": 20}, {"op": "blur", "sigma": 2}
    waiting = {**resize, "padding": [3] * 4, "margins_after": 1}
    results = [opened(server.transform(PNG, {"ops": ops}))
               for ops in ([waiting, blur, last], [resize, blur, {"op": "pad", "all": 3}, last])]
    assert np.array_equal(*results) and results[0].height == 18
