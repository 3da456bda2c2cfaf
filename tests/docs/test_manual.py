"""The manual: its commands run, its specs are valid, its links resolve and its pages are short.

A page's ```sh blocks run in order, as one script, beside a copy of docs/ and docker/. A JSON block
whose lead ends "as `NAME`:" is first saved under that name. What cannot run goes in ```console.
"""
import json
import os
import pathlib
import re
import shutil
import subprocess
import sys
import urllib.parse

import jsonschema
import pytest

from command_line import imgwarp
from harness import PROGRAM, ROOT, Server
from manual import PAGES, anchors, code_blocks, links, prose

DEV_LINE = re.compile(r"(?m)^.*\./dev\b.*$")
# These would outlive the test, or reach beyond its folder and its server.
UNRUNNABLE = re.compile(r"imgwarp serve|\b(sudo|apt|apt-get|docker|kubectl|systemctl|git) "
                        r"|https?://(?!localhost:8080)")
SPEC_KEYS = {"op", "ops", "variants", "input", "output"}


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def lay_out_repository(folder):
    for name in "docs", "docker":
        shutil.copytree(ROOT / name, folder / name)
    (folder / "build").mkdir()
    (folder / "build" / "imgwarp").symlink_to(PROGRAM)


@each([page for page in PAGES if any(code_blocks(page, "sh"))])
def test_commands_run(page, tmp_path):
    script = DEV_LINE.sub("", "\n".join(block.text for block in code_blocks(page, "sh")))
    assert not UNRUNNABLE.search(script), "this belongs in a ```console block"
    lay_out_repository(tmp_path)
    for block in code_blocks(page, "json"):
        if block.file:
            (tmp_path / block.file).write_text(block.text)
    variables = {"PATH": f"{tmp_path}/build:{os.environ['PATH']}", "no_proxy": "*"}
    with Server("--data-dir", tmp_path / ".data") as server:
        script = script.replace("localhost:8080", f"127.0.0.1:{server.port}")
        done = subprocess.run(["bash", "-euxo", "pipefail", "-c", script], cwd=tmp_path,
                              env={**os.environ, **variables}, stdin=subprocess.DEVNULL,
                              capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-3000:]
    # curl itself is content with an error.
    assert re.findall(r'.*"status":[45]\d\d.*', server.log()) == []


@each([page for page in PAGES if any(code_blocks(page, "python"))])
def test_python_examples_run(page, server, tmp_path):
    lay_out_repository(tmp_path)
    for block in code_blocks(page, "python"):
        subprocess.run([sys.executable, "-c",
                        block.text.replace("localhost:8080", f"127.0.0.1:{server.port}")],
                       cwd=tmp_path, env={**os.environ, "no_proxy": "*"}, check=True, timeout=60)


@each([page for page in PAGES if page.parent.name != "docs"])
def test_no_command_of_the_readme_or_a_recipe_escapes_by_being_indented(page):
    assert re.findall(r"(?m)^    (?:curl|(?:build/)?imgwarp) .*", prose(page)) == []


def test_dev_has_the_commands_that_the_manual_names():
    offered = re.findall(r"(?m)^([a-z]+)(?: \|.*)?\)$", (ROOT / "dev").read_text())
    named = {(page.name, name) for page in PAGES
             for name in re.findall(r"\./dev ([a-z]+)", page.read_text())}
    assert named and {(page, name) for page, name in named if name not in offered} == set()


def is_spec(value):
    if isinstance(value, list):
        return any(map(is_spec, value))
    if not isinstance(value, dict) or "residuals" in value:
        return False
    return "op" in value or ("width" not in value and bool(SPEC_KEYS & set(value)))


@each([page for page in PAGES if any(code_blocks(page, "json"))])
def test_specs_are_valid(page, tmp_path):
    values = [json.loads(block.text) for block in code_blocks(page, "json")]
    specs = {f"block{index}": value for index, value in enumerate(values) if is_spec(value)}
    schema = jsonschema.Draft202012Validator(json.loads(imgwarp("ops", "--schema")))
    for spec in specs.values():
        schema.validate(spec)
    # Presets are checked as specs are, and need no image.
    (tmp_path / "presets.json").write_text(json.dumps(specs))
    imgwarp("--version", "--presets", tmp_path / "presets.json")


def leads_somewhere(page, link):
    address = urllib.parse.urlsplit(link)
    if address.scheme:
        return True
    target = page.parent / urllib.parse.unquote(address.path) if address.path else page
    return (not pathlib.Path(address.path).is_absolute() and target.exists()
            and (not address.fragment or address.fragment in anchors(target)))


@each(PAGES)
def test_links_and_images_resolve(page):
    assert [link for link in links(page) if not leads_somewhere(page, link)] == []


def test_no_page_but_the_generated_ones_is_long():
    words = {str(page.relative_to(ROOT)): len(page.read_text().split()) for page in PAGES
             if page.name not in ("operations.md", "spec.md")}
    assert {page: count for page, count in words.items() if count > 2500} == {}


def test_the_source_names_only_pages_that_exist():
    named = {(path, link) for top in ("core", "api", "server") for path in (ROOT / top).rglob("*")
             if path.suffix in (".c", ".h", ".js", ".json")
             for link in re.findall(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?", path.read_text())}
    assert named and [entry for entry in named if not leads_somewhere(PAGES[0], entry[1])] == []


def flags_of(command):
    return set(re.findall(r"(?m)^  (--\S+)", imgwarp(command, "--help").decode()))


def test_every_command_and_flag_is_documented():
    """The server's flags are left to its help and the man page."""
    manual = "".join(page.read_text() for page in PAGES)
    commands = re.findall(r"(?m)^  ([a-z]+) ", imgwarp("--help").decode())
    flags = set().union(*map(flags_of, commands)) - flags_of("serve")
    assert "serve" in commands and "--update" in flags
    assert [command for command in commands if f"imgwarp {command}" not in manual] == []
    assert [flag for flag in flags if not re.search(f"`{flag}[ `]", manual)] == []


def test_the_man_page_has_every_flag_of_the_server(tmp_path):
    subprocess.run([ROOT / "docs/tools/man-page", PROGRAM, tmp_path / "imgwarp.1"], check=True)
    page = (tmp_path / "imgwarp.1").read_text().replace("\\-", "-")
    section = page.split(".SS imgwarp serve")[1].split("\n.SS ")[0]
    assert set(re.findall(r"(?m)^\\fB(--[\w-]+)", section)) == flags_of("serve")


@each([ROOT / "docs" / name for name in ("http.md", "server.md", "sources.md", "reliability.md")])
def test_the_flags_that_the_servers_pages_name_exist(page):
    named = set(re.findall(r"`(--[a-z-]+)", prose(page)))
    assert named and named - flags_of("serve") - flags_of("sign") == set()


def test_the_metrics_that_the_manual_names_are_those_of_the_server(tmp_path):
    table = (ROOT / "docs/server.md").read_text().split("## Metrics")[1]
    named = {name for cell in re.findall(r"(?m)^\| (`.*?) \|", table)
             for name in re.findall(r"`(\w+)", cell)}
    with Server("--data-dir", tmp_path) as server:
        assert named == set(re.findall(r"# TYPE imgwarp_(\w+)", server.get("/metrics").text))
