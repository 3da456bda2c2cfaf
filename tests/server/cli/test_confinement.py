"""The commands' engine. injected_faults.c causes the faults."""
import json
import os
import pathlib
import re
import subprocess

import pytest
from PIL import Image, PngImagePlugin

from command_line import imgwarp
from harness import PROGRAM, SANITIZED, noise


def spec_with(fault):
    return json.dumps({"op": "text", "text": "fault:" + fault, "size": 4})


def put(name, comment=""):
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Comment", comment)
    Image.fromarray(noise(24, 24)).save(name, pnginfo=notes)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("in")
    for name in "a", "c", "e":
        put(f"in/{name}.png")


@pytest.mark.parametrize("fault, flags, cause", [
    ("crash", [], "this input has crashed the engine more than once"),
    ("hang", ["--timeout", "3"], "it took more than 3 s (--timeout)")])
def test_a_file_that_kills_or_hangs_the_engine_fails_alone(faulty, fault, flags, cause):
    put("in/b.png", "fault:" + fault)
    said = imgwarp("run", spec_with("by-file"), "in", "-o", "out", "--workers", "2", *flags,
                   status=1, env={**os.environ, **faulty})
    assert f"imgwarp: in/b.png: {cause}\n" in said and "3 of 4 converted" in said
    assert sorted(os.listdir("out")) == ["a.png", "c.png", "e.png"]


@pytest.mark.parametrize("command", [["run"], ["info", "--spec"]])
def test_the_engine_of_a_single_file_is_confined(faulty, tmp_path, command):
    pathlib.Path("secret").write_text("secret")
    words = [PROGRAM, *command, spec_with(f"escape:{tmp_path}"), "in/a.png"]
    said = subprocess.run(words + ["out.png"] * (command == ["run"]), capture_output=True,
                          env={**os.environ, **faulty}, check=True, text=True).stderr
    outcomes = dict(re.findall(r"engine: tried ([^:\n]+): (.*)", said))
    for attempt in "a TCP socket", "a program", "writing", "deleting", "the front's environment":
        assert outcomes[attempt] in ("Operation not permitted", "Permission denied")


def test_a_kernel_without_a_sandbox_is_reported(system_with):
    done = subprocess.run([PROGRAM, "run", "w=8", "in/a.png", "out.png"], capture_output=True,
                          env={**os.environ, **system_with("NO_SANDBOX")}, check=True, text=True)
    assert re.findall(r"warning: (\w+) is not available", done.stderr) == ["seccomp", "Landlock"]


def test_only_the_flag_sets_a_time_limit():
    slow = "run", "w=1500&h=1500&enlarge=true", "in/a.png", "out.png"
    imgwarp(*slow, env={**os.environ, "IMGWARP_TIMEOUT": "0.001"})
    assert "may take (default: no limit)" in " ".join(imgwarp("run", "--help").decode().split())


@pytest.mark.skipif(SANITIZED, reason="a sanitized engine is not a fork")
def test_the_forked_engine_has_lost_the_environment(faulty, tmp_path):
    pathlib.Path("hold").touch()
    env = {**faulty, "HOME": str(tmp_path), "TOKEN": "a-secret"}
    with subprocess.Popen([PROGRAM, "run", spec_with("hold"), "in/a.png", "out.png"], env=env,
                          stderr=subprocess.PIPE) as front:
        try:
            assert any(b"holding" in line for line in front.stderr)
            engine, = "".join(path.read_text() for path in
                              pathlib.Path(f"/proc/{front.pid}/task").glob("*/children")).split()
            left = pathlib.Path(f"/proc/{engine}/environ").read_bytes()
        finally:
            os.remove("hold")
    assert b"HOME=" in left and b"a-secret" not in left and front.returncode == 0


def test_text_is_drawn_with_the_fonts_that_the_server_has(server):
    spec = [{"op": "text", "text": "Hi", "size": 16}]
    assert (imgwarp("run", json.dumps(spec), "in/a.png", "-") ==
            server.transform(pathlib.Path("in/a.png").read_bytes(), spec).content)
