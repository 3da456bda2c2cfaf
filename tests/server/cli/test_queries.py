"""`imgwarp info`, `compare` and `ops`."""
import json
import math
import subprocess

import numpy as np
import pytest
from PIL import Image

from command_line import imgwarp
from harness import PROGRAM, ROOT, noise

PIXELS = noise(24, 32) // 2
PSNR = 20 * math.log10(255 / 3)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(PIXELS).save("a.png")
    Image.fromarray(PIXELS + 3).save("lighter.png")
    Image.fromarray(np.rot90(PIXELS)).save("turned\x9b\n.png")


def test_info_gives_a_line_for_each_file_and_goes_on_past_a_bad_one():
    done = subprocess.run([PROGRAM, "info", "a.png", "absent", "turned\x9b\n.png"],
                          capture_output=True, text=True)
    assert done.returncode == 1 and "absent" in done.stderr and "\x9b" not in done.stdout
    assert [(line["file"], line["format"], line["width"], line["height"])
            for line in map(json.loads, done.stdout.splitlines())] == [
        ("a.png", "png", 32, 24), ("turned\x9b\n.png", "png", 24, 32)]


def test_info_describes_a_result_with_extras():
    facts = json.loads(imgwarp("info", "a.png", "--include", "stats",
                               "--spec", '{"op":"crop","x":0,"y":0,"width":5,"height":4}'))
    assert facts["width"] == 5
    assert facts["stats"][0]["mean"] == pytest.approx(PIXELS[:4, :5, 0].mean())


def test_compare_measures():
    measures = json.loads(imgwarp("compare", "a.png", "lighter.png"))
    assert (measures["mse"], measures["max_error"]) == (9, 3)
    assert measures["psnr"] == pytest.approx(PSNR)


@pytest.mark.parametrize("flag, met, missed", [
    ("--min-psnr", PSNR - 0.01, PSNR + 0.01), ("--max-error", 3, 2), ("--min-ssim", 0.99, 1),
    ("--min-ssimulacra2", 50, 100)])
def test_a_missed_threshold_is_status_1(flag, met, missed):
    imgwarp("compare", "a.png", "lighter.png", flag, str(met))
    assert flag in imgwarp("compare", "a.png", "lighter.png", flag, str(missed), status=1)


def test_equal_images_meet_every_threshold():
    imgwarp("compare", "turned\x9b\n.png", "a.png", "--spec", '{"op":"rotate","angle":90}',
            "--min-psnr", "1000", "--min-ssim", "1", "--max-error", "0")


@pytest.mark.parametrize("arguments, words", [
    (["absent.png"], "cannot read absent.png"), (["turned\x9b\n.png"], "24"),
    (["a.png", "--min-ssim", "95"], "from 0 to 1"), (["-", "--spec", "-"], "only one input")])
def test_trouble_is_status_2(arguments, words):
    assert words in imgwarp("compare", "a.png", *arguments, status=2)


def test_ops_explains_an_operation_or_suggests_one():
    assert b"\n  rotate " in imgwarp("ops") and b"\n  angle " in imgwarp("ops", "rotate")
    assert 'did you mean "rotate"' in imgwarp("ops", "rotat", status=1)
    assert "not several" in imgwarp("ops", "--markdown", "rotate", status=2)
    assert "takes no value" in imgwarp("ops", "--markdown=yes", status=2)


@pytest.mark.parametrize("flag, path", [
    ("--markdown", "docs/operations.md"), ("spec --markdown", "docs/spec.md"),
    ("--typescript", "server/web/client/spec.d.ts")])
def test_generated_files_are_fresh(flag, path):
    is_fresh = imgwarp("ops", *flag.split()) == (ROOT / path).read_bytes()
    assert is_fresh, f"run `./dev docs`, or `build/imgwarp ops {flag} > {path}`"


def test_ops_explains_every_key_of_input_and_output():
    schemas = json.loads(imgwarp("ops", "--schema"))["$defs"]
    for name in "input", "output":
        text = imgwarp("ops", name).decode()
        assert [key for key in schemas[name.title()]["properties"] if f"  {key} " not in text] == []
    assert "raw.width" in imgwarp("ops", "input").decode()


@pytest.mark.parametrize("name, heading", [("linear", "spec"), ("edge", "defaults"),
                                           ("raw", "input"), ("maxBytes", "output"),
                                           ("edges", "edges"), ("ops", "spec")])
def test_ops_finds_the_part_of_a_spec_that_has_a_key(name, heading):
    assert imgwarp("ops", name).decode().startswith(f"{heading}: ")


def test_ops_explains_every_part_that_has_the_key():
    assert imgwarp("ops", "maxBytes") == imgwarp("ops", "output") + b"\n" + imgwarp("ops", "input")
