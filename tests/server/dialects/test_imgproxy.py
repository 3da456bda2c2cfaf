"""imgproxy's URLs and variables, with its own client for JavaScript."""
import base64
import hmac
import io
import json
import os
import subprocess

import numpy as np
import pytest
from PIL import Image

from harness import PROGRAM, ROOT, Server, assert_problem, decode, encode, noise
from origins import Origin

PIXELS = noise(20, 40)
FILES = {"a.png": encode(PIXELS), "a.jpg": encode(PIXELS, "JPEG", quality=95),
         "a.webp": encode(PIXELS, "WEBP"), "clear.webp": encode(noise(20, 40, 4), "WEBP"),
         "é 100%+@#.png": encode(PIXELS), "text.png": b"no picture"}
PAIRS = [("6b6579", "73616c74"), ("00ff10", "ab")]
CLIENT = """const {generateImageUrl} = require("@imgproxy/imgproxy-node");
console.log(JSON.stringify(JSON.parse(process.argv[1]).map(generateImageUrl)));"""


def client_paths(*calls):
    """Each call is a source and its options."""
    calls = [{"endpoint": "http://host", "url": url, "options": options, "key": PAIRS[i % 2][0],
              "salt": PAIRS[i % 2][1]} for i, (url, options) in enumerate(calls)]
    made = subprocess.run(["node", "-e", CLIENT, json.dumps(calls)], cwd=ROOT / "tests",
                          capture_output=True, text=True)
    assert made.returncode == 0, made.stderr
    return [url.removeprefix("http://host") for url in json.loads(made.stdout)]


