"""thumbor's URLs, made by libthumbor, against thumbor's arithmetic as Pillow and NumPy do it."""
import base64
import hmac
import io
import itertools
import math
import subprocess
import urllib.parse

import cv2
import numpy as np
import pytest
from libthumbor import CryptoURL
from PIL import Image
from scipy import ndimage

from harness import PROGRAM, ROOT, Server, assert_problem, decode, encode, noise
from origins import Origin, assert_shows, picture

CLIENT = CryptoURL("new key")
PHOTO = np.array(Image.open(ROOT / "docs/images/sample.jpg").resize((200, 100), Image.LANCZOS))
NOISE = noise(100, 200)
MARK = noise(10, 14, seed=2)
CLEAR = noise(30, 40, 4)
BORDERED = np.full((40, 60, 3), 250, np.uint8)
BORDERED[5:30, 8:50] = 244
BORDERED[10:25, 20:40] = noise(15, 20) // 2
HALVES = np.repeat([[[0] * 3] * 25 + [[200] * 3] * 35], 40, axis=0).astype(np.uint8)
AWKWARD = ["a b.png", "été.png", "a+b,(c).png", "smart/300x200/a.png", "30x20/a.png"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("thumbor")
    for name, pixels in dict(photo=PHOTO, noise=NOISE, mark=MARK, clear=CLEAR, bordered=BORDERED,
                             halves=HALVES).items():
        (folder / f"{name}.png").write_bytes(encode(pixels))
    for name in AWKWARD:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(picture())
    exif = Image.Exif()
    exif[0x010F] = "a camera"
    (folder / "photo.jpg").write_bytes(encode(PHOTO, "JPEG", quality=95, exif=exif))
    frames = [Image.new("RGB", (40, 20), color) for color in ("red", "blue")]
    frames[0].save(folder / "moving.gif", save_all=True, append_images=frames[1:])
    (folder / "text.png").write_text("no picture")
    return folder


@pytest.fixture(scope="module")
def origin():
    with Origin(lambda request: request.reply(200, picture())) as running:
        yield running


@pytest.fixture(scope="module")
def thumbor(folder, origin):
    with Server("--dialect", "thumbor", "--thumbor-key", "old key", "--thumbor-key", "new key",
                "--thumbor-unsafe", "--source", f"s={folder}", "--default-source", "s",
                "--allow-url", origin.url + "/pictures/") as running:
        yield running


def get(thumbor, image, *filters, **options):
    answer = thumbor.get(CLIENT.generate(image_url=image, filters=filters, **options))
    assert answer.status_code == 200, answer.text
    return answer


def show(thumbor, image, *filters, **options):
    answer = get(thumbor, image + ".png", *filters, **options)
    assert "X-Image-Warning" not in answer.headers
    return np.array(Image.open(io.BytesIO(answer.content)).convert("RGBA"))


def opaque(pixels):
    return np.array(Image.fromarray(np.uint8(np.clip(pixels, 0, 255))).convert("RGBA"))


def assert_near(pixels, expected, most=0, mean=255):
    expected = opaque(expected)
    assert pixels.shape == expected.shape
    difference = np.abs(pixels.astype(int) - expected)
    assert difference.max() <= most and difference[..., :3].mean() <= mean


def resized(pixels, *size):
    """In floating point, since Pillow clips 8-bit levels between its two passes."""
    planes = (Image.fromarray(plane) for plane in np.float32(pixels).transpose(2, 0, 1))
    return np.dstack([plane.resize(size, Image.LANCZOS) for plane in planes]).round().clip(0, 255)


def pasted(under, top, *corners):
    under = Image.fromarray(np.uint8(under))
    for corner in corners:
        under.paste(Image.fromarray(top), corner)
    return np.array(under)


def test_any_key_signs_and_nothing_else_does(thumbor):
    for key in "old key", "new key":
        url = CryptoURL(key).generate(image_url="noise.png", width=200)
        for form in url, url.replace("=", "%3D"), url + "?v=2":
            assert np.array_equal(decode(thumbor.get(form).content), NOISE)
        assert_problem(thumbor.get(url.replace("200x", "20x")), 400, "signature")
    forged = CryptoURL("other key").generate(image_url="noise.png")
    for url in forged, "/short/noise.png", "/30x20/noise.png":
        assert_problem(thumbor.get(url), 400, "signature")


def signed(path, digest="sha1", length=None):
    code = hmac.digest(b"new key", path.encode(), digest)
    return f"/{base64.urlsafe_b64encode(code).decode()[:length]}/{path}"


def test_imagors_signatures_count_unless_they_are_short(thumbor):
    for digest, length in ("sha256", None), ("sha512", None), ("sha256", 40), ("sha512", 28):
        url = signed("200x0/noise.png", digest, length)
        assert np.array_equal(decode(thumbor.get(url).content), NOISE)
        assert_problem(thumbor.get(url.replace("200x", "20x")), 400, "signature")
        assert_problem(thumbor.get(url.replace("/200x", "A/200x")), 400, "signature")
    for length in 1, 27:
        assert_problem(thumbor.get(signed("noise.png", "sha256", length)), 400, "28 characters")


def test_a_signature_admits_only_the_original_that_was_signed(thumbor, folder):
    for name, width in ("A.png", 1), ("%41.png", 2), ("%2541.png", 3):
        Image.new("RGB", (width, 1)).save(folder / name)
    url = signed("%2541.png")
    for form in url, url.replace("%25", "%2525"):
        assert Image.open(io.BytesIO(thumbor.get(form).content)).width == 2


@pytest.mark.parametrize("path, name", [
    ("fit-in/20x20/5x5:9x9/noise.png", "padding"), ("stretch/20x20/noise.png", "stretch"),
    ("20x20/5x5/filters:fill(red)/noise.png", "padding"), ("20x20/b64:bm9pc2UucG5n", "base64"),
    ("0.1x0.2:0.9x1.0/20x20/noise.png", "fractions"),
])
def test_imagors_own_segments_are_refused_by_name(thumbor, path, name):
    assert_problem(thumbor.get("/unsafe/" + path), 400, name)


def test_imagors_urls_expire(thumbor):
    for meta in False, True:
        get(thumbor, "noise.png", "expire(99999999999000)", meta=meta)
        for past in 0, 1600000000000:
            url = CLIENT.generate(image_url="noise.png", filters=[f"expire({past})"], meta=meta)
            assert_problem(thumbor.get(url), 404, "expired")


def test_unsafe_is_off_until_it_is_asked_for(thumbor, folder):
    url = "/" + CLIENT.generate(image_url="noise.png", unsafe=True)
    assert np.array_equal(decode(thumbor.get(url).content), NOISE)
    with Server("--dialect", "thumbor", "--thumbor-key", "new key", "--source", f"s={folder}",
                "--default-source", "s") as strict:
        assert_problem(strict.get(url), 400, "--thumbor-unsafe")
    start = subprocess.run([PROGRAM, "serve", "--listen", "127.0.0.1:0", "--dialect", "thumbor"],
                           capture_output=True, text=True, timeout=30)
    assert start.returncode != 0 and "--thumbor-key" in start.stderr


@pytest.mark.parametrize("name", AWKWARD)
def test_names_are_decoded_once(thumbor, name):
    for written in urllib.parse.quote(name, safe=""), name:
        assert_shows(get(thumbor, written, smart=True), picture())


@pytest.mark.parametrize("path, fetched", [
    ("a.png", "a.png"), ("b%20c.png", "b%20c.png"), ("d.png?v=1&w=%2F", "d.png?v=1&w=%2F"),
    ("é 100%.png", "%C3%A9%20100%25.png"),
])
def test_an_encoded_url_is_fetched_as_it_was(thumbor, origin, path, fetched):
    url = urllib.parse.quote(f"{origin.url}/pictures/{path}", safe="")
    assert_shows(get(thumbor, url), picture())
    assert origin.paths[-1] == "/pictures/" + fetched


def test_a_url_needs_no_encoding_and_no_scheme(thumbor, origin):
    assert_shows(get(thumbor, origin.url + "/pictures/plain.png"), picture())
    with Server("--dialect", "thumbor", "--thumbor-unsafe", "--allow-url", origin.url) as bare:
        assert_shows(bare.get(f"/unsafe/{origin.url[len('http://'):]}/bare.png"), picture())
    assert origin.paths[-2:] == ["/pictures/plain.png", "/bare.png"]


def test_it_shares_a_prefix_with_imgproxy(folder):
    with Server("--dialect", "imgproxy", "--dialect", "thumbor", "--thumbor-unsafe",
                "--thumbor-key", "new key", "--source", f"s={folder}",
                "--default-source", "s") as both:
        for url in ("/unsafe/20x0/noise.png", "/unsafe/filters:proportion(0.1)/noise.png",
                    CLIENT.generate(image_url="noise.png", width=20),
                    signed("20x0/noise.png", "sha256", 40),
                    "/unsafe/w:20/plain/local:///noise.png"):
            assert Image.open(io.BytesIO(both.get(url).content)).size == (20, 10)


def test_statuses(thumbor, origin):
    assert thumbor.get("/healthcheck").text == "WORKING"
    assert_problem(thumbor.get("/unsafe/missing.png"), 404)
    for path in ("text.png", "", "%ff.png", "9999999x9999999/noise.png", "1" * 400 + "x0/noise.png",
                 origin.url + "/private.png", f"filters:{'grayscale():' * 70}upscale()/noise.png",
                 f"filters:watermark({origin.url}/private.png,0,0,0)/noise.png"):
        assert_problem(thumbor.get("/unsafe/" + path), 400)
    assert "/private.png" not in origin.paths


# The first eight are thumbor's own table of fit-in cases, at a tenth of their sizes.
@pytest.mark.parametrize("source, options, size", [
    ((80, 40), "fit-in/40x10", (20, 10)), ((100, 25), "fit-in/50x20", (50, 13)),
    ((20, 25), "fit-in/50x40", (20, 25)), ((80, 40), "adaptive-fit-in/10x40", (20, 10)),
    ((80, 40), "full-fit-in/40x10", (40, 20)), ((20, 25), "full-fit-in/50x40", (50, 63)),
    ((80, 40), "adaptive-full-fit-in/10x40", (40, 20)), ((50, 50), "fit-in/25xorig", (25, 25)),
    ((40, 80), "adaptive-fit-in/40x10", (10, 20)), ((80, 40), "adaptive-fit-in/20x0", (20, 10)),
    ((80, 40), "0x0", (80, 40)), ((80, 40), "x", (80, 40)), ((80, 40), "fit-in", (80, 40)),
    ((80, 40), "40x", (40, 20)), ((80, 40), "x80", (160, 80)), ((80, 40), "90x90", (90, 90)),
    ((80, 40), "origx10", (80, 10)), ((80, 40), "origx0", (80, 40)),
    ((80, 40), "0x0:30x20/origx10", (30, 10)), ((80, 40), "debug/center/middle/smart", (80, 40)),
    ((80, 40), "100x30/filters:no_upscale()", (80, 30)),
    ((80, 40), "160x0/filters:no_upscale()", (80, 40)),
    ((80, 40), "full-fit-in/99x99/filters:no_upscale()", (80, 40)),
    ((80, 40), "fit-in/99x99/filters:no_upscale():fill(red)", (80, 40)),
    ((80, 40), "fit-in/50x99/filters:no_upscale():fill(red)", (50, 40)),
    ((80, 40), "0x0:20x20/fit-in/60x30/filters:no_upscale():fill(red)", (60, 30)),
    ((80, 40), "50x20:70x40/60x30/filters:no_upscale()", (60, 30)),
    ((80, 40), "0x0:999x999/100x30/filters:no_upscale()", (80, 30)),
    ((80, 40), "filters:proportion(25)", (20, 10)),
    ((80, 40), "fit-in/120x120/filters:upscale()", (120, 60)),
    ((80, 40), "40x40/filters:proportion(0.5)", (20, 20)),
    ((80, 40), "fit-in/100x0/filters:fill(red)", (100, 40)),
    ((80, 40), "fit-in/origx20/filters:fill(red)", (80, 20)),
    ((80, 40), "full-fit-in/10x10/filters:fill(red)", (20, 10)),
    ((80, 40), "adaptive-fit-in/30x40/filters:grayscale():fill(red)", (40, 30)),
    ((80, 40), "fit-in/90x60/filters:fill(red):rotate(90):fill(blue)", (60, 90)),
])
def test_sizes(thumbor, folder, source, options, size):
    name = "%d-%d.png" % source
    Image.new("RGB", source).save(folder / name)
    answer = thumbor.get(f"/unsafe/{options}/{name}")
    assert answer.status_code == 200, answer.text
    assert Image.open(io.BytesIO(answer.content)).size == size


@pytest.mark.parametrize("options, expected", [
    (dict(width=50, height=100), NOISE[:, 75:125]),
    (dict(width=50, height=100, halign="left", valign="bottom"), NOISE[:, :50]),
    (dict(width=50, height=100, halign="right", flip=True), NOISE[:, :149:-1]),
    (dict(width=200, height=20, valign="top", flop=True), NOISE[19::-1]),
    (dict(width=200, height=20, valign="bottom"), NOISE[80:]),
    (dict(flip=True, flop=True), NOISE[::-1, ::-1]),
    (dict(fit_in=True, width=300, flip=True), NOISE[:, ::-1]),
    (dict(crop=((10, 20), (50, 45))), NOISE[20:45, 10:50]),
    (dict(crop=((150, 60), (999, 999))), NOISE[60:, 150:]),
    (dict(crop=((200, 0), (300, 50))), NOISE),
    (dict(crop=((50, 50), (10, 90))), NOISE),
    (dict(crop=((0, 0), (100, 50)), width=20, height=50, halign="right"), NOISE[:50, 80:100]),
])
def test_crops_alignment_and_flips(thumbor, options, expected):
    assert_near(show(thumbor, "noise", **options), expected)


@pytest.mark.parametrize("filters, crop, left", [
    (["focal(30x0:50x10)"], None, 20), (["focal(190x0:200x10)"], None, 160),
    (["focal(30x0:50x10)", "focal(70x0:90x30)"], None, 50),
    (["focal(120x0:140x10)", "focal(0x0:50x50)"], ((100, 0), (200, 100)), 110),
])
def test_focal_areas_are_weighed_by_size(thumbor, filters, crop, left):
    assert_near(show(thumbor, "noise", *filters, crop=crop, width=40, height=100, smart=True),
                NOISE[:, left:left + 40])


def test_smart_finds_the_subject(thumbor, folder):
    pixels = np.full((100, 400, 3), 128, np.uint8)
    pixels[30:70, 330:370] = (230, 40, 30)
    (folder / "subject.png").write_bytes(encode(pixels))
    kept = show(thumbor, "subject", width=100, height=100, smart=True)
    assert (kept[..., 0] == 230).sum() == 40 * 40


def test_scaled_pixels(thumbor):
    assert_near(show(thumbor, "photo", width=50, height=50, halign="right"),
                resized(PHOTO[:, 100:], 50, 50), 30, 0.5)
    assert_near(show(thumbor, "photo", "stretch()", width=50, height=50), resized(PHOTO, 50, 50),
                8, 0.5)


def test_trim(thumbor):
    assert_near(show(thumbor, "bordered", trim=True), BORDERED[5:30, 8:50])
    # The two greys are 6·√3 = 10.4 apart.
    assert_near(show(thumbor, "bordered", trim=("top-left", 10)), BORDERED[5:30, 8:50])
    assert_near(show(thumbor, "bordered", trim=("top-left", 11)), BORDERED[10:25, 20:40])
    assert_near(show(thumbor, "bordered", trim=True, crop=((0, 0), (30, 20))), BORDERED[5:20, 8:30])
    assert_near(show(thumbor, "halves", trim=True), HALVES[:, 25:])
    assert_near(show(thumbor, "halves", trim=("bottom-right", 0)), HALVES[:, :25])


def cut_gaussian(pixels, radius, sigma):
    return ndimage.gaussian_filter(pixels.astype(float), (sigma, sigma, 0), mode="nearest",
                                   truncate=radius / sigma) + 0.5


def wavelet_sharpened(pixels, amount, radius):
    smooth = result = pixels.astype(float)
    for level in range(5):
        hat = np.zeros(2 ** (level + 1) + 1)
        hat[[0, 2 ** level, -1]] = 0.25, 0.5, 0.25
        smoother = ndimage.convolve1d(ndimage.convolve1d(smooth, hat, 0), hat, 1)
        result = result + amount * math.exp(-(level - radius) ** 2 / 1.5) * (smooth - smoother)
        smooth = smoother
    return result + 0.5


LEVELS = PHOTO.astype(int)
PERCEIVED = np.sqrt(LEVELS ** 2 @ [0.299, 0.587, 0.114])[..., None]


@pytest.mark.parametrize("filters, expected, most, mean", [
    ("rotate(90)", np.rot90(PHOTO), 0, 0), ("rotate(-450)", np.rot90(PHOTO, -1), 0, 0),
    ("brightness(30)", LEVELS + 76, 0, 0), ("brightness( -30 )", LEVELS - 76, 0, 0),
    ("rgb(10, -20, 0)", LEVELS + [25, -51, 0], 0, 0),
    ("contrast(40)", np.trunc(1.96 * (LEVELS - 128)) + 128, 2, 1),
    ("contrast(-25)", np.trunc(0.56 * (LEVELS - 128)) + 128, 1, 1),
    ("brightness(100):brightness(-50)", LEVELS * 0 + 128, 0, 0),
    ("grayscale()", np.array(Image.fromarray(PHOTO).convert("L")), 1, 0.01),
    ("saturation(1.5)", PERCEIVED + 1.5 * (LEVELS - PERCEIVED), 30, 2.5),
    ("saturation(50)", PERCEIVED + 1.5 * (LEVELS - PERCEIVED), 30, 2.5),
    ("saturation(-50)", PERCEIVED + 0.5 * (LEVELS - PERCEIVED), 30, 2.5),
    ("equalize()", np.dstack([cv2.equalizeHist(plane) for plane in cv2.split(PHOTO)]), 1, 0.1),
    ("blur(4)", cut_gaussian(PHOTO, 4, 4), 1, 0.5), ("blur(0)", PHOTO, 0, 0),
    ("blur(6,1.5)", cut_gaussian(PHOTO, 6, 1.5), 1, 0.5),
    ("blur(60,15)", cut_gaussian(PHOTO, 60, 15), 3, 1),
    ("sharpen(2,0.5,false)", wavelet_sharpened(PHOTO, 2, 0.5), 40, 1.5),
    ("sharpen(1,1,false)", wavelet_sharpened(PHOTO, 1, 1), 40, 2),
])
def test_filters_follow_thumbors_formulas(thumbor, filters, expected, most, mean):
    assert_near(show(thumbor, "photo", filters), expected, most, mean)


@pytest.mark.parametrize("color, levels", [
    ("navy", (0, 0, 128)), ("f80", (255, 136, 0)), ("102030", (16, 32, 48)),
    ("auto", PHOTO.mean((0, 1)).round()),
])
def test_fill_centres_the_picture(thumbor, color, levels):
    assert_near(show(thumbor, "photo", f"fill({color})", fit_in=True, width=211, height=121),
                pasted(np.full((121, 211, 3), levels), PHOTO, (5, 10)), color == "auto")


def test_fill_with_a_blur(thumbor):
    backdrop = resized(np.uint8(cut_gaussian(PHOTO, 50, 50)), 200, 160)
    assert_near(show(thumbor, "photo", "fill(blur)", fit_in=True, width=200, height=160),
                pasted(backdrop, PHOTO, (0, 30)), 2)


@pytest.mark.parametrize("filters, frames", [("fill(blur)", 2), ("fill(auto)", 2), ("cover()", 1)])
def test_an_animation_keeps_moving(thumbor, filters, frames):
    answer = get(thumbor, "moving.gif", filters, fit_in=True, width=40, height=40)
    image = Image.open(io.BytesIO(answer.content))
    assert image.n_frames == frames
    image.seek(frames - 1)
    assert image.convert("RGB").getpixel((20, 15)) == [(255, 0, 0), (0, 0, 255)][frames - 1]


def test_transparency_is_filled_only_when_asked(thumbor):
    box = dict(fit_in=True, width=40, height=40)
    on_red = np.array(Image.alpha_composite(Image.new("RGBA", (40, 30), "red"),
                                            Image.fromarray(CLEAR)))
    red = np.full((40, 40, 4), (255, 0, 0, 255))
    assert_near(show(thumbor, "clear", "background_color(red)"), on_red, 1)
    assert_near(show(thumbor, "clear", "fill(red,true)", **box), pasted(red, on_red, (0, 5)), 1)
    for color, alpha in ("red", 255), ("transparent", 0):
        assert np.array_equal(show(thumbor, "clear", f"fill({color})", **box)[..., 3],
                              np.pad(CLEAR[..., 3], ((5, 5), (0, 0)), constant_values=alpha))


def test_round_corner(thumbor):
    y, x = np.mgrid[:100, :200] + 0.5
    beyond = np.hypot(np.maximum(abs(x - 100) - 70, 0), np.maximum(abs(y - 50) - 20, 0)) - 30
    colored = show(thumbor, "noise", "round_corner(30,1,2,3)")
    clear = show(thumbor, "noise", "round_corner(30|30,1,2,3,true)")
    assert (colored[beyond > 1] == (1, 2, 3, 255)).all() and not clear[beyond > 1, 3].any()
    for result in colored, clear:
        assert np.array_equal(result[beyond < -1], opaque(NOISE)[beyond < -1])


# 14 marks of 14 pixels fit across, with 4 to spare: too few for a space. 10 of 10 fit down.
@pytest.mark.parametrize("place, corners", [
    ("3,4", [(3, 4)]), ("-3,-0", [(183, 90)]), ("center,center", [(93, 45)]),
    ("10p,-25p", [(20, 65)]), ("repeat,-5", [(14 * i, 85) for i in range(14)]),
    ("center,repeat", [(93, 10 * j) for j in range(10)]),
    ("right,top", [(186, 0)]), ("left,bottom", [(0, 90)]),
])
def test_watermark_positions(thumbor, place, corners):
    assert_near(show(thumbor, "noise", f"watermark(mark.png,{place},0)"),
                pasted(NOISE, MARK, *corners))


def test_watermark_spacing_alpha_and_size(thumbor, origin):
    assert_near(show(thumbor, "clear", "background_color(red)", "brightness(-100)",
                     "watermark(mark.png,repeat,repeat,0)"),
                pasted(np.zeros((30, 40, 3)), MARK, *itertools.product((0, 26), (0, 10, 20))))
    assert_near(show(thumbor, "noise", "watermark(mark.png,0,0,75)"),
                0.75 * NOISE + 0.25 * pasted(NOISE, MARK, (0, 0)), 1)
    for ratios, size in ("21", (42, 30)), ("none,20", (28, 20)), ("14,90", (28, 20)):
        changed = show(thumbor, "noise", f"watermark(mark.png,0,0,0,{ratios})") != opaque(NOISE)
        assert Image.fromarray(changed.any(2)).getbbox() == (0, 0, *size)
    assert_near(show(thumbor, "noise", f"watermark({origin.url}/pictures/mark.png,0,0,0)",
                     "watermark('a+b,(c).png',-0,-0,0)", "watermark(mark.png,50,50,0)"),
                pasted(pasted(NOISE, decode(picture()), (0, 0), (168, 76)), MARK, (50, 50)))


def test_output_filters(thumbor):
    for name, kind in ("jpg", "jpeg"), ("WEBP", "webp"), ("gif", "gif"):
        answer = get(thumbor, "photo.png", f"format({name})")
        assert answer.headers["Content-Type"] == "image/" + kind
    low, high = (get(thumbor, "photo.jpg", f"quality({q})").content for q in (0, 90))
    limited = get(thumbor, "photo.jpg", "quality(90)", f"max_bytes({len(high) // 2})").content
    assert len(low) < len(limited) <= len(high) // 2
    stripped = get(thumbor, "photo.jpg", "strip_exif()", "strip_icc()")
    assert b"a camera" not in stripped.content and "X-Image-Warning" not in stripped.headers


@pytest.mark.parametrize("image", ["photo.png", "photo.jpg"])
def test_max_bytes_that_cannot_be_met_still_gives_the_picture(thumbor, image):
    assert decode(get(thumbor, image, "max_bytes(10)").content).shape == PHOTO.shape


@pytest.mark.parametrize("skipped", ["noise(10)", "rotate(45)", "format(bmp)", "blur(x)", "fill()"])
def test_an_unknown_filter_is_skipped_with_a_warning(thumbor, skipped):
    answer = get(thumbor, "noise.png", skipped, "rotate(180)")
    assert answer.headers["X-Image-Warning"] == "filter_skipped"
    assert np.array_equal(decode(answer.content), NOISE[::-1, ::-1])


def test_meta(thumbor):
    answer = get(thumbor, "noise.png", meta=True, crop=((20, 10), (999, 90)), width=30, height=40,
                 halign="right", flop=True)
    assert answer.headers["Content-Type"].startswith("application/json")
    assert answer.json() == {"thumbor": {
        "source": {"url": "noise.png", "width": 200, "height": 100, "frameCount": 1},
        "operations": [{"type": "crop", "left": 20, "top": 10, "right": 200, "bottom": 90},
                       {"type": "crop", "left": 120, "top": 0, "right": 180, "bottom": 80},
                       {"type": "resize", "width": 30, "height": 40}, {"type": "flip_vertically"}],
        "target": {"width": 30, "height": 40}}}
    assert get(thumbor, "moving.gif", meta=True).json() == {"thumbor": {
        "source": {"url": "moving.gif", "width": 40, "height": 20, "frameCount": 2},
        "operations": [], "target": {"width": 40, "height": 20}}}
    trimmed = get(thumbor, "bordered.png", meta=True, trim=True).json()
    assert trimmed["thumbor"]["target"] == {"width": 42, "height": 25}
