"""Installs the JavaScript client from its tarball, and runs tests/client/ against that."""
import json
import os
import shutil
import subprocess

import pytest

from harness import ROOT, Server, encode, noise
from manual import code_blocks

TOOLS = ROOT / "tests" / "node_modules"
TSC = [TOOLS / ".bin" / "tsc", "--strict", "--noEmit", "--target", "es2022", "--lib", "es2022,dom",
       "--skipDefaultLibCheck"]


def run(folder, *command, **variables):
    done = subprocess.run(command, cwd=folder, env={**os.environ, **variables}, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=120)
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("client") / "project"
    shutil.copytree(ROOT / "tests" / "client", folder)
    (folder / "package.json").write_text('{"type": "module"}')
    quietly = ["--offline", "--no-audit", "--no-fund", "--cache", folder / "cache"]
    run(folder, "npm", "pack", ROOT / "server" / "web" / "client", *quietly)
    run(folder, "npm", "install", *folder.glob("*.tgz"), *quietly)
    return folder


def test_against_a_server(project):
    (project / "photos" / "a b").mkdir(parents=True)
    (project / "photos" / "a b" / "café+100%?#(1).png").write_bytes(encode(noise(24, 32)))
    ops = [{"op": "resize", "width": 6}]
    presets = {"sizes": {"variants": [{"name": "wide", "ops": ops}]}, "single": {"ops": ops}}
    (project / "presets.json").write_text(json.dumps(presets))
    with Server("--api-key", "key", "--signing-key", "secret", "--data-dir", project / "data",
                "--presets", project / "presets.json",
                "--source", f"photos={project}/photos") as server:
        with Server("--signing-key", "secret", "--source", f"photos={project}/photos") as keyless:
            run(project, "node", "server.test.js", TEST_URL=server.url, TEST_KEYLESS=keyless.url)


def test_against_a_troubled_server(project):
    run(project, "node", "trouble.test.js")


def test_right_specs_compile_and_wrong_ones_do_not(project, server):
    examples = [op["example"] for op in server.get("/v1/operations").json()["operations"]]
    (project / "examples.ts").write_text(
        'import type { Operation } from "imgwarp-client";\n'
        f"export const examples: Operation[] = {json.dumps(examples)};\n")
    run(project, *TSC, "--module", "nodenext", "usage.ts", "examples.ts")


def test_the_front_end_recipe_compiles(project):
    folder = project / "recipe"
    folder.mkdir()
    (folder / "node_modules").symlink_to(TOOLS)
    for index, block in enumerate(code_blocks(ROOT / "docs/recipes/front-end.md", "ts", "tsx")):
        (folder / f"block{index}.{block.language}").write_text(block.text)
    # The editor's types must find React beside the client, as they do in an app.
    (project / "node_modules" / "@types").mkdir()
    (project / "node_modules" / "@types" / "react").symlink_to(TOOLS / "@types" / "react")
    run(project, *TSC, "--module", "preserve", "--jsx", "react-jsx", "--skipLibCheck",
        *folder.glob("block*"))


def test_a_server_that_renders_pages_can_import_the_editor(project):
    run(project, "node", "--input-type=module", "-e", 'import "imgwarp-client/editor"')


def test_the_examples_in_the_manual_run(project):
    shutil.copy(ROOT / "docs" / "images" / "sample.jpg", project / "photo.jpg")
    script = "\n".join(block.text for block in code_blocks(ROOT / "docs" / "client.md", "js"))
    with Server("--data-dir", project / "manual") as server:
        (project / "manual.js").write_text(script.replace("http://localhost:8080", server.url))
        assert "unknown_argument /ops/0/angel" in run(project, "node", "manual.js")
