"""What imgproxy's processing options do to the picture."""
import base64
import io

import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps
from scipy import ndimage

from container_files import avifenc, heif, heif_enc, item_of
from harness import Server, decode, encode, noise

# Red is x and green twice y, so a pixel tells where it came from.
Y, X = np.mgrid[:100, :200]
RAMP = np.dstack([X, 2 * Y, np.full_like(X, 90)]).astype(np.uint8)
NOISE = noise(20, 30)
# The sizes that imgproxy's own tests expect of a picture of 200 × 100.
SIZES = """
rs:fit:50:50=50x25 rs:fit:20:50=20x10 rs:fit:300:50=100x50 rs:fit:0:50=100x50 rs:fit:0:200=200x100
rs:fit:50:50/el:1=50x25 rs:fit:20:50/el:1=20x10 rs:fit:300:125/el:1=250x125 rs:fit:0:50/el:1=100x50
rs:fit:0:200/el:1=400x200 rs:fit:50:50/ex:1=50x50 rs:fit:20:50/ex:1=20x50
rs:fit:300:125/ex:1=300x125 rs:fit:0:50/ex:1=100x50 rs:fit:0:200/ex:1=200x200
rs:fit:50:50/exar:1=50x50 rs:fit:20:50/exar:1=20x50 rs:fit:300:125/exar:1=240x100
rs:fit:0:50/exar:1=100x50 rs:fit:0:200/exar:1=200x100 rs:fill:50:50=50x50 rs:fill:20:50=20x50
rs:fill:300:50=200x50 rs:fill:0:50=100x50 rs:fill:0:200=200x100 rs:fill:50:50/el:1=50x50
rs:fill:20:50/el:1=20x50 rs:fill:300:125/el:1=300x125 rs:fill:0:50/el:1=100x50
rs:fill:0:200/el:1=400x200 rs:fill:50:50/ex:1=50x50 rs:fill:20:50/ex:1=20x50
rs:fill:300:125/ex:1=300x125 rs:fill:300:50/ex:1=300x50 rs:fill:0:50/ex:1=100x50
rs:fill:0:200/ex:1=200x200 rs:fill:50:50/exar:1=50x50 rs:fill:20:50/exar:1=20x50
rs:fill:300:125/exar:1=240x100 rs:fill:300:50/exar:1=300x50 rs:fill:0:50/exar:1=100x50
rs:fill:0:200/exar:1=200x100 rs:fill-down:50:50=50x50 rs:fill-down:20:50=20x50
rs:fill-down:300:125=200x83 rs:fill-down:0:50=100x50 rs:fill-down:0:200=200x100
rs:fill-down:50:50/el:1=50x50 rs:fill-down:20:50/el:1=20x50 rs:fill-down:300:125/el:1=300x125
rs:fill-down:0:50/el:1=100x50 rs:fill-down:0:200/el:1=400x200 rs:fill-down:50:50/ex:1=50x50
rs:fill-down:20:50/ex:1=20x50 rs:fill-down:300:125/ex:1=300x125 rs:fill-down:300:50/ex:1=300x50
rs:fill-down:0:50/ex:1=100x50 rs:fill-down:0:200/ex:1=200x200 rs:fill-down:50:50/exar:1=50x50
rs:fill-down:20:50/exar:1=20x50 rs:fill-down:300:125/exar:1=200x83 rs:fill-down:0:50/exar:1=100x50
rs:fill-down:0:200/exar:1=200x100 mrd:1000/rs:fit:100:100=100x50 mrd:50/rs:fit:0:0=50x25
mrd:50/rs:fit:150:0=50x25 mrd:100/rs:fit:1000:1000/el:1=100x50
mrd:100/rs:fit:1000:2000/exar:1=50x100 mrd:100/rs:fit:0:0/rot:90=50x100
mrd:1000/rs:fill:100:100=100x100 mrd:50/rs:fill:1000:50=50x13 mrd:50/rs:fill:0:0=50x25
mrd:50/rs:fill:150:0=50x25 mrd:100/rs:fill:1000:1000/el:1=100x100
mrd:100/rs:fill:1000:2000/exar:1=50x100 mrd:100/rs:fill:0:0/rot:90=50x100
mrd:1000/rs:fill-down:100:100=100x100 mrd:50/rs:fill-down:1000:50=50x3 mrd:50/rs:fill-down:0:0=50x25
mrd:50/rs:fill-down:150:0=50x25 mrd:100/rs:fill-down:1000:1000/el:1=100x100
mrd:100/rs:fill-down:1000:2000/exar:1=50x100 mrd:100/rs:fill-down:0:0/rot:90=50x100
mrd:200/rs:fill-down:1000:1000/pd:100:200:300:400=200x144
"""


