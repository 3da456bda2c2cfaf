"""`quality: "auto"`. Scores come from /v1/compare, which is held to the metric's own program."""
import io
import json
import zipfile

import numpy as np
import pytest

from animations import animation, played
from command_line import imgwarp
from harness import assert_problem, encode
from image_files import opencv, rgb_profile
from tagged_files import oriented

FORMATS = ["jpeg", "webp", "avif", "jxl"]
WIDE_GAMUT = [(0.6735, 0.2790, -0.0019), (0.1657, 0.6753, 0.0300), (0.1250, 0.0456, 0.7968)]


def texture(seed=1, height=136, width=160):
    """Detail at every scale, and less in colour than in brightness, as a photo has."""
    waves = np.random.default_rng(seed).normal(size=(4, height, width))
    radii = np.hypot(np.fft.fftfreq(height)[:, None], np.fft.fftfreq(width)) + 0.01
    grey, *tints = (np.fft.ifft2(np.fft.fft2(wave) / radii ** power).real
                    for wave, power in zip(waves, (1.3, 2.2, 2.2, 2.2)))
    planes = [128 + 36 * grey / grey.std() + 14 * tint / tint.std() for tint in tints]
    return np.dstack(planes).clip(0, 255).astype(np.uint8)


PIXELS = texture()
PHOTO = encode(PIXELS)


def made(server, image, spec=None, **output):
    answer = server.transform(image, {**(spec or {}), "output": output})
    assert answer.status_code == 200, answer.text
    return answer


def score(server, image, reference, spec=None):
    answer = server.transform(image, spec, {"reference": reference}, path="/v1/compare")
    return answer.json()["ssimulacra2"]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("target", [None, 50])
def test_the_file_scores_the_target(server, format, target):
    answer = made(server, PHOTO, format=format, quality="auto", target=target)
    assert score(server, answer.content, PHOTO) == pytest.approx(target or 75, abs=2)
    assert "X-Image-Warning" not in answer.headers


INPUTS = {
    "grey": lambda: encode(PIXELS[..., 1]),
    "16 bits": lambda: opencv(".png", PIXELS.astype(np.uint16) * 256 + 99),
    "profile": lambda: encode(PIXELS, icc_profile=rgb_profile(WIDE_GAMUT, 2.2)),
    "alpha": lambda: encode(np.dstack([PIXELS, np.tile(
        np.linspace(-99, 600, 160).clip(0, 255).astype(np.uint8), (136, 1))]))}


@pytest.mark.parametrize("kind, format", [
    (kind, format) for kind in INPUTS for format in FORMATS if (kind, format) != ("alpha", "jpeg")])
def test_other_kinds_of_picture_score_it_too(server, kind, format):
    image = INPUTS[kind]()
    answer = made(server, image, format=format, target=78, metadata="icc")
    assert score(server, answer.content, image) == pytest.approx(78, abs=2)


def test_a_jpeg_is_scored_on_its_background(server):
    image, spec = INPUTS["alpha"](), {"background": "#808080"}
    flat = made(server, image, {**spec, "ops": [{"op": "flatten"}]}).content
    answer = made(server, image, spec, format="jpeg", target=68)
    assert score(server, answer.content, flat) == pytest.approx(68, abs=2)


@pytest.mark.parametrize("format", FORMATS)
def test_a_kept_orientation_does_not_disturb_the_score(server, format):
    image, stored = oriented(PIXELS, 6, "PNG"), {"input": {"auto_orient": False}}
    answer = made(server, image, stored, format=format, target=68, metadata="keep")
    assert score(server, answer.content, image) == pytest.approx(68, abs=2)


@pytest.mark.parametrize("format", ["webp", "avif"])
def test_an_animation_scores_it_over_time(server, format):
    frames = [texture(seed) for seed in (1, 1, 2)]
    # The first two differ too little for WebP to keep both.
    frames[1][0, 0, 0] ^= 1
    file = made(server, animation(frames, "PNG"), format=format, target=68, animate=True).content
    shown = [0, 0, 1] if format == "webp" and len(played(file)[0]) == 2 else range(3)
    scores = [score(server, file, encode(frame), {"input": {"frames": index}})
              for frame, index in zip(frames, shown)]
    # Frames of 30, 250 and 70 ms have these shares of the eight moments.
    assert np.average(scores, weights=[1, 5, 2]) == pytest.approx(68, abs=2)


