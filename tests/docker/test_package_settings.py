"""The settings file that the Debian package installs."""
import re
import subprocess

from harness import PROGRAM, ROOT


def test_every_setting_is_a_flag_and_is_commented_out():
    text = (ROOT / "docker/debian/imgwarp.default").read_text()
    assert all(line.startswith("#") for line in text.splitlines() if line)
    named = {"--" + name.lower().replace("_", "-") for name in re.findall(r"IMGWARP_(\w+)", text)}
    usage = subprocess.check_output([PROGRAM, "serve", "--help"], text=True)
    assert "--listen" in named and named <= set(re.findall(r"--[\w-]+", usage))