def exif(**tags):
    made = Image.Exif()
    made.update({{"orientation": 0x112, "rights": 0x8298, "camera": 0x10F}[name]: value
                 for name, value in tags.items()})
    return made


def with_thumbnail(brand, encoder):
    items = [item_of(encoder("", np.full((side, side, 3), side, np.uint8))) for side in (128, 64)]
    return heif(items, [(b"thmb", 2, [1])], brand)


@pytest.fixture(scope="module")
def get(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    framed = np.pad(NOISE // 2, ((2, 6), (8, 4), (0, 0)), constant_values=255)
    spot = np.full((100, 200, 3), 128, np.uint8)
    spot[30:70, 150:190] = noise(40, 40)
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    indexed = io.BytesIO()
    Image.fromarray(NOISE).quantize(9).save(indexed, "PNG")
    files = {"ramp.png": encode(RAMP), "noise.png": encode(NOISE), "framed.png": encode(framed),
             "spot.png": encode(spot), "black.png": encode(np.zeros((40, 80, 3), np.uint8)),
             "clear.png": encode(np.pad(np.full((4, 6, 4), 255, np.uint8), ((3,), (3,), (0,)))),
             "mark.png": encode(np.full((4, 8, 3), 255, np.uint8)),
             "deep.png": encode(noise(4, 4, 1, 16)[..., 0]),
             "logo.svg": b'<svg xmlns="http://www.w3.org/2000/svg" width="20" height="10">'
                         b'<script>alert(1)</script><rect width="10" height="10"/></svg>',
             "indexed.png": indexed.getvalue(),
             "two.heic": with_thumbnail(b"heic", heif_enc),
             "two.avif": with_thumbnail(b"avif", avifenc),
             "tagged.jpg": encode(RAMP, "JPEG", icc_profile=profile,
                                  exif=exif(rights="Somebody", camera="Box")),
             "moving.gif": encode(NOISE * 0, "GIF", save_all=True, append_images=[
                 Image.new("RGB", (30, 20), color) for color in ("red", "blue")]),
             **{f"turned{n}.png": encode(RAMP, exif=exif(orientation=n)) for n in range(1, 9)}}
    for name, data in files.items():
        (folder / name).write_bytes(data)
    env = {"IMGPROXY_ALLOW_SECURITY_OPTIONS": "true",
           "IMGPROXY_WATERMARK_PATH": str(folder / "mark.png")}
    with Server("--dialect", "imgproxy", "--source", f"s={folder}", "--default-source", "s",
                env=env) as server:
        def fetch(options, name="ramp.png"):
            answer = server.get(f"/_/{options}/plain/local:///{name}")
            assert answer.status_code == 200, answer.text
            assert "pages_dropped" not in answer.headers.get("X-Image-Warning", "")
            return answer.content
        yield fetch


def opened(data):
    return Image.open(io.BytesIO(data))


def test_the_sizes_of_imgproxys_tests(get):
    expected = dict(row.split("=") for row in SIZES.split())
    assert {options: "%dx%d" % opened(get(options)).size for options in expected} == expected


# The result's size; the box in it that the picture fills; and the box of the original shown there.
@pytest.mark.parametrize("options, size, filled, shown", [
    ("rs:fill:50:50", (50, 50), None, (50, 0, 150, 100)),
    ("rs:fill:50:50/g:ea:10:0", (50, 50), None, (80, 0, 180, 100)),
    ("rs:fill:25:25/g:we:5:0/dpr:2", (50, 50), None, (20, 0, 120, 100)),
    ("rs:fill:50:50/g:ce:-0.1:0", (50, 50), None, (30, 0, 130, 100)),
    ("rs:fill:50:50/g:we:900:0", (50, 50), None, (100, 0, 200, 100)),
    ("rs:fill:50:50/g:fp:0.35:0.5", (50, 50), None, (20, 0, 120, 100)),
    ("rs:auto:60:50", (60, 50), None, (40, 0, 160, 100)),
    ("rs:auto:50:60", (50, 25), None, (0, 0, 200, 100)),
    ("rs:force:50:0", (50, 100), None, (0, 0, 200, 100)),
    ("rs:force:400:100", (200, 50), None, (0, 0, 200, 100)),
    ("rs:fill-down:400:100/g:so", (200, 50), None, (0, 50, 200, 100)),
    ("w:50/mh:50", (50, 50), None, (50, 0, 150, 100)),
    ("mw:400", (400, 200), None, (0, 0, 200, 100)),
    ("z:0.5:0.25", (100, 25), None, (0, 0, 200, 100)),
    ("w:50/z:2/dpr:1.5", (150, 75), None, (0, 0, 200, 100)),
    ("w:400/dpr:0.25", (100, 50), None, (0, 0, 200, 100)),
    ("c:0.5:40:soea:10:0.2", (100, 40), None, (90, 40, 190, 80)),
    ("c:60:900/g:nowe:20:5/w:30", (30, 50), None, (20, 0, 80, 100)),
    ("rs:fit:100:100/ex:1:so:0:10", (100, 100), (0, 40, 100, 90), (0, 0, 200, 100)),
    ("rs:fit:400:400/exar:1:fp:0.5:0.3", (200, 200), (0, 10, 200, 110), (0, 0, 200, 100)),
    ("w:50/pd:1:2:3/dpr:2", (108, 58), (4, 2, 104, 52), (0, 0, 200, 100)),
    # The original allows a ratio of only 2, and the margins follow that.
    ("rs:fit:100:100/ex:1:no:0:5/pd:10/dpr:3", (240, 240), (20, 30, 220, 130), (0, 0, 200, 100)),
    ("rs:fit:400:400/ex:1/dpr:0.5", (200, 200), (50, 75, 150, 125), (0, 0, 200, 100)),
    # The box is 4 times too large for the original, so the ratio comes to 1 and not a quarter.
    ("w:800/dpr:0.25/pd:8", (216, 116), (8, 8, 208, 108), (0, 0, 200, 100)),
    ("pd:0:0:0:200/mrd:200", (200, 50), (100, 0, 200, 50), (0, 0, 200, 100))])
@pytest.mark.parametrize("effect", ["", "/bl:0.5"])
def test_where_the_pixels_land(get, options, effect, size, filled, shown):
    result = np.array(opened(get(options + effect)).convert("RGBA")).astype(int)
    left, top, right, bottom = filled or (0, 0, *size)
    expected = Image.new("RGBA", size)
    expected.paste(Image.fromarray(RAMP).resize((right - left, bottom - top), Image.LANCZOS, shown),
                   (left, top))
    assert result.shape[1::-1] == size
    assert np.array_equal(result[..., 3], np.array(expected)[..., 3])
    difference = np.abs(result - np.array(expected))[top:bottom, left:right]
    assert difference.max() <= 2 and difference.mean() < 0.3


def test_halves_round_as_in_doubles(get):
    assert 45 * 0.7 < 31.5
    assert opened(get("rs:fill:45:45/z:0.7")).size == (31, 31)


def test_an_svg_is_drawn(get):
    for options in "w:40", "w:40/f:svg", "w:40/skp:svg":
        result = opened(get(options, "logo.svg"))
        assert (result.format, result.size, result.getbbox()) == ("PNG", (40, 20), (0, 0, 20, 20))
    assert opened(get("raw:1", "logo.svg")).format == "PNG"


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_crop_is_of_the_picture_as_turned(get, orientation):
    stored = opened(encode(RAMP, exif=exif(orientation=orientation)))
    turned = np.rot90(np.array(ImageOps.exif_transpose(stored)), -1)[:, ::-1]
    name = f"turned{orientation}.png"
    assert np.array_equal(decode(get("rot:90/fl:1/c:30:20:nowe:5:7", name)), turned[7:27, 5:35])
    assert np.array_equal(decode(get("ar:0", name)), RAMP)


def test_smart_gravity_finds_the_subject_before_the_margins(get):
    result = decode(get("rs:fill:100:100/g:sm/pd:5/bg:f00", "spot.png"))
    assert result.shape == (110, 110, 3) and result[0, 0].tolist() == [255, 0, 0]
    assert (result[5:-5, 5:-5] != 128).any(axis=2).sum() == 40 * 40
    assert opened(get("rs:fill:400:400/dpr:0.25/g:sm/pd:8", "spot.png")).size == (216, 116)


def test_trimming(get):
    assert np.array_equal(decode(get("t:10", "framed.png")), NOISE // 2)
    assert opened(get("t:10:fff:1:0", "framed.png")).size == (34, 20)
    assert opened(get("t:10::0:1", "framed.png")).size == (30, 24)
    assert opened(get("t:10:000", "framed.png")).size == (42, 28)
    assert opened(get("t:1:FF00FF", "clear.png")).size == (6, 4)


def test_the_background(get):
    assert decode(get("bg:1:2:3", "clear.png"))[0, 0].tolist() == [1, 2, 3]
    assert decode(get("bg:123/bg:", "clear.png"))[0, 0, 3] == 0


LUMA = NOISE @ [0.2126, 0.7152, 0.0722]
BLURRED = ndimage.gaussian_filter(NOISE.astype(float), (1.5, 1.5, 0), mode="nearest")


@pytest.mark.parametrize("options, expected", [
    ("br:40", NOISE + 40.0), ("a:-40", NOISE - 40.0), ("br:255", NOISE + 255.0),
    ("co:1.5", (NOISE - 127.5) * 1.5 + 127.5), ("sa:0", LUMA[..., None]),
    ("dt:1:ff0000:0000ff", np.dstack([255 - LUMA, 0 * LUMA, LUMA])),
    ("mc:1:808080", LUMA[..., None]), ("bl:1.5", BLURRED), ("sh:1.5", 2.0 * NOISE - BLURRED),
    ("pix:10", NOISE.reshape(2, 10, 3, 10, 3).mean((1, 3)).repeat(10, 0).repeat(10, 1))],
    ids=lambda value: value if isinstance(value, str) else "")
def test_effects(get, options, expected):
    difference = np.atleast_3d(decode(get(options, "noise.png"))) - np.clip(expected, 0, 255)
    assert np.abs(difference[4:-4, 4:-4]).max() <= 2


@pytest.mark.parametrize("options, box, level", [
    ("wm:1", (36, 18, 44, 22), 255), ("wm:0.2:soea:3:0.1", (69, 32, 77, 36), 51),
    ("wm:1:nowe:0:0:0.5", (0, 0, 40, 20), 255), ("w:40/dpr:2/wm:1:nowe:3:2", (6, 4, 14, 8), 255),
    ("wm:0", None, 0)])
def test_the_watermark(get, options, box, level):
    result = opened(get(options, "black.png"))
    assert (result.getbbox(), np.max(result)) == (box, level)


def test_a_repeated_watermark(get):
    y, x = np.mgrid[:40, :80]
    assert np.array_equal(decode(get("wm:1:re:2:0.1", "black.png"))[..., 0] > 0,
                          ((x - 36) % 10 < 8) & ((y - 18) % 8 < 4))


def test_a_watermark_of_text(get):
    def inked(text):
        encoded = base64.urlsafe_b64encode(text).decode()
        return decode(get(f"wm:1:nowe/wmt:{encoded}"))[..., 2] < 45
    assert inked(b"A")[:20, :16].sum() == inked(b"A").sum() > 10
    assert np.array_equal(inked(b"&#65;"), inked(b"A"))


def test_frames_and_pages(get):
    frames = {"w:10": 1, "maf:2": 2, "maf:9": 3, "maf:9/da:1": 1, "maf:9/f:png": 1}
    assert {options: opened(get(options, "moving.gif")).n_frames for options in frames} == frames
    assert opened(get("pg:2", "moving.gif")).convert("RGB").getpixel((0, 0)) == (0, 0, 255)


@pytest.mark.parametrize("options, tags, has_profile", [
    ("w:9", {0x8298}, False), ("kcr:0", set(), False), ("scp:0", {0x8298}, True),
    ("sm:0", {0x8298, 0x10F}, False)])
def test_metadata(get, options, tags, has_profile):
    result = opened(get(options, "tagged.jpg"))
    assert set(result.getexif()) & {0x8298, 0x10F} == tags
    assert ("icc_profile" in result.info) == has_profile


def test_sixteen_bits_stay_only_if_asked(get):
    assert [get(options, "deep.png")[24] for options in ("ph:0", "ph:1")] == [8, 16]
    assert opened(get("ph:0", "indexed.png")).mode == "P"


@pytest.mark.parametrize("name", ["two.heic", "two.avif"])
def test_the_embedded_thumbnail(get, name):
    for options, side in ("eth:0", 128), ("eth:1", 64):
        result = decode(get(options, name)).astype(int)
        assert result.shape[:2] == (side, side) and np.abs(result - side).max() <= 3


def test_quality(get):
    def tables(options):
        return opened(get(options + "/f:jpg", "noise.png")).quantization
    assert tables("fq:webp:90:jpeg:30") == tables("q:30/fq:jpeg:90") != tables("q:0")
    assert len(get("f:jpg/mb:1500", "spot.png")) <= 1500 < len(get("f:jpg", "spot.png"))
    assert get("f:jpg/aq:size:1500", "spot.png") == get("f:jpg/mb:1500", "spot.png")
    assert tables("mb:1") == tables("q:10")
    assert len(get("f:jpg/aq:dssim:0.1", "spot.png")) < len(get("f:jpg/aq:dssim:0.01", "spot.png"))
