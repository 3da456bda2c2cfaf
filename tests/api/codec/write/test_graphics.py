"""Graphics do not grow, and `auto` picks a format that holds the result."""
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from harness import Server, assert_problem, decode, encode, noise
from image_files import converted, difference, opened, rgba, save, scene

FLIP = [{"op": "flip", "direction": "horizontal"}]
BROWSER = {"Accept": "image/avif,image/webp,*/*"}


def page():
    image = Image.new("RGB", (403, 301), "white")
    draw, font = ImageDraw.Draw(image), ImageFont.truetype("DejaVuSans.ttf", 13)
    words = "the quick brown fox jumps over a lazy dog near seven wide rivers".split()
    for line, order in enumerate(np.random.default_rng(2).integers(0, len(words), (18, 10))):
        draw.text((6, 16 * line + 4), " ".join(words[i] for i in order), font=font,
                  fill=("black", "navy", "brown")[line % 3])
    return image


PAGE = page()
BILEVEL = PAGE.convert("1", dither=Image.NONE)
GRAPHICS = {
    "lossless webp": save(PAGE, "WEBP", lossless=True),
    "palette png": save(PAGE.quantize(200), "PNG", optimize=True),
    "4-bit palette png": save(PAGE.quantize(16), "PNG", optimize=True),
    "1-bit png": save(BILEVEL, "PNG", optimize=True),
    "gif": save(PAGE.quantize(64), "GIF"),
}
PHOTO = scene(3, 200, 300) + noise(200, 300) // 12


def automatic(server, data, ops=(), accept=BROWSER, **output):
    answer = server.transform(data, {"ops": list(ops), "output": {"format": "auto", **output}},
                              headers=accept)
    assert answer.status_code == 200, answer.text
    return answer


@pytest.mark.parametrize("kind", GRAPHICS)
def test_a_flip_is_exact_and_grows_by_a_quarter_at_most(server, kind):
    data = GRAPHICS[kind]
    for result in converted(server, data, FLIP), automatic(server, data, FLIP).content:
        assert np.array_equal(rgba(result), rgba(data)[:, ::-1])
        assert len(result) <= len(data) * 1.25


@pytest.mark.parametrize("format", ["webp", "jxl", "auto"])
def test_a_target_keeps_a_graphic_exact_where_that_is_smaller(server, format):
    def written(data, **output):
        return automatic(server, data, FLIP, {"Accept": "image/webp"}, format=format,
                         **output).content

    data = encode(np.array(PAGE))
    exact = written(data, quality="auto")
    assert exact == written(data) and len(exact) < len(written(data, target=75, lossless=False))


@pytest.mark.parametrize("format", ["webp", "avif", "jxl"])
def test_a_target_makes_a_lossless_photo_lossy(server, format):
    data = converted(server, encode(PHOTO), format=format, lossless=True)
    assert len(converted(server, data, format=format, target=60)) < len(data) / 3


@pytest.mark.parametrize("image, options", [
    (BILEVEL, {"compression": "group4"}), (BILEVEL, {"compression": "tiff_adobe_deflate"}),
    (PAGE.quantize(200), {"compression": "tiff_adobe_deflate"})])
def test_a_tiff_keeps_its_kind(server, image, options):
    data = save(image, "TIFF", **options)
    result = converted(server, data, FLIP, format="tiff")
    assert (opened(result).mode, opened(result).info["compression"]) == (
        image.mode, options["compression"])
    assert np.array_equal(rgba(result), rgba(data)[:, ::-1]) and len(result) <= len(data) * 1.25


def test_a_result_that_no_longer_fits_is_written_in_full(server):
    smaller = [{"op": "resize", "width": 300}]
    for kind, mode in ("palette png", "RGB"), ("1-bit png", "L"):
        result = converted(server, GRAPHICS[kind], smaller)
        assert opened(result).mode == mode
        assert decode(result).tobytes() == converted(server, GRAPHICS[kind], smaller, format="raw")


