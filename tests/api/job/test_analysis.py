"""/v1/info and /v1/compare."""
import cv2
import numpy as np
import pytest
from skimage import metrics

from animations import moving_square
from harness import assert_problem, encode, noise
from image_files import damaged_png, framed
from tagged_files import oriented


def png(pixels):
    """Pillow writes no 16-bit colour."""
    if pixels.dtype == np.uint8:
        return encode(pixels.squeeze(2) if pixels.shape[2] == 1 else pixels)
    return cv2.imencode(".png", pixels[..., ::-1])[1].tobytes()


def info(server, file, spec=None, include=None):
    answer = server.transform(file, spec, path="/v1/info", params={"include": include})
    assert answer.status_code == 200, answer.text
    return answer.json()


def test_info_needs_only_the_header(server):
    file = damaged_png(oriented(noise(200, 300), 6, "PNG"))
    assert server.transform(file).status_code == 422
    assert info(server, file) == {
        "format": "png", "width": 300, "height": 200, "channels": 3, "depth": 8,
        "has_alpha": False, "has_gain_map": False, "frames": 1, "orientation": 6}
    assert info(server, moving_square()[1])["frames"] == 3


def test_info_with_a_spec_describes_the_result(server):
    file = oriented(noise(20, 30), 6, "JPEG")
    spec = {"ops": [{"op": "pad", "all": 1}], "output": {"format": "png", "depth": 16}}
    assert info(server, file, spec) == {
        "format": "png", "width": 32, "height": 22, "channels": 4, "depth": 16,
        "has_alpha": True, "has_gain_map": False, "frames": 1, "orientation": 1}
    trimmed = info(server, encode(framed(9, 20)), [{"op": "trim"}])
    assert (trimmed["width"], trimmed["height"]) == (20, 9)
    variants = [{"name": "a", "output": {"format": "jpeg"}}, {"name": "b"}]
    listed = info(server, moving_square()[1], {"variants": variants})["variants"]
    assert [(one["name"], one["frames"]) for one in listed] == [("a", 1), ("b", 3)]


@pytest.mark.parametrize("ops, output, depth", [
    ([{"op": "dither"}], {}, 8),
    ([{"op": "halftone", "mode": "cmyk"}, {"op": "flip"}], {}, 8),
    ([{"op": "dither"}, {"op": "blur"}], {}, 16),
    ([{"op": "dither"}], {"depth": 16}, 16),
    ([{"op": "dither"}], {"format": "tiff"}, 16),
    *[([{"op": "grayscale"}], {"format": name}, 8) for name in ("jpeg", "webp", "gif", "avif")]])
def test_info_with_a_spec_agrees_with_the_file(server, ops, output, depth):
    file, spec = png(noise(20, 30, 3, 16)), {"ops": ops, "output": output}
    described = info(server, file, spec)
    assert described["depth"] == depth
    assert described == info(server, server.transform(file, spec).content)


def test_extras_are_of_the_flattened_result(server):
    spec = {"background": "#102030", "output": {"format": "jpeg"}}
    described = info(server, png(np.zeros((4, 4, 4), np.uint8)), spec, "stats")
    assert [channel["mean"] for channel in described["stats"]] == [16, 32, 48]


@pytest.mark.parametrize("channels, depth", [(1, 8), (2, 8), (4, 8), (3, 16)])
def test_histogram_and_statistics(server, channels, depth):
    pixels = noise(30, 41, channels, depth) // 3 + 9
    described = info(server, png(pixels), include="histogram, Stats")
    for plane, histogram, stats in zip(pixels.reshape(-1, channels).T, described["histogram"],
                                       described["stats"], strict=True):
        counts = np.bincount(plane >> depth - 8, minlength=256)
        assert histogram["counts"] == counts.tolist()
        assert histogram["cumulative"] == counts.cumsum().tolist()
        shares = np.unique(plane, return_counts=True)[1] / plane.size
        assert [stats[key] for key in ("min", "max", "mean", "stddev", "entropy")] == pytest.approx(
            [plane.min(), plane.max(), plane.mean(), plane.std(), -shares @ np.log2(shares)])