def unpadded(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def signed(path, size=32):
    key, salt = map(bytes.fromhex, PAIRS[0])
    return "/" + unpadded(hmac.digest(key, salt + path.encode(), "sha256")[:size]) + path


def opened(answer):
    assert answer.status_code == 200, answer.text
    return Image.open(io.BytesIO(answer.content))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("originals")
    for name, data in FILES.items():
        (made / name).write_bytes(data)
    return made


@pytest.fixture(scope="module")
def origin():
    with Origin(lambda request: request.reply(200, FILES["a.png"])) as running:
        yield running


@pytest.fixture(scope="module")
def serve(folder, origin):
    def start(*flags, **variables):
        variables = {"LOCAL_FILESYSTEM_ROOT": str(folder), **variables}
        return Server("--dialect", "imgproxy", "--allow-url", origin.url + "/", *flags,
                      env={f"IMGPROXY_{name}": value for name, value in variables.items()})
    return start


@pytest.fixture(scope="module")
def plain(serve):
    with serve(ENABLE_WEBP_DETECTION="true", USE_ETAG="true") as running:
        yield running


@pytest.fixture(scope="module")
def keyed(serve):
    with serve(KEY=",".join(key for key, _ in PAIRS), SALT=",".join(salt for _, salt in PAIRS),
               TRUSTED_SIGNATURES="ours,theirs", ALLOW_SECURITY_OPTIONS="1",
               PRESETS="small=w:10/pr:small, square=pr:small/rs:fill::10") as running:
        yield running


def test_the_clients_urls(keyed, origin):
    gravity = {"type": "nowe", "x_offset": 3, "y_offset": 2}
    everything = {
        "resize": {"resizing_type": "fill", "width": 10, "height": 10, "enlarge": False,
                   "extend": {"extend": True, "gravity": gravity}},
        "min_width": 2, "min_height": 2, "zoom": 1.5, "dpr": 1, "gravity": {"type": "sm"},
        "extend_aspect_ratio": {"extend": True}, "trim": {"threshold": 1, "equal_hor": True},
        "padding": {"top": 1, "left": 3}, "auto_rotate": True, "rotate": 90, "blur": 1,
        "flip": {"horizontal": True}, "background": {"r": 1, "g": 2, "b": 3}, "sharpen": 1,
        "pixelate": 2, "watermark": {"opacity": 0.5, "scale": 0.5}, "strip_metadata": True,
        "keep_copyright": True, "strip_color_profile": True, "enforce_thumbnail": True,
        "quality": 70, "format_quality": [{"format": "webp", "quality": 50}],
        "max_bytes": 9000, "format": "webp",
        "skip_processing": ["gif"], "cachebuster": "x", "expires": 2 ** 32, "preset": ["small"],
        "filename": {"name": "it"}, "return_attachment": True, "max_src_resolution": 1,
        "max_src_file_size": 9000, "max_animation_frames": 2, "max_result_dimension": 99,
        "max_animation_frame_resolution": 1, "adjust": {"contrast": 2}, "page": 0,
        "autoquality": {"method": "dssim"}, "duotone": {"intensity": 1}, "preserve_hdr": True}
    crop = {"crop": {"width": 10, "height": 0.5, "gravity": gravity}}
    *crops, whole, face = map(keyed.get, client_paths(
        ("local:///a.png", crop), ({"value": "local:///a.png", "displayAs": "plain"}, crop),
        ("local:///é 100%+@#.png", crop), (origin.url + "/é %2F.png?a=b&c#d", crop),
        ("local:///a.png", everything),
        ("local:///a.png", {"size": {"width": 8, "height": 8}, "resizing_type": "fill",
                            "gravity": {"type": "obj", "class_names": ["face"]}})))
    for answer in crops:
        assert np.array_equal(opened(answer), PIXELS[2:12, 3:13])
    assert origin.paths[-1] == "/%C3%A9%20%2F.png?a=b&c"
    assert (opened(whole).format, opened(whole).size) == ("WEBP", (19, 17))
    assert whole.headers["Content-Disposition"].startswith('attachment; filename="it.webp"')
    assert opened(face).size == (8, 8)


def test_signatures(keyed):
    path = "/w:10/plain/local:///a.png"
    for good in signed(path), "/theirs" + path, signed(path).replace(":///", ":/"):
        assert opened(keyed.get(good)).width == 10
    for bad in ("/unsafe" + path, signed(path, 31), signed(path).replace("w:10", "w:11"),
                "/their" + path, "/unsafe/no:such/option"):
        assert_problem(keyed.get(bad), 403, "signature")


def test_supabase(plain):
    path = "/public/height:10/width:10/resizing_type:fill/plain/local:///a.jpg"
    assert opened(plain.get(path)).format == "JPEG"
    answer = plain.get(path, headers={"Accept": "image/avif,image/webp"})
    assert (opened(answer).format, opened(answer).size) == ("WEBP", (10, 10))
    assert answer.headers["Vary"] == "Accept"
    assert answer.headers["Content-Disposition"].startswith('inline; filename="a.webp"')
    known = {"Accept": "image/webp", "If-None-Match": answer.headers["ETag"]}
    assert plain.get(path, headers=known).status_code == 304


@pytest.mark.parametrize("path, format", [
    ("plain/local:///a.png", "PNG"), ("plain/local:///a.webp", "JPEG"),
    ("plain/local:///clear.webp", "PNG"), ("bg:fff/plain/local:///clear.webp", "JPEG"),
    ("pd:1/plain/local:///a.webp", "PNG"), ("pd:1/plain/local:///a.jpg", "JPEG"),
    ("f:png/plain/local:///a.jpg@gif", "GIF"), ("plain/local://a.png@", "PNG"),
    ("plain/local%3A%2F%2F%2Fa.png%3Fv=2@jpg", "JPEG"), ("bG9jYWw6/Ly8vYS5wbmc=.webp", "WEBP")])
def test_the_format(plain, path, format):
    assert opened(plain.get("/_/" + path)).format == format


def test_originals_pass_through(plain):
    for options in "raw:1/w:5/f:png", "skp:png:jpg/w:5", "skp:jpg/w:5/f:jpg":
        answer = plain.get(f"/_/{options}/plain/local:///a.jpg", headers={"Accept": "image/webp"})
        assert answer.content == FILES["a.jpg"]
    for options in "skp:png/w:5", "skp:jpg/w:5/f:png":
        assert opened(plain.get(f"/_/{options}/plain/local:///a.jpg")).width == 5


def test_public_edits_keep_metadata_private(serve):
    with serve("--public-edits", "query", PRESETS="whole=raw:1") as server:
        for option in "raw:1", "skp:jpg", "sm:0":
            assert_problem(server.get(f"/_/{option}/plain/local:///a.jpg"), 403, "metadata")
        assert server.get("/_/w:5/pr:whole/plain/local:///a.jpg").content == FILES["a.jpg"]


def test_file_names(plain):
    for option in "fn:%C3%A9%22%0Ax", "fn:" + unpadded('é"\nx'.encode()) + ":1":
        header = plain.get(f"/_/{option}/plain/local:///a.png").headers["Content-Disposition"]
        assert header.startswith("inline") and "%C3%A9" in header and header.count('"') == 2


@pytest.mark.parametrize("options, status, words", [
    ("blur_detections:5", 404, "blur_detections"), ("wmu:abc", 404, "wmu"), ("w:-1", 404, "-1"),
    ("w:1:2", 404, "no more"), ("rs:crop", 404, "fill-down"), ("rot:45", 404, "90"),
    ("g:obj:cat", 404, "cat"), ("g:fp:2:0", 404, "0 to 1"), ("ex:1:sm", 404, "sm"),
    ("dpr:nan", 404, "nan"), ("bg:12345", 404, "hex"), ("pr:none", 404, "preset"),
    ("fq:jpeg", 404, "quality"), ("pgs:2", 404, "stacking"), ("mc:0.5", 404, "intensities"),
    ("wmt:PGI-eDwvYj4", 404, "tags"), ("f:best", 404, "best"), ("f:heic", 422, "HEIC"),
    ("g:sm/g::1", 404, "no more"), ("aq:dssim:0.02::80", 404, "max_quality"),
    ("exp:1000", 404, "expired"), ("mrd:5", 403, "ALLOW_SECURITY_OPTIONS")])
def test_refused_options(plain, options, status, words):
    assert_problem(plain.get(f"/_/{options}/plain/local:///a.png"), status, words)


@pytest.mark.parametrize("source, status", [
    ("plain/local:///none.png", 404), ("plain/local:///text.png", 422), ("w:1", 404),
    ("plain/local:///%2E%2E%2Fa.png", 404), ("YS5wbmcA", 404), ("a.b.c", 404),
    ("enc/abcd", 404), ("plain/gs://bucket/a.png", 404)])
def test_refused_sources(plain, source, status):
    assert_problem(plain.get("/_/" + source), status)


def test_limits_and_presets(keyed):
    for limit in "msr:0.0007", "msfs:100":
        assert_problem(keyed.get(f"/ours/{limit}/plain/local:///a.png"), 422, "limit")
    assert opened(keyed.get("/ours/msr:0.0008/pr:square/plain/local:///a.png")).size == (10, 10)


def test_only_presets_with_short_signatures(serve, tmp_path):
    (tmp_path / "presets").write_text("# Sizes\n\ndefault = f:gif\nsmall=w:10\nlow=rs:force::2\n")
    with serve(KEY=PAIRS[0][0], SALT=PAIRS[0][1], SIGNATURE_SIZE="8", ONLY_PRESETS="true",
               PRESETS_PATH=str(tmp_path / "presets"), BASE_URL="local:///",
               BASE64_URL_INCLUDES_FILENAME="true") as server:
        result = opened(server.get(signed(f"/small:low/{unpadded(b'a.png')}/any.name.jpg", 8)))
        assert (result.format, result.size) == ("GIF", (10, 2))
        assert_problem(server.get(signed("/w:10/plain/a.png", 8)), 404, "preset")
        assert_problem(server.get(signed("/small/plain/a.png")), 403)


def test_variables(serve, plain, origin):
    with serve(ARGUMENTS_SEPARATOR=",", URL_REPLACEMENTS="my://*/=local:///${1}.;x=y", QUALITY="30",
               FORMAT_QUALITY="webp=20, avif=50", ENFORCE_WEBP="true", JPEG_PROGRESSIVE="true",
               PREFERRED_FORMATS="jpeg", MAX_RESULT_DIMENSION="20", SKIP_PROCESSING_FORMATS="webp",
               ALLOWED_PROCESSING_OPTIONS="w,wm", WATERMARK_URL=origin.url + "/mark",
               WATERMARK_OPACITY="0.5") as server:
        def get(running, options, name="a.png", **headers):
            return running.get(f"/_/{options}plain/local:///{name}", headers=headers)
        result = opened(server.get("/_/plain/my://a/jpg"))
        assert (result.format, result.size, result.info["progressive"]) == ("JPEG", (20, 10), 1)
        assert result.quantization == opened(get(plain, "q:30/f:jpg/")).quantization
        assert get(server, "w,8/", "a.png@png", Accept="image/webp").content == \
            get(plain, "w:8/q:20/f:webp/").content
        assert opened(get(server, "")).format == "JPEG"
        assert get(server, "", "a.webp").content == FILES["a.webp"]
        assert_problem(get(server, "h,8/"), 404, "ALLOWED_PROCESSING_OPTIONS")
        bare, marked = (decode(get(server, f"wm,{n},nowe/", "a.png@png").content) for n in "01")
        assert np.abs(marked - (bare / 2 + PIXELS[:10, :20] / 2)).max() <= 1


def test_every_mistake_in_the_variables_is_named():
    wrong = {"KEY": "xyz", "SIGNATURE_SIZE": "33", "QUALITY": "101", "AUTO_WEBP": "yes",
             "PREFERRED_FORMATS": "doc", "PRESETS": "odd=style:x"}
    env = {**os.environ, **{f"IMGPROXY_{name}": value for name, value in wrong.items()}}
    run = subprocess.run([PROGRAM, "serve", "--listen", "127.0.0.1:0", "--dialect", "imgproxy"],
                         env=env, capture_output=True, text=True, timeout=30)
    assert run.returncode != 0
    for word in (*wrong.keys() - {"PRESETS"}, "SALT", "odd", "style"):
        assert word in run.stderr
