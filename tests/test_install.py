"""What `cmake --install` gives, used from outside the checkout."""
import math
import os
import pathlib
import re
import subprocess

import pytest

from harness import PROGRAM, ROOT, SANITIZED, decode

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitized build is not for installing")
MANUAL = (ROOT / "docs/library.md").read_text()


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    subprocess.run(["cmake", "--install", pathlib.Path(PROGRAM).parent, "--prefix", folder],
                   check=True, capture_output=True)
    return folder


def shell(prefix, command):
    package_file, = prefix.glob("**/warp.pc")
    return subprocess.check_output(command, shell=True, cwd=prefix, text=True,
                                   env={**os.environ, "PKG_CONFIG_PATH": str(package_file.parent)})


def test_the_manuals_example_compiles_and_turns_its_checkerboard(prefix):
    source, commands = re.search(r"```c\n(.*?)```\s+```console\n(.*?)```", MANUAL, re.S).groups()
    (prefix / "example.c").write_text(source)
    for line in commands.splitlines():
        shell(prefix, line.removeprefix("$ "))
    result = decode((prefix / "turned.pgm").read_bytes())
    cos, sin = math.cos(math.radians(30)), math.sin(math.radians(30))
    height, width = math.ceil(400 * sin + 300 * cos) // 2, math.ceil(400 * cos + 300 * sin) // 2
    assert result.shape == (height, width) and result[0, 0] == 128
    for row in range(6):
        for column in range(8):
            x, y = 25 * column - 87.5, 25 * row - 62.5  # the square's centre, halved
            value = result[int(height / 2 + x * sin + y * cos), int(width / 2 + x * cos - y * sin)]
            assert value == (row + column) % 2 * 255


def test_each_header_stands_alone(prefix):
    shell(prefix, "cc -std=c11 -Wall -Wextra -Werror -fsyntax-only $(pkg-config --cflags warp) "
                  "-x c include/warp/*.h")


def test_the_whole_library_links_with_what_pkg_config_names(prefix):
    library, = prefix.glob("**/libwarp.a")
    shell(prefix, f"cc -shared -Wl,--no-undefined,--whole-archive '{library}' "
                  "-Wl,--no-whole-archive $(pkg-config --libs warp) -o whole.so")


def test_the_manual_page_has_every_command_and_flag(prefix):
    page = (prefix / "share/man/man1/imgwarp.1").read_text().replace("\\-", "-")
    commands = re.findall(r"^  (\w+)", shell(prefix, "bin/imgwarp --help"), re.M)
    assert "serve" in commands
    for command in commands:
        section = page.split(f".SS imgwarp {command} ")[1].split(".SS ")[0]
        flags = re.findall(r"^  (--\S+)", shell(prefix, f"bin/imgwarp {command} --help"), re.M)
        assert re.findall(r"^\\fB(--[\w-]+)", section, re.M) == flags
