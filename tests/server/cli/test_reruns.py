"""Batches that can be run again: -o, --name, --no-clobber, --update and --manifest."""
import hashlib
import json
import pathlib
import subprocess

import pytest
from PIL import Image

from command_line import imgwarp
from harness import PROGRAM, encode, noise

SMALL, SMALLER = '{"op":"resize","width":8}', '{"op":"resize","width":4}'
TWO_FORMATS = json.dumps({"ops": [json.loads(SMALL)], "variants": [
    {"output": {"format": "webp"}}, {"output": {"format": "png"}}]})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["a.jpg", "b.jpg"]):
        (tmp_path / name).write_bytes(encode(noise(16, 32, seed=seed), "JPEG"))


def outputs():
    return sorted(str(path.relative_to("out")) for path in pathlib.Path("out").rglob("[!.]*.*"))


def run(spec, *words):
    """Gives what became of each output."""
    imgwarp("run", spec, *words, "-o", "out", "--manifest", "list.json")
    return [entry["status"] for entry in json.loads(pathlib.Path("list.json").read_text())]


def test_with_o_every_argument_is_an_input():
    before = pathlib.Path("b.jpg").read_bytes()
    run(SMALL, "a.jpg", "b.jpg")
    assert outputs() == ["a.jpg", "b.jpg"] and pathlib.Path("b.jpg").read_bytes() == before


def test_one_file_is_laid_out_like_many():
    run(TWO_FORMATS, "a.jpg")
    assert outputs() == ["a/0.webp", "a/1.png"]


def test_a_name_of_dots_stays_inside_the_directory():
    pathlib.Path("a.jpg").rename("...jpg")
    run(TWO_FORMATS, "...jpg")
    assert outputs() == ["...jpg/0.webp", "...jpg/1.png"]


def test_a_template_that_contradicts_the_format_is_a_warning():
    words = ["run", TWO_FORMATS, "a.jpg", "-o", "out", "--name", "{variant}.png"]
    said = subprocess.run([PROGRAM, *words], capture_output=True, check=True).stderr
    assert said.count(b"extension_mismatch") == 1 and b"0.png: warning" in said


def test_the_directory_of_the_manifest_is_made():
    imgwarp("run", SMALL, "a.jpg", "-o", "out", "--manifest", "reports/list.json")
    assert json.loads(pathlib.Path("reports/list.json").read_text())[0]["path"] == "out/a.jpg"


def test_a_template_lets_namesakes_and_formats_live_together():
    pathlib.Path("a.png").write_bytes(encode(noise(8, 8)))
    run(TWO_FORMATS, "a.jpg", "a.png", "--name", "{name}.{input_ext}-{width}x{height}.{ext}")
    assert outputs() == ["a.jpg-8x4.png", "a.jpg-8x4.webp", "a.png-8x8.png", "a.png-8x8.webp"]


def test_a_templates_own_extension_gives_the_format():
    run(SMALL, "a.jpg", "--name", "{format}/{name}.webp")
    assert Image.open("out/webp/a.webp").format == "WEBP"


@pytest.mark.parametrize("template, status, words", [
    ("{nom}.{ext}", 2, "unknown field"), ("../{name}.{ext}", 2, "inside"), ("{name", 2, "unknown"),
    ("/tmp/{name}", 2, "inside"), ("{name}", 1, "{variant}")])
def test_a_mistaken_template_writes_nothing(template, status, words):
    assert words in imgwarp("run", TWO_FORMATS, "a.jpg", "-o", "out", "--name", template,
                            status=status)
    assert list(pathlib.Path("out").rglob("*")) == []


def test_no_clobber_keeps_what_is_there_in_both_forms():
    run(SMALL, "a.jpg")
    assert run(SMALLER, "a.jpg", "b.jpg", "--no-clobber") == ["kept", "written"]
    imgwarp("run", SMALLER, "a.jpg", "b.jpg", "--no-clobber")
    assert [Image.open(name).width for name in ("out/a.jpg", "out/b.jpg", "b.jpg")] == [8, 4, 32]


