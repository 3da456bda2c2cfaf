"""The uploads store: what it takes, who may change it, and what it survives."""
import concurrent.futures
import itertools
import os
import resource
import shutil
import subprocess

import pytest
import requests
from PIL import Image

from harness import PROGRAM, Server, assert_problem, encode, noise
from origins import assert_shows, id_of, picture
from wire import fetch, serving_pid, wait_until

UPLOADS = "/v1/images/uploads"


def object_path(data_dir, file):
    return data_dir / "uploads" / "objects" / id_of(file)[:2] / id_of(file)


def stored_files(data_dir):
    return [path for path in (data_dir / "uploads" / "objects").rglob("*") if path.is_file()]


def test_store_show_and_delete(tmp_path):
    file, url = picture(), f"{UPLOADS}/{id_of(picture())}"
    with Server("--data-dir", tmp_path / "new" / "data") as server:
        for answer in server.post(UPLOADS, data=file), server.post(UPLOADS, files={"image": file}):
            assert answer.status_code == 201 and answer.headers["Location"] == url
            assert answer.json(parse_float=str) == \
                {"id": id_of(file), "url": url, "width": 32, "height": 24}
        assert stored_files(tmp_path / "new" / "data") == [object_path(tmp_path / "new/data", file)]
        assert_shows(server.get(url), file)
        assert server.get(url).headers["X-Cache"] == "hit"
        assert server.request("DELETE", url).status_code == 204
        assert_problem(server.get(url), 404, code="no_such_image")
        assert_problem(server.get(url, headers={"If-None-Match": "*"}), 404)
        for path in (url, UPLOADS + "/FORMAT", UPLOADS + "/..%2FFORMAT", UPLOADS + "/"):
            assert_problem(server.request("DELETE", path), 404)
            assert_problem(server.get(path), 404)


def test_only_whole_images_are_stored_and_their_size_is_upright(tmp_path):
    damaged = bytearray(encode(noise(300, 300)))
    damaged[-3000:-2000] = bytes(1000)
    exif = Image.Exif()
    exif[0x112] = 6
    with Server("--data-dir", tmp_path) as server:
        for body, status in ((b"", 400), (b"<html>", 415), (picture()[:-200], 422), (damaged, 422)):
            assert_problem(server.post(UPLOADS, data=bytes(body)), status)
        assert stored_files(tmp_path) == []
        stored = server.post(UPLOADS, data=encode(noise(1, 500), "JPEG", exif=exif)).json()
        assert (stored["width"], stored["height"]) == (1, 500)


def test_the_quota_refuses_and_never_evicts(tmp_path):
    flags = "--data-dir", tmp_path, "--uploads-size", 2 * len(picture())
    with Server(*flags) as server:
        assert [server.post(UPLOADS, data=picture(seed)).status_code for seed in (1, 2, 3, 1)] == \
            [201, 201, 507, 201]
    with Server(*flags) as server:
        assert_problem(server.post(UPLOADS, data=picture(3)), 507, "--uploads-size")
        assert server.request("DELETE", f"{UPLOADS}/{id_of(picture(1))}").status_code == 204
        assert server.post(UPLOADS, data=picture(3)).status_code == 201
        assert_shows(server.get(f"{UPLOADS}/{id_of(picture(2))}"), picture(2))


def test_a_version_1_store_written_by_hand(tmp_path):
    good, spoiled = picture(1), picture(2)
    for file, content in ((good, good), (spoiled, picture(3))):
        object_path(tmp_path, file).parent.mkdir(parents=True)
        object_path(tmp_path, file).write_bytes(content)
    (tmp_path / "uploads" / "FORMAT").write_text("imgwarp uploads 1\n")
    leftover = object_path(tmp_path, good).with_name(".imgwarp-abcdef")
    leftover.write_bytes(b"half")
    os.utime(leftover, (1e9, 1e9))
    with Server("--data-dir", tmp_path) as server:
        assert_shows(server.get(f"{UPLOADS}/{id_of(good)}"), good)
        assert_problem(server.get(f"{UPLOADS}/{id_of(spoiled)}"), 502, "damaged")
        assert_shows(server.get(server.post(UPLOADS, data=spoiled).json()["url"]), spoiled)
    assert not leftover.exists()
    (tmp_path / "uploads" / "FORMAT").write_text("imgwarp uploads 12\n")
    done = subprocess.run([PROGRAM, "serve", "--listen", "127.0.0.1:0", "--data-dir", tmp_path],
                          capture_output=True, text=True, timeout=30)
    assert done.returncode == 1 and "format that this version cannot read" in done.stderr