def test_the_request_overrules_the_input(server):
    for output in {"lossless": False}, {"quality": 80}, {"format": "webp", "quality": 80}:
        assert converted(server, GRAPHICS["lossless webp"], **output)[12:16] == b"VP8 "
    for output in {"palette": False}, {"depth": 8}:
        assert opened(converted(server, GRAPHICS["palette png"], **output)).mode == "RGB"


def test_auto_tells_a_screenshot_from_a_photo(server):
    screen = Image.new("RGB", (900, 600), "white")
    screen.paste(PAGE)
    shown = automatic(server, save(screen, "PNG")).content
    assert np.array_equal(decode(shown)[..., :3], screen)
    assert automatic(server, encode(PHOTO)).headers["Content-Type"] == "image/avif"


def test_a_jpeg_gains_no_quality_unless_it_is_reduced_or_asked_to(server):
    def tables(quality):
        return opened(encode(PHOTO, "JPEG", quality=quality)).quantization

    data = encode(PHOTO, "JPEG", quality=40, optimize=True)
    flipped = converted(server, data, FLIP)
    assert opened(flipped).quantization == tables(40) and len(flipped) <= len(data) * 1.25
    smaller = [{"op": "resize", "width": 99}]
    usual = opened(converted(server, encode(PHOTO), format="jpeg", quality=80)).quantization
    for ops, output in (smaller, {}), (FLIP, {"format": "jpeg", "quality": 80}):
        assert opened(converted(server, data, ops, **output)).quantization == usual
    assert opened(converted(server, encode(PHOTO, "JPEG", quality=95))).quantization == usual


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_palette_quantises_a_png(server, channels):
    data = encode(scene(channels, 90, 120))
    result = converted(server, data, palette=True)
    shown, expected = rgba(result), rgba(data)
    assert opened(result).mode == "P" and np.array_equal(shown[..., 3], expected[..., 3])
    assert difference(shown, expected)[expected[..., 3] > 0].mean() < 4


@pytest.mark.parametrize("height, channels, expected", [
    (16383, 3, "avif"), (17000, 3, "jpeg"), (17000, 4, "png"), (66000, 3, "png")])
def test_auto_picks_a_format_that_holds_the_size(server, height, channels, expected):
    data = encode(scene(channels), "WEBP")
    stretch = [{"op": "resize", "width": 8, "height": height, "fit": "fill"}]
    assert automatic(server, data, stretch).headers["Content-Type"] == "image/" + expected


def test_auto_keeps_alpha_that_an_operation_makes(server):
    pad = [{"op": "pad", "left": 5, "background": "transparent"}]
    result = automatic(server, encode(PHOTO, "JPEG"), pad, {"Accept": "*/*"}).content
    assert rgba(result)[0, 0, 3] == 0


def is_lossless_webp(file):
    return b"VP8L" in file[:200] and b"VP8 " not in file[:200]


def sticker(turn=0):
    image = Image.new("RGBA", (512, 512))
    draw = ImageDraw.Draw(image)
    for i, color in enumerate(["gold", "tomato", "teal", "orchid", "skyblue", "olive"] * 3):
        draw.regular_polygon((256 + 9 * i, 256 - 5 * i, 230 - 12 * i), 7, 11 * i + turn, color,
                             "black")
    return image


@pytest.mark.parametrize("frames", [1, 5])
def test_a_reduced_sticker_is_lossy(server, frames):
    data = save(sticker(), "WEBP", lossless=True, save_all=True,
                append_images=[sticker(3 * i) for i in range(1, frames)])
    smaller = [{"op": "resize", "width": 400}]
    assert len(converted(server, data, smaller, lossless=True)) > 2 * len(
        lossy := converted(server, data, smaller, lossless=False))
    assert converted(server, data, smaller) == lossy
    assert is_lossless_webp(converted(server, data, FLIP))


