"""The command line."""
import io
import json
import os
import re
import resource
import signal
import zipfile

import numpy as np
import pytest
from PIL import Image

from command_line import imgwarp
from harness import decode
from wire import PICTURE

FLIP = '[{"op":"flip","direction":"vertical"}]'
VARIANTS = json.dumps({"variants": [
    {"name": "in"}, {"name": "small", "ops": [{"op": "resize", "width": 8}],
                     "output": {"format": "webp"}}]})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.png").write_bytes(PICTURE)
    return tmp_path


def test_the_spec_may_be_text_a_file_or_a_preset(folder):
    (folder / "[1].json").write_text(FLIP, "utf-16")
    (folder / "presets").write_text(f'{{"upside": {FLIP}}}')
    for spec in FLIP, "[1].json", "upside":
        flipped = imgwarp("run", spec, "-", "-", "--presets", "presets", input=PICTURE)
        assert np.array_equal(decode(flipped), decode(PICTURE)[::-1])


@pytest.mark.parametrize("words, size, format", [
    (["?w=8&h=4&fit=cover&gravity=30%,40%25&fm=webp&"], (8, 4), "WEBP"),
    (["w=50%&format=auto"], (16, 12), "GIF"),
    (["format=webp", "--format", "jpeg"], (32, 24), "JPEG")])
def test_the_spec_may_be_a_query(words, size, format):
    imgwarp("run", *words, "in.png", "out.gif")
    assert (Image.open("out.gif").size, Image.open("out.gif").format) == (size, format)


def test_info_takes_directories(folder):
    (folder / "sub/empty").mkdir(parents=True)
    (folder / "sub/b.png").write_bytes(PICTURE)
    (folder / "sub/notes.txt").touch()
    assert [json.loads(line)["file"] for line in imgwarp("info", "sub", ".").splitlines()] == [
        "sub/b.png", "./in.png", "./sub/b.png"]
    assert "no images in sub/empty" in imgwarp("info", "sub/empty", status=1)


@pytest.mark.parametrize("spec, name, format", [
    ("{}", "out.JPG", "JPEG"), ("{}", "out", "PNG"),
    ('{"output":{"format":"webp"}}', "out.jpg", "WEBP")])
def test_the_extension_gives_the_format_unless_the_spec_does(spec, name, format):
    imgwarp("run", spec, "in.png", name)
    assert Image.open(name).format == format


def test_variants_go_into_a_directory_or_a_zip():
    imgwarp("run", VARIANTS, "in.png", "a/b")
    imgwarp("run", VARIANTS, "in.png", "all.zip")
    assert sorted(os.listdir("a/b")) == ["in.png", "small.webp"]
    with zipfile.ZipFile("all.zip") as archive:
        for name in "in.png", "small.webp":
            assert np.array_equal(Image.open(io.BytesIO(archive.read(name))),
                                  Image.open("a/b/" + name))


def test_a_part_comes_from_a_file(folder):
    Image.new("RGB", (32, 24), "red").save("logo.png")
    spec = '[{"op":"composite","image":"@logo"}]'
    assert (decode(imgwarp("run", spec, "in.png", "-", "--part", "logo=logo.png"))
            == [255, 0, 0]).all()


@pytest.mark.parametrize("spec, output", [(FLIP, "./in.png"), (FLIP, "link.png"), (VARIANTS, ".")])
def test_an_input_is_never_overwritten(folder, spec, output):
    os.symlink("in.png", "link.png")
    assert "also an input" in imgwarp("run", spec, "in.png", output, status=1)
    assert (folder / "in.png").read_bytes() == PICTURE
    assert sorted(os.listdir()) == ["in.png", "link.png"]


def test_a_failed_write_leaves_the_old_file(folder):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    (folder / "out.png").write_text("old")
    message = imgwarp("run", FLIP, "in.png", "out.png", status=1, preexec_fn=limit_file_size)
    assert "cannot write out.png" in message
    assert (folder / "out.png").read_text() == "old"
    assert sorted(os.listdir()) == ["in.png", "out.png"]


@pytest.mark.parametrize("arguments, status, words", [
    (["run", '[{"op":"rotate","angel":1}]', "in.png", "out.png"], 1, "(at /ops/0/angel)"),
    (["run", '{"width":8}', "in.png", "out.png"], 1, 'needs its name in "op"'),
    (["run", "widht=8", "in.png", "out.png"], 1, 'did you mean "width"'),
    (["run", "specs/w=8.json", "in.png", "out.png"], 1, "cannot read specs/w=8.json"),
    (["run", "w=8", "in.png", "-o", "out", "--include", "color"], 2, "give --manifest"),
    (["run", "{}", "absent.png", "out.png"], 1, "cannot read absent.png"),
    (["run", "{}", "in.png", "out.bmp"], 1, "bmp"),
    (["run", "-", "-", "out.png"], 1, "only one input"),
    (["run", "{}", "in.png"], 2, "SPEC INPUT... OUTPUT"),
    (["sever"], 2, 'no command "sever"'),
])
def test_errors_name_their_cause(arguments, status, words):
    assert words in imgwarp(*arguments, status=status)
    assert os.listdir() == ["in.png"]


def test_a_closed_standard_output_is_an_error():
    assert "cannot write -" in imgwarp("run", "{}", "in.png", "-", status=1,
                                       preexec_fn=lambda: os.close(1))


def test_all_configuration_mistakes_are_reported_at_once():
    message = imgwarp("serve", "--listen", "127.0.0.1:0", "--workers", "0", "--colour", "red",
                      "--api-key", "top secret", "--presets", "absent", status=2,
                      env={**os.environ, "IMGWARP_CACHE_SIZE": "lots"})
    assert re.findall(r"^imgwarp: (\S+):", message, re.MULTILINE) == [
        "--workers", "--colour", "--api-key", "--presets", "IMGWARP_CACHE_SIZE"]
    assert "secret" not in message


def test_a_taken_port_is_an_error(server):
    assert "in use" in imgwarp("serve", "--listen", f"127.0.0.1:{server.port}", status=1)


def test_version_and_help():
    assert re.fullmatch(rb"imgwarp [\d.]+ \(scalar\)\n", imgwarp("--version", "--simd", "scalar"))
    assert b"serve" in imgwarp("--help")
