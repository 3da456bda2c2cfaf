"""Reads the README and the pages in docs/."""
import collections
import re

from harness import ROOT

PAGES = [*ROOT.glob("README.md"), *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)

# `file` is the name in a lead that ends "as `NAME`:", or None.
Block = collections.namedtuple("Block", "language text file")


def code_blocks(page, *languages):
    text = page.read_text()
    for found in FENCE.finditer(text):
        named = re.search(r"\bas\s`([\w.-]+)`:\s*$", text[:found.start()][-100:])
        if found[2] in languages:
            yield Block(found[2], re.sub(f"(?m)^{found[1]}", "", found[3]), named and named[1])


def prose(page):
    return FENCE.sub("", page.read_text())


def links(page):
    text = re.sub(r"`[^`\n]*`|(?m:^    .*)", "", prose(page))
    return re.findall(r"\]\(([^)\s]+)", text) + re.findall(r'(?:src|href|srcset)="([^"]+)"', text)


def anchors(page):
    """Those written out, and those that GitHub derives from headings."""
    text = prose(page)
    return {*re.findall(r'<a id="([^"]+)"', text),
            *(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
              for heading in re.findall(r"(?m)^#+ (.*)", text))}