def change_statuses(server, **headers):
    return (server.post(UPLOADS, data=picture(), headers=headers).status_code,
            server.request("DELETE", f"{UPLOADS}/{id_of(picture())}", headers=headers).status_code)


def test_only_listed_pages_and_the_servers_own_may_change_it(tmp_path):
    with Server("--data-dir", tmp_path, "--cors", "https://app.example") as server:
        for origin in ("https://app.example", server.url):
            assert change_statuses(server, Origin=origin) == (201, 204)
        for origin in ("https://other.example", "null", "http://127.0.0.1:1"):
            assert change_statuses(server, Origin=origin) == (403, 403)
        assert change_statuses(server, Origin="http://a.example", Host="a.example") == (403, 403)


def test_beyond_loopback_changes_need_a_key(tmp_path):
    flags = "--data-dir", tmp_path, "--listen", "0.0.0.0:0"
    with Server(*flags) as keyless, Server(*flags, "--api-key", "k") as keyed:
        for server in (keyless, keyed):
            server.url = f"http://127.0.0.1:{server.port}"
        assert change_statuses(keyless) == (403, 403)
        assert_problem(keyless.post(UPLOADS, data=picture()), 403, "--api-key")
        assert change_statuses(keyed) == (401, 401)
        assert change_statuses(keyed, Authorization="Bearer k") == (201, 204)


def test_kill_9_loses_no_acknowledged_upload(tmp_path):
    seeds, acknowledged = itertools.count(), []

    def upload_until_cut_off(url):
        with pytest.raises(requests.RequestException):
            for _ in range(500):
                file = picture(next(seeds), (200, 200))
                assert fetch(url + UPLOADS, "POST", data=file).status_code == 201
                acknowledged.append(file)

    for goal in (5, 15, 25):
        server = Server("--data-dir", tmp_path)
        with concurrent.futures.ThreadPoolExecutor(4) as clients:
            running = [clients.submit(upload_until_cut_off, server.url) for _ in range(4)]
            try:
                wait_until(lambda: len(acknowledged) >= goal)
            finally:
                server.process.kill()  # the serving process gets SIGKILL with it
                server.process.wait()
            for client in running:
                client.result()
    with Server("--data-dir", tmp_path) as server:
        for file in acknowledged:
            assert_shows(server.get(f"{UPLOADS}/{id_of(file)}"), file)
    for path in stored_files(tmp_path):
        assert path.name.startswith(".") or path.name == id_of(path.read_bytes())


@pytest.fixture
def small_disk(tmp_path):
    """Whether tmp_path could be made a file system of 256 kB."""
    mounted = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=256k", "tmpfs", tmp_path],
                             capture_output=True).returncode == 0
    yield mounted
    if mounted:
        subprocess.run(["umount", tmp_path], check=True)


@pytest.mark.parametrize("limit_files", [False, True])
def test_a_full_disk_is_a_507_and_loses_nothing(tmp_path, small_disk, limit_files):
    if not small_disk and not limit_files:
        pytest.skip("mounting a tmpfs is not allowed here")
    with Server("--data-dir", tmp_path) as server:
        kept = server.post(UPLOADS, data=picture()).json()["url"]
        if limit_files:
            resource.prlimit(serving_pid(server), resource.RLIMIT_FSIZE, (100000, 100000))
        too_much = picture(size=(200, 200) if limit_files else (400, 400))
        assert_problem(server.post(UPLOADS, data=too_much), 507, "disk", code="store_full")
        assert stored_files(tmp_path) == [object_path(tmp_path, picture())]
        assert_shows(server.get(kept), picture())
        assert server.post(UPLOADS, data=picture(2)).status_code == 201


def test_the_disk_cache_gives_way_to_an_upload(tmp_path, small_disk):
    if not small_disk:
        pytest.skip("mounting a tmpfs is not allowed here")
    with Server("--data-dir", tmp_path) as server:
        for seed in range(11):
            server.post("/v1/transform", data=picture(seed, (80, 80)))
        wait_until(lambda: shutil.disk_usage(tmp_path).free < 50000)
        file = picture(size=(200, 200))
        answer = server.post(UPLOADS, data=file)
        assert answer.status_code == 201, answer.text
        assert_shows(server.get(answer.json()["url"]), file)


def test_a_deleted_data_directory_comes_back_whole(tmp_path):
    with Server("--data-dir", tmp_path / "data", "--disk-cache-size", 0,
                "--uploads-size", len(picture()) + 1) as server:
        for seed in range(2):
            assert server.post(UPLOADS, data=picture(seed)).status_code == 201
            assert (tmp_path / "data/uploads/FORMAT").read_text() == "imgwarp uploads 1\n"
            shutil.rmtree(tmp_path / "data")
