"""`imgwarp run` over many files."""
import os
import pathlib
import pty
import signal
import subprocess

import numpy as np
import pytest
from PIL import Image

from command_line import imgwarp
from harness import PROGRAM, decode, encode, noise

FLIP = '[{"op":"flip","direction":"vertical"}]'
HOSTILE = b"\x1b]0;title\x07\n\xe2\x80\xae\xc2\x9b\xff.png"
HOSTILE_SHOWN = r"\u001b]0;title\u0007\u000a\u202e\u009b\xff.png"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def put(name, format="PNG", seed=1, side=16):
    path = pathlib.Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encode(noise(side, side, seed=seed), format))


def tree(name):
    return sorted(str(path.relative_to(name)) for path in pathlib.Path(name).rglob("*")
                  if not path.is_dir())


def test_a_directory_is_mirrored_and_each_output_comes_from_its_own_input():
    names = [f"{'sub/deep/' * (seed % 2)}é {seed}.png" for seed in range(20)]
    for seed, name in enumerate(names):
        put("in/" + name, seed=seed)
    imgwarp("run", FLIP, "in", "out", "--workers", "4")
    assert tree("out") == sorted(names)
    for seed, name in enumerate(names):
        assert np.array_equal(Image.open("out/" + name), noise(16, 16, seed=seed)[::-1])


def test_an_output_is_named_for_its_format():
    for name, format in [("a.JPEG", "JPEG"), ("b.bmp", "BMP"), ("liar.png", "JPEG"),
                         ("scan.001", "PNG"), ("bare", "GIF")]:
        put(name, format)
    inputs = os.listdir()
    imgwarp("run", "{}", *inputs, *inputs, "same")
    assert tree("same") == ["a.JPEG", "b.png", "bare.gif", "liar.jpg", "scan.001.png"]
    imgwarp("run", '{"output":{"format":"png"}}', "a.JPEG", "other/", "--format", "webp")
    assert Image.open("other/a.webp").format == "WEBP"


def test_only_images_are_taken_from_a_directory():
    for name in "a.png", "bare", ".hidden.png", ".cache/b.png", "notes.txt", "logo.svg":
        put("in/" + name)
    os.mkfifo("in/pipe.png")
    os.symlink(".", "in/loop")
    for _ in range(2):
        imgwarp("run", "{}", "in", "in/out")
        assert tree("in/out") == ["a.png", "bare.png"]


def test_bad_files_are_listed_and_the_rest_go_on():
    for name in "a.png", "z.png":
        put("in/" + name)
    pathlib.Path("in/empty.jpg").touch()
    pathlib.Path("in/cut.png").write_bytes(pathlib.Path("in/a.png").read_bytes()[:200])
    pathlib.Path("in/notes.txt").touch()
    os.symlink("absent", "in/link.png")
    *failures, summary = imgwarp("run", FLIP, "in", "absent.png", "out", status=1).splitlines()
    assert sorted(line.split(": ")[1] for line in failures) == [
        "absent.png", "in/cut.png", "in/empty.jpg", "in/link.png"]
    assert "2 of 6 converted" in summary and "4 failed; 1 skipped" in summary
    assert tree("out") == ["a.png", "z.png"]


def test_of_two_inputs_with_one_output_the_first_by_name_wins():
    put("x/a.png", side=300)
    put("y/a.bmp", "BMP")
    message = imgwarp("run", "{}", "y", "x", "out", "--workers", "2", status=1)
    assert "y/a.bmp: out/a.png is also the output of x/a.png" in message
    assert Image.open("out/a.png").size == (300, 300)


def test_no_input_is_overwritten_by_its_own_output_or_by_another():
    put("in/a.bmp", "BMP", seed=2)
    put("in/a.png")
    put("in/b.bmp", "BMP")
    before = pathlib.Path("in/a.png").read_bytes()
    assert imgwarp("run", FLIP, "in", "in", status=1).count("in/a.png is also an input") == 2
    assert pathlib.Path("in/a.png").read_bytes() == before
    assert tree("in") == ["a.bmp", "a.png", "b.bmp", "b.png"]


def test_each_input_has_a_directory_of_variants():
    put("a.png")
    put("b.jpg", "JPEG")
    imgwarp("run", '{"variants":[{"name":"s"},{"name":"l"}]}', "a.png", "b.jpg", "out")
    assert tree("out") == ["a/l.png", "a/s.png", "b/l.jpg", "b/s.jpg"]


@pytest.mark.parametrize("operands, words", [
    (["a.png", "b.png", "c.png"], "must be a directory"),
    (["a.png", "b.png", "new.png"], "must be a directory"),
    (["a.png", "b.png", "-"], "must be a directory"),
    (["a.png", "-", "out"], "stdin"),
    (["empty", "out"], "no images in empty"),
])
def test_a_doubtful_command_writes_nothing(operands, words):
    os.mkdir("empty")
    for name in "a.png", "b.png", "c.png":
        put(name)
    assert words in imgwarp("run", FLIP, *operands, status=1)
    assert sorted(os.listdir()) == ["a.png", "b.png", "c.png", "empty"]
    assert np.array_equal(Image.open("c.png"), noise(16, 16))


def test_a_job_that_cannot_fit_in_memory_fails_alone():
    put("in/small.png")
    Image.new("RGB", (6000, 6000)).save("in/vast.jpg")
    with open("in/film.gif", "wb") as film:
        film.truncate(1 << 30)
    message = imgwarp("run", FLIP, "in", "out", "--memory-limit", "64M", status=1)
    assert message.count("--memory-limit") == 2
    assert tree("out") == ["small.png"]


def start_on_terminal(*arguments):
    reader, writer = pty.openpty()
    process = subprocess.Popen([PROGRAM, *arguments], stderr=writer,
                               env={**os.environ, "TERM": "xterm"},
                               preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    os.close(writer)
    return process, open(reader, "rb", buffering=0)


def read_to_end(terminal):
    shown = b""
    with terminal, pytest.raises(OSError):  # how a terminal tells that its program has gone
        while True:
            shown += terminal.read(4096)
    return shown.decode()


def test_a_terminal_gets_a_bar_and_file_names_stay_text():
    put("in/a.png")
    open(b"in/" + HOSTILE, "w").close()
    process, terminal = start_on_terminal("run", "{}", "in", "out", "--workers", "1")
    shown = read_to_end(terminal)
    assert process.wait() == 1
    assert "] 0/2" in shown and "] 1/2, 1 failed" in shown and HOSTILE_SHOWN in shown
    assert "".join(shown.replace("\r\x1b[K", "").split("\r\n")).isprintable()
    piped = imgwarp("run", "{}", "in", "out", status=1)
    assert HOSTILE_SHOWN in piped and "\r" not in piped and len(piped.splitlines()) == 2


def test_an_interrupt_leaves_only_whole_files():
    put("in/0.png", side=300)
    for number in range(1, 2000):
        os.link("in/0.png", f"in/{number}.png")
    process, terminal = start_on_terminal("run", "{}", "in", "out")
    while b"left" not in terminal.read(4096):
        pass
    process.send_signal(signal.SIGINT)
    shown = read_to_end(terminal)
    assert process.wait() == -signal.SIGINT
    assert f"stopped: {len(tree('out'))} of 2000" in shown and "failed" not in shown
    for path in pathlib.Path("out").iterdir():
        assert np.array_equal(decode(path.read_bytes()), noise(300, 300))
