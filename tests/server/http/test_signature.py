"""Signed URLs, against the scheme in docs/sources.md."""
import hmac
import re
import subprocess
import time
from urllib.parse import quote, urlencode

import pytest

from harness import PROGRAM, ROOT, Server, assert_problem
from origins import assert_shows, picture
from wire import logged

PATH = "/v1/images/files/café +1.png"


def signed(path, key="new", **fields):
    text = quote(path) + "?" + urlencode(sorted(fields.items()), quote_via=quote)
    return f"{text}&sig={hmac.digest(key.encode(), text.encode(), 'sha256').hex()}"


def sign(*arguments):
    return subprocess.run([PROGRAM, "sign", *arguments], capture_output=True, text=True)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    (folder / "café +1.png").write_bytes(picture())
    return f"--source=files={folder}"


@pytest.fixture(scope="module")
def guarded(source):
    with Server(source, "--signing-key", "new", "--signing-key", "old", "--api-key", "k") as server:
        yield server


def test_a_signature_by_any_key_is_enough(guarded):
    for key in ("new", "old"):
        answer = guarded.get(signed(PATH, key))
        assert_shows(answer, picture())
        assert answer.headers["Cache-Control"] == "public, max-age=3600"


def test_a_signature_is_not_logged(guarded):
    url = signed(PATH, w=7)
    logged(guarded, id=guarded.get(url).headers["X-Request-Id"], status=200)
    assert url[-64:] not in guarded.log()


def test_order_and_spelling_do_not_matter(guarded):
    signature = signed(PATH, crop="0,0,8,8", spec="[ ]")[-64:]
    url = f"/v1/images/files/caf%c3%a9%20+1.png?spec=[+]&sig={signature.upper()}&crop=0,0,8,8"
    assert guarded.get(url).headers["X-Image-Width"] == "8"


def test_any_change_is_refused_even_when_the_result_is_cached(guarded):
    url = signed(PATH, w=8, expires=2 ** 40)
    for allowed in (url, signed(PATH, w=9)):
        assert guarded.get(allowed).status_code == 200
    for changed in (url.replace("w=8", "w=9"), url + "&h=3", url.replace("1.png", "2.png"),
                    url[:-1], re.sub(r"expires=\d+&", "", url), signed(PATH, "other"),
                    signed(PATH, expires="soon")):
        assert_problem(guarded.get(changed, headers={"If-None-Match": "*"}), 403,
                       code="wrong_signature")
    assert_problem(guarded.get(PATH), 403, code="missing_signature")


def test_no_copy_outlives_the_expiry(guarded):
    now = int(time.time())
    for headers in ({}, {"If-None-Match": "*"}):
        answer = guarded.get(signed(PATH, expires=now + 100), headers=headers)
        assert 50 < int(answer.headers["Cache-Control"].removeprefix("public, max-age=")) < 100
    assert_problem(guarded.get(signed(PATH, expires=now)), 403, code="expired_signature")


def test_an_api_key_gives_a_private_answer(source):
    with Server(source, "--api-key", "k") as keyed:
        answer = keyed.get(PATH, headers={"Authorization": "Bearer k"})
        assert answer.headers["Cache-Control"] == "private, max-age=3600"
        assert_problem(keyed.get(PATH, headers={"Authorization": "Bearer x"}), 401)
        assert_problem(keyed.get(signed(PATH)), 401, code="missing_key")


def test_an_api_key_does_not_replace_a_signature(guarded, source):
    key = {"Authorization": "Bearer k"}
    with Server(source, "--signing-key", "new") as keyless:
        for server in (guarded, keyless):
            assert_shows(server.get(signed(PATH), headers=key), picture())
            assert_problem(server.get(PATH, headers=key), 403, code="missing_signature")
            assert server.request("HEAD", PATH, headers=key).status_code == 403
            assert_problem(server.get(signed(PATH, "other"), headers=key), 403,
                           code="wrong_signature")


def test_a_signature_does_not_replace_the_key_for_changes(guarded):
    assert_problem(guarded.request("DELETE", signed("/v1/images/uploads/" + "0" * 64)), 401)


def test_the_command_makes_the_manuals_example():
    url, text, signature = re.search(r"^URL +(.*)\nsigned +(.*)\nsig +(.*)",
                                     (ROOT / "docs/sources.md").read_text(), re.M).groups()
    assert hmac.digest(b"secret", text.encode(), "sha256").hex() == signature
    assert sign("--signing-key", "secret", "https://cdn.example/img" + url).stdout == \
        f"https://cdn.example/img{text}&sig={signature}\n"


def test_the_commands_urls_work(guarded):
    stale = signed(PATH, "other", expires=1, spec="[ ]")
    urls = sign("--signing-key", "old", "--expires-in", "60", PATH, stale).stdout.split()
    assert len(urls) == 2
    for url in urls:
        assert_shows(guarded.get(url), picture())
        assert 0 < int(re.search(r"expires=(\d+)", url)[1]) - time.time() <= 60
    for done, words in ((sign(PATH), "--signing-key"),
                        (sign("--signing-key=k", "a"), "/v1/images/")):
        assert done.returncode == 2 and words in done.stderr