def test_update_redoes_exactly_what_changed():
    def update(spec=SMALL, *words):
        return run(spec, "a.jpg", "b.jpg", "--update", *words)

    assert update() == ["written", "written"]
    # A job would fail under this limit, so none is run.
    assert update(SMALL, "--max-pixels", "1") == ["unchanged", "unchanged"]
    pathlib.Path("b.jpg").write_bytes(encode(noise(16, 32, seed=9), "JPEG"))
    assert update() == ["unchanged", "written"]
    pathlib.Path("out/a.jpg").write_bytes(b"spoiled")
    assert update() == ["written", "unchanged"]
    assert update(SMALLER) == ["written", "written"]
    assert update() == ["written", "written"]
    pathlib.Path("out/.imgwarp.json").write_text("[")
    assert update() == ["unchanged", "unchanged"]


def test_update_notices_a_changed_part():
    spec = '{"op":"composite","image":"@logo"}'
    for seed, expected in (1, "written"), (1, "unchanged"), (2, "written"):
        pathlib.Path("logo.png").write_bytes(encode(noise(8, 8, seed=seed)))
        assert run(spec, "a.jpg", "--update", "--part", "logo=logo.png") == [expected]


def test_the_manifest_describes_each_file_whether_it_was_made_or_skipped():
    pathlib.Path("b.jpg").rename('100% "é".jpg')
    for _ in "made", "skipped":
        run(TWO_FORMATS, "a.jpg", '100% "é".jpg', "--update")
        entries = json.loads(pathlib.Path("list.json").read_text())
        assert len(entries) == 4
        for entry in entries:
            data, picture = pathlib.Path(entry["path"]).read_bytes(), Image.open(entry["path"])
            assert pathlib.Path(entry["input"]).exists()
            assert (entry["width"], entry["height"]) == picture.size
            assert (entry["format"], entry["bytes"]) == (picture.format.lower(), len(data))
            assert entry["sha256"] == hashlib.sha256(data).hexdigest()


@pytest.mark.parametrize("by_glob", [False, True])
def test_outputs_beside_their_inputs_do_not_become_inputs(by_glob):
    def update(spec, suffix):
        inputs = sorted(pathlib.Path().glob("*.jpg")) if by_glob else ["."]
        listed = imgwarp("run", spec, *inputs, "-o", ".", "--name", "{name}-" + suffix + ".jpg",
                         "--update", "--manifest", "-")
        assert b"in_place" not in listed
        return [entry["status"] for entry in json.loads(listed)]

    assert update(SMALL, "s") == ["written"] * 2
    assert update(SMALL, "s") == ["unchanged"] * 2
    assert update(SMALLER, "xs") == ["written"] * 2
    pathlib.Path("a.jpg").write_bytes(encode(noise(16, 32, seed=9), "JPEG"))
    assert update(SMALL, "s") == ["written", "unchanged"]
    assert sorted(path.stem for path in pathlib.Path().glob("*.jpg")) == [
        "a", "a-s", "a-xs", "b", "b-s", "b-xs"]

    mine = encode(noise(8, 8), "JPEG")
    pathlib.Path("a-s.jpg").write_bytes(mine)
    assert "also an input" in imgwarp("run", SMALL, ".", "-o", ".", "--name", "{name}-s.jpg",
                                      "--update", status=1)
    assert pathlib.Path("a-s.jpg").read_bytes() == mine


def test_earlier_outputs_alone_are_the_inputs_of_a_next_step():
    imgwarp("run", SMALL, "a.jpg", "-o", ".", "--name", "{name}.png", "--update")
    for _ in range(2):
        imgwarp("run", SMALLER, *pathlib.Path().glob("a*.png"), "-o", ".", "--name",
                "{name}-s.png", "--update")
        assert sorted(path.name for path in pathlib.Path().glob("a*.png")) == ["a-s.png", "a.png"]


def test_outputs_in_another_directory_can_be_inputs():
    run(SMALL, "a.jpg", "--update")
    assert run(SMALLER, "out", "--update", "--name", "{name}-xs.jpg") == ["written"]