# From other encoders: Debian's python3-blurhash, and npm's thumbhash.
@pytest.mark.parametrize("width, height, blurhash, thumbhash", [
    (90, 60, "LdHBbUY-XlV[VDT1ScS5XSjXjbW.", "mRkOJZJwd3eCd3eId3iIeHsv+Kdn"),
    (31, 100, "ThHBCGadWYUhRpSeP7O-Nws,rcsU", "VToKGhJ0cGdneIZ4bwSF91g="),
    (64, 64, None, "2DmGDQYYgHiQaIl2mI0O+cdWMGlTa6NWaA=="),
    (100, 23, None, "lgqGCYoYgHaWeIiQT/d2h2B3c3mVZ2c="),
])
def test_placeholder_hashes(server, width, height, blurhash, thumbhash):
    y, x = np.indices((height, width))
    planes = [x * x + 3 * y, 2 * x + y * y // 40, x * y // 20]
    if not blurhash:
        planes.append(40 + x + x * y // 30 + y * y % 97)
    described = info(server, png(np.dstack(planes).astype(np.uint8)), include="blurhash,thumbhash")
    assert described["thumbhash"] == thumbhash
    assert blurhash in (None, described["blurhash"])


def test_the_dominant_colour_ignores_what_is_transparent(server):
    pixels = np.zeros((300, 400, 4), np.uint8)
    pixels[:, :100], pixels[:, 100:160] = (200, 30, 70, 255), (0, 0, 255, 255)
    assert info(server, png(pixels), include="color")["color"] == "#c81e46"


def test_an_unknown_extra_is_named(server):
    answer = server.transform(png(noise(2, 2)), path="/v1/info?include=stats,exif")
    assert_problem(answer, 400, '"exif"', "histogram")


def compare(server, image, reference, spec=None):
    return server.transform(png(image), spec, {"reference": png(reference)}, path="/v1/compare")


def errors(answer):
    return {key: answer.json()[key] for key in ("mse", "psnr", "ssim", "max_error")}


@pytest.mark.parametrize("height, channels, depth, window",
                         [(31, 1, 8, 7), (7, 4, 8, 7), (20, 3, 16, 7), (6, 3, 8, 5)])
def test_compare_agrees_with_scikit_image(server, height, channels, depth, window):
    a = noise(height, 40, channels, depth)
    b = a // 2 + noise(height, 40, channels, depth, seed=2) // 4
    assert errors(compare(server, a, b)) == pytest.approx({
        "mse": metrics.mean_squared_error(a, b),
        "psnr": metrics.peak_signal_noise_ratio(a, b),
        "ssim": metrics.structural_similarity(a, b, win_size=window, channel_axis=2),
        "max_error": np.abs(a.astype(int) - b).max()}, rel=1e-9)


def test_compare_gives_the_score_of_ssimulacra2s_own_program(server):
    y, x, c = np.mgrid[:300, :200, :3]
    sharp = ((x * (c + 1) + y * (3 - c)) % 128 + 64 * ((x // 12 + y // 20 + c) % 2)
             + (x * x * 7 + y * y * 13 + x * y * 5 + c * 29) % 31)
    smeared = (sharp + np.roll(sharp, 1, 1) + 1) // 2
    answer = compare(server, smeared.astype(np.uint8), sharp.astype(np.uint8))
    assert answer.json()["ssimulacra2"] == pytest.approx(57.2375, abs=0.01)


def test_one_picture_in_other_layouts_is_equal(server):
    equal = {"mse": 0, "psnr": None, "ssim": 1, "ssimulacra2": 100, "max_error": 0,
             "changed": 0, "changed_share": 0, "box": None, "regions": []}
    gray = noise(9, 9, 1)
    color = gray.repeat(3, 2)
    assert compare(server, gray, color.astype(np.uint16) * 257).json() == equal
    assert compare(server, gray[:1, :1], color[:1, :1]).json() == equal
    assert compare(server, gray[::-1], gray, [{"op": "flip", "direction": "vertical"}]
                   ).json() == equal


def test_an_alpha_on_one_side_counts_only_if_it_shows(server):
    black = np.zeros((8, 8, 3), np.uint8)
    assert compare(server, black, np.full((8, 8, 4), (2, 2, 2, 255), np.uint8)).json()["mse"] == 4
    assert compare(server, black, np.full((8, 8, 4), (0, 0, 0, 251), np.uint8)).json()["mse"] == 4


def test_compare_names_what_is_wrong(server):
    assert_problem(compare(server, noise(8, 9), noise(9, 8)), 422, "9x8", "8x9")
    file = png(noise(8, 8))
    assert_problem(server.transform(file, path="/v1/compare"), 400, "reference")
    text = server.transform(file, parts={"reference": b"no picture"}, path="/v1/compare")
    assert_problem(text, 415, "reference")
