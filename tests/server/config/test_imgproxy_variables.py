"""The program under the name imgproxy, set up by imgproxy's variables alone."""
import base64
import hmac
import os
import signal
import subprocess

import numpy as np
import pytest

from harness import PROGRAM, Server, assert_problem, decode, encode, noise
from origins import Origin, assert_shows, picture
from services import aws_env, free_port
from wire import wait_until

KEYS = {"KEY": b"key".hex(), "SALT": b"salt".hex()}


def variables(**given):
    return {f"IMGPROXY_{name}": str(value) for name, value in given.items()}


def serving(**given):
    return Server("--dialect", "imgproxy", env=variables(**given))


def signed(path):
    mac = hmac.digest(b"key", b"salt" + path.encode(), "sha256")
    return "/" + base64.urlsafe_b64encode(mac).decode().rstrip("=") + path


@pytest.fixture
def root(tmp_path):
    (tmp_path / "pub").mkdir()
    for seed, name in enumerate(["pub/a.png", "secret.png", "fallback.png"]):
        (tmp_path / name).write_bytes(picture(seed))
    return tmp_path


@pytest.fixture
def program(tmp_path):
    (tmp_path / "imgproxy").symlink_to(os.path.abspath(PROGRAM))
    return tmp_path / "imgproxy"


def test_supabases_compose_file(program, tmp_path):
    (tmp_path / "a b.jpg").write_bytes(encode(noise(100, 200), "JPEG"))
    env = variables(BIND=f"127.0.0.1:{free_port()}", LOCAL_FILESYSTEM_ROOT="/", USE_ETAG="true",
                    ENABLE_WEBP_DETECTION="true", MAX_SRC_RESOLUTION=16.8, SO_REUSEPORT="true")

    def health():
        return subprocess.run([program, "health"], env={**os.environ, **env}, capture_output=True)

    with Server(command=[program], env=env) as server:
        url = f"/public/height:40/width:60/resizing_type:fill/plain/local:///{tmp_path}/a%20b.jpg"
        answer = server.get(url, headers={"Accept": "image/webp"})
        assert (answer.headers["Content-Type"], answer.headers["Vary"]) == ("image/webp", "Accept")
        assert decode(answer.content).shape == (40, 60, 3)
        assert answer.headers["Cache-Control"] == "public, max-age=31536000"
        again = {"Accept": "image/webp", "If-None-Match": answer.headers["ETag"]}
        assert server.get(url, headers=again).status_code == 304
        assert server.get(url).headers["Content-Type"] == "image/jpeg"
        assert server.get("/health").text == "imgproxy is running"
        assert health().returncode == 0
        assert 'no effect: IMGPROXY_SO_REUSEPORT"' in server.log()
    assert health().returncode == 1


@pytest.mark.parametrize("flags, dialects, answering", [
    ([], "thumbor", ["/health", "/healthcheck"]), ([], "imgproxy=/img", ["/img/health"]),
    (["--dialect", "imgproxy=/img"], "", ["/img/health"]),
    (["--dialect=thumbor"], "", ["/health", "/healthcheck"])])
def test_our_own_settings_hold_under_that_name(program, flags, dialects, answering):
    env = {"IMGWARP_DIALECT": dialects, "IMGWARP_LISTEN": f"127.0.0.1:{free_port()}", "PORT": ""}
    with Server(*flags, "--max-age", 5, "--thumbor-unsafe", command=[program], env=env) as server:
        paths = ["/health", "/healthcheck", "/img/health"]
        assert [path for path in paths if server.get(path).ok] == answering
        assert "no effect" not in server.log()
        subprocess.run([program, "health"], env={**os.environ, **env}, check=True)


@pytest.mark.parametrize("listed, statuses", [
    ("local", [200, 200, 404]), ("*", [200, 200, 404]), ("local://pub/", [200, 404, 404]),
    ("http://127.0.0.1:*", [404, 404, 200]), ("", [404, 404, 404])])
def test_it_starts_with_what_imgproxy_accepts(root, listed, statuses):
    with Origin(lambda request: request.reply(200, picture())) as origin, serving(
            LOCAL_FILESYSTEM_ROOT=root, ALLOWED_SOURCES=f"gs://bucket/,{listed}", TTL=315360000,
            ALLOW_ORIGIN="https://a.example, b.example", HEALTH_CHECK_PATH="up") as server:
        urls = ["local:///pub/a.png", "local:///secret.png", origin.url + "/a.png"]
        answers = [server.get("/_/plain/" + url) for url in urls]
        assert [answer.status_code for answer in answers] == statuses
        assert all(a.headers["Cache-Control"].endswith("=31536000") for a in answers if a.ok)
        answer = server.get("/up", headers={"Origin": "https://a.example"})
        assert answer.ok and answer.headers["Access-Control-Allow-Origin"] == "https://a.example"
        assert "IMGPROXY_ALLOWED_SOURCES (item 1), IMGPROXY_ALLOW_ORIGIN (item 2)" in server.log()


def test_a_key_leaves_no_unsigned_way_in(root):
    with serving(LOCAL_FILESYSTEM_ROOT=root, PATH_PREFIX="/img", **KEYS) as server:
        assert_shows(server.get("/img" + signed("/plain/local:///pub/a.png")), picture(0))
        assert server.get("/img/x/plain/local:///pub/a.png").status_code == 403
        assert server.get(signed("/plain/local:///pub/a.png")).status_code == 404
        assert server.get("/img/health").status_code == 200
        for name in ["local", "local:", "local:%2F%2F"]:
            assert server.get(f"/v1/images/{name}/secret.png?preset=a").status_code in (400, 404)
        assert_problem(server.transform(picture()), 403, "--public-edits")