def stripes():
    red_on_blue = np.where(np.arange(160)[:, None] // 3 % 3, (30, 30, 200), (220, 20, 20))
    return encode((PIXELS // 8 + red_on_blue).astype(np.uint8))


@pytest.mark.parametrize("format", ["jpeg", "avif"])
def test_colour_keeps_its_resolution_if_the_target_needs_it(server, format):
    image = stripes()
    held = made(server, image, format=format, quality="auto", subsample=True)
    assert held.headers["X-Image-Warning"] == "target_missed"
    free = made(server, image, format=format, quality="auto")
    assert score(server, held.content, image) < 73 < score(server, free.content, image)
    assert len(free.content) < len(held.content)


def test_max_bytes_comes_before_the_target(server):
    free = made(server, PHOTO, format="jpeg", quality="auto").content
    assert made(server, PHOTO, format="jpeg", quality="auto", max_bytes=10 ** 6).content == free
    limit = len(free) * 2 // 3
    held = made(server, PHOTO, format="jpeg", quality="auto", max_bytes=limit)
    assert 0.95 * limit < len(held.content) <= limit
    assert held.headers["X-Image-Warning"] == "target_missed"
    spec = {"output": {"format": "jpeg", "quality": "auto", "max_bytes": 50}}
    assert_problem(server.transform(PHOTO, spec), 422, code="max_bytes_unreachable")


@pytest.mark.parametrize("format", FORMATS)
def test_a_flat_or_tiny_picture_reaches_the_target(server, format):
    for pixels in np.full((40, 40, 3), 200, np.uint8), PIXELS[:1, :1], PIXELS[:5]:
        answer = made(server, encode(pixels), format=format, target=60)
        assert score(server, answer.content, encode(pixels)) > 58


def test_where_there_is_no_search_auto_is_the_default(server):
    for output in ({"format": "png"}, {"format": "webp", "lossless": True},
                   {"format": "tiff", "lossless": False}):
        assert (made(server, PHOTO, quality="auto", **output).content
                == made(server, PHOTO, **output).content)


def test_each_variant_has_its_own_target_or_quality(server):
    outputs = {"common": {}, "own": {"target": 50}, "fixed": {"quality": 30}}
    answer = server.transform(PHOTO, {
        "output": {"format": "jpeg", "target": 65},
        "variants": [{"name": name, "output": output} for name, output in outputs.items()]},
        headers={"Accept": "application/zip"})
    files = zipfile.ZipFile(io.BytesIO(answer.content))
    for name, output in {**outputs, "common": {"target": 65}}.items():
        assert files.read(f"{name}.jpg") == made(server, PHOTO, format="jpeg", **output).content


def test_the_query_overrides_the_spec_and_spellings_share_a_key(server):
    def tag(query, **output):
        answer = server.transform(PHOTO, {"output": {"format": "jpeg", **output}}, params=query)
        return answer.headers["ETag"]
    assert len({tag({"q": "auto"}), tag({"quality": "auto", "target": 75}), tag({}, target=75),
                tag({}, quality="auto"), tag({"target": 75}, quality=20)}) == 1
    assert tag({"q": 60}, target=50) == tag({}, quality=60)
    assert tag({"q": "auto"}, target=50) == tag({"target": 50}) != tag({"target": 50.5})
    assert tag({"q": "auto"}, subsample=True) != tag({"q": "auto"})


def test_it_goes_with_a_negotiated_format(server):
    answer = server.transform(PHOTO, params={"format": "auto", "q": "auto"},
                              headers={"Accept": "image/webp"})
    assert answer.content == made(server, PHOTO, format="webp", quality="auto").content


@pytest.mark.parametrize("spec, pointer", [
    ({"output": {"target": 96}}, "/output/target"),
    ({"output": {"quality": "best"}}, "/output/quality"),
    ({"output": {"quality": 60, "target": 70}}, "/output/target"),
    ({"variants": [{"output": {"quality": 60, "target": 70}}]}, "/variants/0/output/target")])
def test_a_mistake_is_named(server, spec, pointer):
    assert_problem(server.transform(PHOTO, spec), 422, pointer.split("/")[-1], pointer=pointer)


def test_a_target_beside_a_number_in_the_query_is_refused(server):
    assert_problem(server.transform(PHOTO, params={"q": 60, "target": 70}), 422, "target", "60")


@pytest.mark.parametrize("format", FORMATS)
def test_the_command_gives_the_same_bytes_without_vector_kernels(server, tmp_path, format):
    (tmp_path / "in.png").write_bytes(PHOTO)
    spec = json.dumps({"output": {"quality": "auto"}})
    imgwarp("run", "--simd", "scalar", spec, tmp_path / "in.png", tmp_path / f"out.{format}")
    assert ((tmp_path / f"out.{format}").read_bytes()
            == made(server, PHOTO, format=format, quality="auto").content)
