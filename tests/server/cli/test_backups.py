"""`imgwarp run SPEC *.jpg` loses no original, and repeating a command leaves no litter."""
import hashlib
import itertools
import json
import os
import pathlib
import subprocess

import pytest
from PIL import Image

from command_line import imgwarp
from harness import PROGRAM, encode, noise

A, B, C = (encode(noise(16, 32, seed=seed), "JPEG") for seed in range(3))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put("a.jpg", A)


def put(name, data):
    pathlib.Path(name).parent.mkdir(exist_ok=True)
    pathlib.Path(name).write_bytes(data)


def backups():
    return {str(path): path.read_bytes() for path in pathlib.Path().rglob("*~")}


@pytest.mark.parametrize("name, data", [("b.jpg", B), ("a.mov", b"a film"), ("z/a.jpg", B)])
def test_a_globs_second_match_is_kept_once(name, data):
    put(name, data)
    said = subprocess.run([PROGRAM, "run", "w=8", "a.jpg", name], capture_output=True, check=True)
    assert f"kept as {name}.~1~" in said.stderr.decode()
    imgwarp("run", "w=4", "a.jpg", name)
    assert backups() == {name + ".~1~": data} and Image.open(name).width == 4


def test_a_backup_is_never_replaced_and_an_edited_output_is_an_original():
    imgwarp("run", "w=8", "a.jpg", "b.jpg")
    put("b.jpg.~1~", C)
    put("b.jpg", B)  # in place, so that the mark stays
    imgwarp("run", "w=8", "a.jpg", "b.jpg")
    assert backups() == {"b.jpg.~1~": C, "b.jpg.~2~": B}


def test_an_output_is_an_original_once_its_input_is_gone():
    put("c.jpg", C)
    for name in "a.jpg", "c.jpg":
        imgwarp("run", "w=8", name, "b.jpg")
    assert not backups()
    os.remove("c.jpg")
    only_copy = pathlib.Path("b.jpg").read_bytes()
    imgwarp("run", "w=8", "a.jpg", "b.jpg")
    assert backups() == {"b.jpg.~1~": only_copy}


def test_an_output_that_was_moved_over_its_input_is_an_original():
    put("b.jpg", B)
    imgwarp("run", "q=50", "b.jpg", "smaller.jpg")
    os.rename("smaller.jpg", "b.jpg")
    only_copy = pathlib.Path("b.jpg").read_bytes()
    imgwarp("run", "w=8", "a.jpg", "b.jpg")
    assert backups() == {"b.jpg.~1~": only_copy}


def test_an_original_beside_the_inputs_is_kept_even_with_the_output_flag():
    put("a.png", encode(noise(16, 32), "PNG"))
    for width in 8, 4:
        imgwarp("run", f"w={width}&format=jpeg", "a.png", "-o", ".")
    assert backups() == {"a.jpg.~1~": A}


def test_a_globs_first_match_does_not_become_the_manifest():
    put("b.jpg", B)
    said = imgwarp("run", "w=8", "-o", "out", "--manifest", "a.jpg", "b.jpg", status=2)
    assert "would replace the image a.jpg" in said and pathlib.Path("a.jpg").read_bytes() == A


def test_converting_one_temporary_file_after_another_leaves_no_backups(tmp_path):
    for name, data in ("tmp/1", A), ("tmp/2", B):
        put(name, data)
        imgwarp("run", "w=8", name, "out.jpg", env={**os.environ, "TMPDIR": str(tmp_path / "tmp")})
        os.remove(name)
    assert not backups()


def test_a_links_target_is_kept():
    put("far/real.jpg", B)
    os.symlink("far/real.jpg", "b.jpg")
    imgwarp("run", "w=8", "a.jpg", "b.jpg")
    assert backups() == {"far/real.jpg.~1~": B} and os.path.islink("b.jpg")


def test_a_directory_that_a_glob_ends_with_keeps_its_originals():
    put("z/a.jpg", B)
    for width in 8, 4:
        imgwarp("run", f"w={width}", "a.jpg", "z")
    assert backups() == {"z/a.jpg.~1~": B}


def test_what_no_glob_gives_and_what_loses_nothing_is_simply_replaced():
    put("empty.jpg", b"")
    imgwarp("run", "w=8", "a.jpg", "empty.jpg")
    put("piped.jpg", B)
    imgwarp("run", "w=8", "-", "piped.jpg", input=A)
    imgwarp("run", "w=8", "a.jpg", "piped.jpg")  # the same bytes again
    put("out/a.jpg", B)
    imgwarp("run", "w=8", "a.jpg", "-o", "out")
    assert not backups()


def test_outputs_in_a_record_of_version_1_are_known():
    put("out/a.jpg", B)
    put("out/.imgwarp.json", json.dumps({"0" * 64: [{
        "path": "a.jpg", "format": "jpeg", "width": 32, "height": 16, "bytes": len(B),
        "sha256": hashlib.sha256(B).hexdigest(), "status": "written"}]}).encode())
    imgwarp("run", "w=8", "a.jpg", "out", "--update")
    assert not backups() and Image.open("out/a.jpg").width == 8


def test_a_file_system_without_attributes_or_hard_links(system_with, tmp_path_factory):
    env = {**os.environ, **system_with("FAT"),
           "XDG_CACHE_HOME": str(tmp_path_factory.mktemp("cache"))}
    put("b.jpg", B)
    for width in 8, 4:
        imgwarp("run", f"w={width}", "a.jpg", "b.jpg", env=env)
    assert sorted(os.listdir()) == ["a.jpg", "b.jpg", "b.jpg.~1~"] and not os.listxattr("b.jpg")
    assert backups() == {"b.jpg.~1~": B}


def test_cached_marks_of_deleted_outputs_are_pruned(system_with, tmp_path):
    env = {**os.environ, **system_with("FAT"), "XDG_CACHE_HOME": str(tmp_path / "cache")}

    def mark(name):
        return hashlib.sha256(bytes(tmp_path / name)).hexdigest()
    pruning = next(f"{n}.jpg" for n in itertools.count() if mark(f"{n}.jpg").startswith("00"))
    for name in "kept.jpg", "gone.jpg":
        imgwarp("run", "w=8", "a.jpg", name, env=env)
    os.remove("gone.jpg")
    imgwarp("run", "w=8", "a.jpg", pruning, env=env)
    assert set(os.listdir("cache/imgwarp/outputs")) == {mark("kept.jpg"), mark(pruning)}


def test_the_record_forgets_hashed_names_once_they_are_deleted():
    for width in 8, 4:
        for old in pathlib.Path().glob("out/*.jpg"):
            old.unlink()
        imgwarp("run", f"w={width}", "a.jpg", "-o", "out", "--name", "{hash}.jpg", "--update")
    assert len(json.loads(pathlib.Path("out/.imgwarp.json").read_text())) == 1
