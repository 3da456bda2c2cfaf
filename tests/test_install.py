"""What `cmake --install` gives, used from outside the checkout."""
import math
import os
import pathlib
import pty
import re
import shutil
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


CONSUMER = """
#include <cassert>
%s
int main()
{
    int asserted = 0;
    assert(++asserted);
    return !asserted || !warp_simd_supported(WARP_SIMD_SCALAR) ||
           warp_stage_resize(8, 8, 4, 2).height != 2 ||
           !warp_spectrum_scratch_bytes(warp_shape{8, 8, 1, 8});
}
""" % "\n".join(f"#include <warp/{path.name}>" for path in (ROOT / "core/include/warp").iterdir())


def configure_consumer(folder, way, *options):
    """Gives the build directory of a C++ project that gets the library as the manual says."""
    recipe = re.search(rf"```cmake\n([^`]*{way}[^`]*)```", MANUAL)[1]
    folder.mkdir()
    (folder / "main.cpp").write_text(CONSUMER)
    (folder / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.18)\nproject(app CXX)\nadd_executable(app main.cpp)\n"
        + recipe)
    subprocess.run(["cmake", "-S", folder, "-B", folder / "build", *options], check=True)
    return folder / "build"


def test_a_cpp_project_finds_the_installed_package(prefix, tmp_path):
    build = configure_consumer(tmp_path / "app", "find_package", f"-DCMAKE_PREFIX_PATH={prefix}")
    subprocess.run(["cmake", "--build", build], check=True)
    subprocess.run(build / "app", check=True)


def test_as_a_subproject_it_builds_only_the_library_and_changes_no_setting(prefix, tmp_path):
    build = configure_consumer(tmp_path / "app", "FetchContent", "-GUnix Makefiles",
                               f"-DFETCHCONTENT_SOURCE_DIR_IMGWARP={ROOT}")
    cache = (build / "CMakeCache.txt").read_text()
    assert "\nCMAKE_BUILD_TYPE:STRING=\n" in cache
    assert not re.search("CMAKE_PROJECT_VERSION|CMAKE_INSTALL_LIBDIR|vips|jansson", cache)
    assert not (build / "compile_commands.json").exists()
    assert sorted(path.parent.name for path in build.rglob("flags.make")) == ["app.dir", "warp.dir"]
    # Compiling the core again would take long, so the installed archive stands in for it.
    shutil.copy(next(prefix.glob("**/libwarp.a")), build / "_deps/imgwarp-build/core")
    subprocess.run(["make", "-C", build, "app/fast"], check=True)
    subprocess.run(build / "app", check=True)
    subprocess.run(["make", "-C", build / "_deps/imgwarp-build/core", "resample/render.o"],
                   check=True)
    subprocess.run(["cmake", "--install", build, "--prefix", tmp_path / "out"], check=True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("start", [
    ["bash --norc", "source share/bash-completion/completions/imgwarp"],
    ["zsh -f", "fpath=($PWD/share/zsh/site-functions $fpath); autoload compinit; compinit -uD"]])
def test_the_tab_key_completes(prefix, start):
    completed = {
        "com": "comp", "ru": "run", "run --dry": "run --dry-run", "run --lis": None,
        "run --format av": "run --format avif", "run --format=av": "run --format=avif",
        "serve --log e": "serve --log errors", "serve --allow-format p": "serve --allow-format pdf",
        "info --include th": "info --include thumbhash", "run --workers bi": None,
        "run w=9 bin/i": "run w=9 bin/imgwarp", "run --presets bin/i": "run --presets bin/imgwarp",
        "ops persp": "ops perspective", "detect sk": "detect skew"}
    typed = [start[1], 'imgwarp() { echo "$*" >>typed; }; : >typed',
             *(f"imgwarp {line}\t" for line in completed), "exit\n"]
    keyboard, terminal = pty.openpty()
    with subprocess.Popen([*start[0].split(), "-i"], cwd=prefix, stdin=terminal, stdout=terminal,
                          stderr=terminal, start_new_session=True,
                          env={"PATH": os.environ["PATH"], "TERM": "xterm", "HOME": prefix}):
        os.close(terminal)
        os.write(keyboard, "\n".join(typed).encode())
        with open(keyboard, "rb", 0) as screen, pytest.raises(OSError):  # the shell has gone
            while screen.read(4096):
                pass
    assert (prefix / "typed").read_text().splitlines() == [
        whole or line for line, whole in completed.items()]


def test_the_manual_page_has_every_command_and_flag(prefix):
    page = (prefix / "share/man/man1/imgwarp.1").read_text().replace("\\-", "-")
    commands = re.findall(r"^  (\w+)", shell(prefix, "bin/imgwarp --help"), re.M)
    assert "serve" in commands
    for command in commands:
        section = page.split(f".SS imgwarp {command} ")[1].split(".SS ")[0]
        flags = re.findall(r"^  (--\S+)", shell(prefix, f"bin/imgwarp {command} --help"), re.M)
        assert re.findall(r"^\\fB(--[\w-]+)", section, re.M) == flags
