"""What browsers, proxies and CDNs send and expect."""
import base64
import email.message
import email.utils
import hashlib
import hmac
import json
import os
import subprocess
import urllib.parse

import numpy as np
import pytest

from harness import PROGRAM, Server, assert_problem, decode, encode, noise
from services import Nginx
from wire import PICTURE, Wire, fetch, log_lines

ORIGIN = "https://example.com"
IMAGE = "/v1/images/files/trips/rome.png"
MODIFIED = 1_600_000_000
LOGO = noise(24, 32, seed=5)
STAMP = [{"op": "composite", "image": "@logo"}]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    (folder / "trips").mkdir()
    (folder / "trips/rome.png").write_bytes(PICTURE)
    os.utime(folder / "trips/rome.png", (MODIFIED, MODIFIED))
    (folder / "photo.jpg").write_bytes(encode(noise(24, 32), "JPEG"))
    return folder


@pytest.fixture(scope="module")
def site(folder, tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    with Server("--source", f"files={folder}", "--cors", ORIGIN, "--data-dir", data) as running:
        yield running


def raw_get(server, target, *headers):
    with Wire(server) as wire:
        lines = [f"GET {target} HTTP/1.1", "Host: test", *headers, "", ""]
        return wire.send("\r\n".join(lines).encode()).answer()


def test_a_proxys_cache_keeps_formats_and_origins_apart(site):
    path = "/v1/images/files/photo.jpg?format=auto"
    assert raw_get(site, path).headers.get_all("Vary") == ["Accept, Origin"]
    location = f"""location / {{ proxy_pass {site.url}; proxy_cache images;
                   add_header X-Proxy $upstream_cache_status; }}"""
    with Nginx(location, "proxy_cache_path cache keys_zone=images:1m;") as proxy:
        for state in "MISS", "HIT":
            for accept, origin in ("image/webp", ORIGIN), ("image/jpeg", ORIGIN), \
                    ("image/webp", None):
                headers = fetch(proxy.url + path,
                                headers={"Accept": accept, "Origin": origin}).headers
                assert (headers["Content-Type"], headers["X-Proxy"]) == (accept, state)
                assert headers.get("Access-Control-Allow-Origin") == origin


def test_repeated_lines_are_one_list(site):
    path = "/v1/images/files/photo.jpg?format=auto"
    accept = "Accept: image/jpeg", "accept: image/webp"
    answer = raw_get(site, path, *accept)
    assert answer.headers["Content-Type"] == "image/webp"
    etags = 'If-None-Match: "other"', "If-None-Match: " + answer.headers["ETag"]
    assert raw_get(site, path, *accept, *etags).status_code == 304


def test_a_target_may_be_a_whole_url(site):
    answer = raw_get(site, f"HTTP://images.example:80{IMAGE}?w=8")
    assert decode(answer.content).shape[1] == 8
    assert raw_get(site, "https://images.example").headers["Content-Type"].startswith("text/html")


@pytest.mark.parametrize("offset, status", [(-1, 200), (0, 304), (1, 200)])
def test_if_modified_since(site, offset, status):
    """A later date is what a client holds after the file has been rolled back."""
    since = {"If-Modified-Since": email.utils.formatdate(MODIFIED + offset, usegmt=True)}
    answer = site.get(IMAGE, headers=since)
    assert answer.status_code == status
    assert answer.headers["Last-Modified"] == email.utils.formatdate(MODIFIED, usegmt=True)
    assert site.get(IMAGE, headers={**since, "If-None-Match": '"other"'}).status_code == 200
    assert site.get(IMAGE, headers={"If-Modified-Since": "soon"}).status_code == 200


def test_a_version_and_tracking_keys_change_nothing(site):
    plain = site.get(IMAGE + "?w=9")
    for extra in "v=3", "utm_source=a&utm_medium=b", "fbclid=x&gclid=y", "download":
        answer = site.get(f"{IMAGE}?w=9&{extra}")
        assert (answer.headers["ETag"], answer.headers["X-Cache"]) == (plain.headers["ETag"], "hit")
    assert "Content-Disposition" not in site.get(IMAGE + "?w=9&download=false").headers
    assert_problem(site.get(IMAGE + "?w=9&utm=1"), 400, "utm")


def test_tracking_keys_need_no_signature_but_other_keys_do(folder):
    def signed(query):
        text = f"{IMAGE}?{query}"
        return f"{text}&sig={hmac.digest(b'key', text.encode(), 'sha256').hex()}"

    printed = subprocess.run([PROGRAM, "sign", "--signing-key", "key", IMAGE + "?w=9&utm_id=1"],
                             capture_output=True, text=True, check=True).stdout.strip()
    assert printed == signed("w=9").replace("?", "?utm_id=1&")
    with Server("--source", f"files={folder}", "--signing-key", "key") as server:
        for url in printed, signed("w=9") + "&fbclid=x&utm_term=y", signed("utm_id=1&v=2&w=9"):
            assert server.get(url).status_code == 200
        for extra in "v=2", "download=x":
            assert_problem(server.get(f"{signed('w=9')}&{extra}"), 403, code="wrong_signature")


@pytest.mark.parametrize("query, name", [
    ("download", "rome.png"),
    ("download=1&format=jpeg", "rome.jpg"),
    ("download=My%20trip.jpeg&format=jpeg", "My trip.jpeg"),
    ("download=setup.exe", "setup.exe.png"),
    ("download=..%2F..%5C.profile", "profile.png"),
    ("download=a%22%3B%0D%0ASet-Cookie:%20b", "a__Set-Cookie_ b.png"),
    ("download=caf%C3%A9%E2%80%AEgpj%FF", "cafégpj\ufffd.png"),
    ("download=%2F", "image.png"),
    ("download=" + "a" * 999, "a" * 200 + ".png"),
])
def test_download(site, query, name):
    header = site.get(f"{IMAGE}?{query}").headers["Content-Disposition"]
    message = email.message.Message()
    message["Content-Disposition"] = header
    kind, *names = message.get_params(header="Content-Disposition")
    assert kind[0] == "attachment" and header.isascii()
    assert email.utils.collapse_rfc2231_value(names[-1][1]) == name


def data_url(file):
    return b"data:image/png;base64," + base64.b64encode(file)


@pytest.mark.parametrize("extra", [b"", b"\xfb", b"\xfb\xff"])
def test_a_data_url_is_the_file_that_it_holds(site, extra):
    file = PICTURE + extra
    etag = site.post("/v1/transform", data=file).headers["ETag"]
    for url in (data_url(file), data_url(file).rstrip(b"="),
                b"DATA:;BASE64," + base64.encodebytes(file),
                b"data:;base64," + base64.urlsafe_b64encode(file),
                b"data:image/png," + urllib.parse.quote_from_bytes(file).encode()):
        assert site.post("/v1/transform", data=url).headers["ETag"] == etag
    stored = site.post("/v1/images/uploads", data=data_url(file)).json()
    assert stored["id"] == hashlib.sha256(file).hexdigest()
    assert site.get(stored["url"]).status_code == 200


def test_data_urls_as_parts(site):
    answer = site.transform(data_url(PICTURE), STAMP, {"logo": data_url(encode(LOGO))})
    assert np.array_equal(decode(answer.content), LOGO)
    assert_problem(site.transform(PICTURE, STAMP, {"logo": b"data:;base64,AA*A"}), 400, "logo",
                   "character 3", code="malformed_data_url")
    assert_problem(site.post("/v1/info", data=b"data:;base64,AAAAA"), 400, "cut short")
    assert_problem(site.post("/v1/info", data=b"data:,"), 400, code="no_image")


def test_the_operators_parts_serve_presets_and_specs_and_are_in_the_key(folder, tmp_path):
    presets = {"stamped": STAMP, "broken": [{"op": "composite", "image": "@seal"}],
               "caption": [{"op": "text", "text": "@handle"}]}
    (tmp_path / "presets.json").write_text(json.dumps(presets))
    flags = ("--source", f"files={folder}", "--presets", tmp_path / "presets.json", "--data-dir",
             tmp_path, "--part", f"logo={tmp_path}/logo.png")
    plain_etags = set()
    for logo in LOGO, 255 - LOGO:
        (tmp_path / "logo.png").write_bytes(encode(logo))
        with Server(*flags) as server:
            for answer in server.get(IMAGE + "?preset=stamped"), server.transform(PICTURE, STAMP):
                assert np.array_equal(decode(answer.content), logo)
            sent = server.transform(PICTURE, STAMP, {"logo": encode(LOGO // 2)})
            assert np.array_equal(decode(sent.content), LOGO // 2)
            plain = server.get(IMAGE)
            assert "X-Image-Warning" not in plain.headers
            plain_etags.add(plain.headers["ETag"])
        warning, = [line["message"] for line in log_lines(server) if "--part" in str(line)]
        assert '"broken"' in warning and "@seal" in warning
    assert len(plain_etags) == 1


def test_a_missing_part_file_stops_the_start(tmp_path):
    command = [PROGRAM, "serve", "--listen", "127.0.0.1:0", "--part", f"logo={tmp_path}/none.png"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert ended.returncode and "none.png" in ended.stderr