def test_the_secret_is_needed_everywhere_and_survives_a_reload(root):
    with serving(LOCAL_FILESYSTEM_ROOT=root, SECRET="s3cret", TTL=7, **KEYS) as server:
        server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "reloaded" in server.log())
        url = signed("/plain/local:///pub/a.png")
        answer = server.get(url, headers={"Authorization": "Bearer s3cret"})
        assert (answer.status_code, answer.headers["Cache-Control"]) == (200, "public, max-age=7")
        assert [server.get(path).status_code for path in (url, "/health")] == [403, 200]
        assert server.transform(picture()).status_code == 401
        answer = server.transform(picture(), headers={"Authorization": "Bearer s3cret"})
        assert_problem(answer, 403, "--public-edits")


def test_the_secret_is_no_api_key_beside_real_ones(root):
    env = variables(LOCAL_FILESYSTEM_ROOT=root, SECRET="s3cret")
    with Server("--dialect", "imgproxy", "--api-key", "ours", env=env) as server:
        for key, status in [("s3cret", 401), ("ours", 200)]:
            headers = {"Authorization": f"Bearer {key}"}
            assert server.transform(picture(), headers=headers).status_code == status
            assert_shows(server.get("/_/plain/local:///pub/a.png", headers=headers), picture(0))


def test_allowed_sources_bind_signed_urls_too(root):
    with Origin(lambda request: request.reply(200, picture(5))) as origin, \
            serving(LOCAL_FILESYSTEM_ROOT=root, **KEYS,
                    ALLOWED_SOURCES=f"local:///pub/, {origin.url}/pub/") as server:
        def get(url):
            return server.get(signed("/" + base64.urlsafe_b64encode(url.encode()).decode()))

        assert_shows(get("local:///pub/a.png"), picture(0))
        assert_shows(get(origin.url + "/pub/a.png"), picture(5))
        for url in ["local:///secret.png", "local:///pub/../secret.png", origin.url + "/secret"]:
            assert get(url).json()["code"] == "url_not_allowed"
        assert origin.paths == ["/pub/a.png"]


def test_a_signature_does_not_reach_loopback():
    with Origin(lambda request: request.reply(200, picture())) as origin, serving(**KEYS) as server:
        problem = server.get(signed(f"/plain/{origin.url}/a.png")).json()
        assert (problem["code"], origin.paths) == ("address_not_allowed", [])
        assert "must name that host" in problem["detail"]


def test_buckets_need_a_signature_or_a_listing():
    with Origin(lambda request: request.reply(200, picture())) as storage:
        env = {**aws_env(storage.url + "/overridden", "id", "secret"), **variables(
            USE_S3="true", S3_ENDPOINT=storage.url.removeprefix("http://"), S3_REGION="eu-north-1")}
        with Server("--dialect", "imgproxy", env={**env, **variables(**KEYS)}) as server:
            assert_shows(server.get(signed("/plain/s3://any/a%20b.png")), picture())
        with Server("--dialect", "imgproxy", "--allow-url", "s3://listed/", env=env) as server:
            assert server.get("/_/plain/s3://any/a.png").json()["code"] == "url_not_allowed"
            assert_shows(server.get("/_/plain/s3://listed/a.png"), picture())
    assert storage.paths == ["/any/a%20b.png", "/listed/a.png"]
    assert "/eu-north-1/s3/" in storage.seen[0].headers["Authorization"]


@pytest.mark.parametrize("rules", [
    {"ALLOWED_SOURCES": "s3://", "S3_ALLOWED_BUCKETS": "other, open"},
    {"S3_ALLOWED_BUCKETS": "open"}, {"S3_DENIED_BUCKETS": "other, private"}])
def test_the_lists_of_buckets_bind_every_url(rules):
    with Origin(lambda request: request.reply(200, picture())) as storage:
        env = {**aws_env(storage.url, "id", "secret"), **variables(USE_S3=1, **KEYS, **rules)}
        with Server("--dialect", "imgproxy", env=env) as server:
            assert_shows(server.get(signed("/plain/s3://open/a.png")), picture())
            assert_problem(server.get(signed("/plain/s3://Private/a.png")), 404, "_BUCKETS")
    assert storage.paths == ["/open/a.png"]


@pytest.mark.parametrize("kind, more, status, age", [
    ("PATH", {}, 200, 60), ("URL", {"FALLBACK_IMAGE_HTTP_CODE": 0}, 404, 60),
    ("DATA", {"FALLBACK_IMAGE_HTTP_CODE": 410, "FALLBACK_IMAGE_TTL": 5}, 410, 5)])
def test_the_fallback_image(root, kind, more, status, age):
    value = {"PATH": root / "fallback.png", "URL": "local:///fallback.png",
             "DATA": base64.b64encode(picture(2)).decode()}[kind]
    with serving(LOCAL_FILESYSTEM_ROOT=root, **{f"FALLBACK_IMAGE_{kind}": value}, **more) as server:
        answer = server.get("/_/rot:180/plain/local:///none.png")
        assert answer.status_code == status
        assert answer.headers["Cache-Control"] == f"public, max-age={age}"
        assert np.array_equal(decode(answer.content), decode(picture(2))[::-1, ::-1])


def test_a_mistake_names_its_variable():
    env = variables(TTL="long", LOCAL_FILESYSTEM_ROOT="/no/such", ENV_LOCAL_FILE_PATH="keys.env")
    ended = subprocess.run([PROGRAM, "serve", "--dialect", "imgproxy", "--listen", "127.0.0.1:0"],
                           env={**os.environ, **env}, capture_output=True, text=True, timeout=30)
    assert ended.returncode == 2 and all(name in ended.stderr for name in env)