@pytest.mark.parametrize("words, status, said", [
    (["run", "a.jpg", "b.jpg", "-o", "out"], 1, "a.jpg is an image, but a spec is expected"),
    (["run", SMALL, "a.jpg", "-o", "small.webp"], 1, "leave out -o"),
    (["run", SMALL, "a.jpg", "b.jpg", "-o", "out", "--name", "x.jpg"], 1, "or --name"),
    (["compare", ".", "expected"], 2, "cannot read expected: No such file")])
def test_a_slip_on_the_command_line_is_named(words, status, said):
    assert said in imgwarp(*words, status=status)


def manifest(spec, *words):
    return json.loads(imgwarp("run", spec, *words, "-o", "out", "--manifest", "-"))


def test_equal_variants_are_written_once_and_each_is_listed():
    spec = json.dumps({"variants": [
        {"name": str(width), "ops": [{"op": "resize", "width": width, "enlarge": False}]}
        for width in (16, 48, 96)]})
    for status in "written", "unchanged":
        entries = manifest(spec, "a.jpg", "--name", "{name}-{width}.{ext}", "--update")
        assert [(entry["variant"], entry["path"], entry["status"]) for entry in entries] == [
            ("16", "out/a-16.jpg", status), ("48", "out/a-32.jpg", status),
            ("96", "out/a-32.jpg", status)]
    assert outputs() == ["a-16.jpg", "a-32.jpg"]


def test_a_hash_names_the_content_and_equal_inputs_share_it():
    pathlib.Path("copy.jpg").write_bytes(pathlib.Path("a.jpg").read_bytes())
    entries = manifest(SMALL, "a.jpg", "b.jpg", "copy.jpg", "--name", "{hash}.{ext}")
    assert len(entries) == 3 and len(outputs()) == 2
    for path in (pathlib.Path(entry["path"]) for entry in entries):
        assert path.stem == hashlib.sha256(path.read_bytes()).hexdigest()[:16]


@pytest.mark.parametrize("spec", [
    TWO_FORMATS, "w=8&format=png", '{"ops":[{"op":"rotate","angle":90}],'
                                   '"output":{"format":"jpeg","lossless":true}}'])
def test_the_manifest_includes_what_info_gives_and_the_files_stay_the_same(spec):
    names = "thumbhash,blurhash,color,stats,histogram"
    described = json.loads(imgwarp("info", "a.jpg", "--spec", spec, "--include", names))
    plain = manifest(spec, "a.jpg", "--update")
    for _ in "made", "skipped":
        entries = manifest(spec, "a.jpg", "--update", "--include", names)
        assert entries == [
            {**entry, **{name: info[name] for name in names.split(",")}, "status": "unchanged"}
            for entry, info in zip(plain, described.get("variants", [described]))]


def test_a_dry_run_lists_the_files_and_the_clashes_and_writes_nothing():
    pathlib.Path("a.png").write_bytes(encode(noise(8, 8)))
    before = {path: path.read_bytes() for path in pathlib.Path().iterdir()}
    done = subprocess.run([PROGRAM, "run", "w=8&fm=webp", ".", "-o", "out", "--dry-run", "--update",
                           "--manifest", "out/m.json", "--name", "{name}-{width}.{ext}"],
                          capture_output=True, text=True)
    assert sorted(done.stdout.splitlines()) == [
        "./a.jpg -> out/a-8.webp", "./b.jpg -> out/b-8.webp", "this run -> out/m.json"]
    assert done.returncode == 1 and "a.png: out/a-8.webp is also the output of" in done.stderr
    assert (imgwarp("run", SMALL, "a.jpg", "b.jpg", "--dry-run") ==
            b"a.jpg -> b.jpg (replaced, with a backup)\n")
    assert imgwarp("run", TWO_FORMATS, "a.jpg", "both", "--dry-run").count(b" -> both/") == 2
    assert manifest(SMALL, "a.jpg", "--dry-run")[0]["width"] == 8
    assert {path: path.read_bytes() for path in pathlib.Path().iterdir()} == before
