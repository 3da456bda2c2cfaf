"""SIGHUP reads the keys, presets and parts again."""
import json
import os
import signal
import subprocess
import threading

import numpy as np
import pytest

from harness import PROGRAM, Server, decode, encode
from origins import Origin, picture
from wire import Wire, engine_pid, logged, metric, wait_until

PATH = "/v1/images/web/a?preset=card"


def write_files(folder, number):
    """Key kN, and a preset that is 10 N wide and is covered by a part of grey level N."""
    (folder / "keys").write_text(f"k{number}\n")
    (folder / "logo").write_bytes(encode(np.full((99, 99, 3), number, np.uint8)))
    (folder / "presets").write_text(json.dumps({"card": {"ops": [
        {"op": "resize", "width": 10 * number}, {"op": "composite", "image": "@logo"}]}}))


def start(folder, origin, key_flag="--api-key-file"):
    write_files(folder, 1)
    return Server("--source", f"web={origin.url}", key_flag, folder / "keys",
                  "--presets", folder / "presets", "--part", f"logo={folder / 'logo'}")


def shown(answer):
    assert answer.status_code == 200, answer.content
    pixels = decode(answer.content)
    return pixels.shape[1], pixels[0, 0, 0]


def get(server, key):
    return server.get(PATH, headers={"Authorization": "Bearer " + key})


def reload(server):
    server.process.send_signal(signal.SIGHUP)
    logged(server, message="reloaded the keys, presets and parts")


def test_new_requests_get_the_new_files_and_one_in_progress_the_old(tmp_path):
    go = threading.Event()
    with Origin(lambda r: (go.wait(30), r.reply(200, picture()))) as origin, \
            start(tmp_path, origin) as server, Wire(server) as early:
        early.send(f"GET {PATH} HTTP/1.1\r\nHost: t\r\nAuthorization: Bearer k1\r\n\r\n".encode())
        wait_until(lambda: origin.paths)
        write_files(tmp_path, 2)
        reload(server)
        go.set()
        assert shown(early.answer()) == (10, 1)
        assert shown(get(server, "k2")) == (20, 2)
        assert get(server, "k1").status_code == 401


def test_signing_keys(tmp_path):
    urls = [subprocess.check_output([PROGRAM, "sign", "--signing-key", key, PATH], text=True)[:-1]
            for key in ("k1", "k2")]
    with Origin(lambda r: r.reply(200, picture())) as origin, \
            start(tmp_path, origin, "--signing-key-file") as server:
        assert [server.get(url).status_code for url in urls] == [200, 403]
        write_files(tmp_path, 2)
        reload(server)
        assert [server.get(url).status_code for url in urls] == [403, 200]


@pytest.mark.parametrize("name, content, flag", [
    ("keys", "", "--api-key-file"), ("presets", "{", "--presets"), ("logo", None, "--part"),
    ("logo", "", "--part")])
def test_one_bad_file_keeps_all_the_old_ones(tmp_path, name, content, flag):
    with Origin(lambda r: r.reply(200, picture())) as origin, start(tmp_path, origin) as server:
        write_files(tmp_path, 2)
        (tmp_path / name).unlink() if content is None else (tmp_path / name).write_text(content)
        server.process.send_signal(signal.SIGHUP)
        assert flag in logged(server, level="error")["message"]
        assert shown(get(server, "k1")) == (10, 1)
        write_files(tmp_path, 3)
        reload(server)
        assert shown(get(server, "k3")) == (30, 3)


def test_the_engine_ignores_it():
    """A signal to the whole process group reaches the engine too."""
    with Server() as server:
        os.kill(engine_pid(server), signal.SIGHUP)
        assert server.post("/v1/info", data=picture()).status_code == 200
        assert metric(server, "imgwarp_restarts_total") == 0