@pytest.mark.parametrize("canvas", [(0, 0, 0, 0), "white"])
@pytest.mark.parametrize("ops", [[], [{"op": "trim"}]])
def test_a_photo_on_a_large_canvas_is_a_photo(server, canvas, ops):
    image = Image.new("RGBA", (900, 900), canvas)
    image.paste(Image.fromarray(PHOTO), (300, 300))
    data = save(image, "PNG")
    assert 8 * len(data) < 2 * 900 * 900, "the file is as compact as a screenshot's"
    assert converted(server, data, ops, format="webp") == converted(server, data, ops,
                                                                    format="webp", lossless=False)


def test_reduced_line_art_stays_exact(server):
    image = Image.new("L", (800, 600), 255)
    for x, y, size in np.random.default_rng(1).integers(20, 400, (20, 3)):
        ImageDraw.Draw(image).ellipse((x, y, x + size, y + size), outline=0, width=3)
    data, smaller = save(image, "PNG"), [{"op": "resize", "width": 500}]
    assert np.array_equal(rgba(converted(server, data, smaller, format="webp")),
                          rgba(converted(server, data, smaller)))


def test_a_thresholded_jpeg_is_a_graphic(server):
    data = save(PAGE, "JPEG")
    assert is_lossless_webp(converted(server, data, [{"op": "threshold"}], format="webp"))
    assert not is_lossless_webp(converted(server, data, format="webp"))


def test_the_fallback_of_auto_follows_the_pixels(server):
    opaque = np.dstack([PHOTO, np.full(PHOTO.shape[:2], 255, np.uint8)])
    one_clear = opaque.copy()
    one_clear[-1, -1, 3] = 254
    for pixels, output, expected, channels in [
            (opaque, {}, "jpeg", 3), (one_clear, {}, "png", 4),
            (np.array(PAGE.convert("RGBA")), {}, "png", 3),
            (np.array(PAGE), {"quality": 60}, "png", 3),
            (np.array(PAGE), {"lossless": False}, "jpeg", 3)]:
        answer = automatic(server, encode(pixels), accept={"Accept": "*/*"}, **output)
        assert answer.headers["Content-Type"] == "image/" + expected
        assert decode(answer.content).shape[2] == channels
        info = server.transform(encode(pixels), {"output": {"format": "auto", **output}},
                                path="/v1/info").json()
        assert (info["format"], info["channels"]) == (expected, channels)


def test_a_title_card_does_not_make_a_video_a_graphic(server):
    frames = [Image.fromarray(np.roll(PHOTO, 7 * i, 1)) for i in range(12)]
    frames[5:8] = [PAGE.crop((i, 0, 300 + i, 200)) for i in range(3)]
    data = save(frames[0], "PNG", save_all=True, append_images=frames[1:])
    assert converted(server, data, format="webp") == converted(server, data, format="webp",
                                                               lossless=False)


def test_auto_keeps_the_colours_of_a_dither(server):
    answer = automatic(server, encode(PHOTO, "JPEG"), [{"op": "dither"}], {"Accept": "*/*"})
    assert opened(answer.content).mode == "P"


def test_a_trial_does_not_get_round_max_bytes(server):
    frames = [Image.fromarray(np.roll(PHOTO[:60, :60], 7 * i, 1)) for i in range(3)]
    data = save(frames[0], "WEBP", lossless=True, save_all=True, append_images=frames[1:])
    answer = server.transform(data, {"output": {"format": "auto", "max_bytes": 300}})
    assert_problem(answer, 422, code="max_bytes_unreachable")


def test_a_photo_does_not_pay_for_a_lossless_encoder():
    """Lossy WebP is planned at 24 bytes a pixel, and lossless at 48."""
    photo = np.tile(PHOTO, (7, 7, 1))
    with Server("--memory-limit", "140M") as small:
        for data in encode(photo, "JPEG"), encode(photo, "BMP"):
            converted(small, data, [{"op": "negate"}], format="webp", effort=0)
        assert_problem(small.transform(data, {"output": {"format": "webp", "lossless": True}}), 413)
