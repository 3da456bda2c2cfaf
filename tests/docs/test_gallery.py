"""The gallery keeps up with the operation table."""
import re

from harness import ROOT


def test_every_operation_has_its_picture():
    docs = ROOT / "docs"
    names = re.findall(r"^### (\w+)$", (docs / "operations.md").read_text(), re.MULTILINE)
    shown = dict(re.findall(r"!\[([\w-]+)\]\((.+?)\)", (docs / "gallery.md").read_text()))
    assert names and set(names) <= set(shown), "run `./dev docs`"
    assert {docs / path for path in shown.values()} == set((docs / "images/gallery").iterdir())
