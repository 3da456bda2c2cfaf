"""Makes docs/gallery.md and docs/images/gallery/: runs each operation's example on the sample.

Usage: python3 docs/tools/gallery.py [PROGRAM]
"""
import io
import itertools
import os
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFilter, ImageFont, ImageOps

DOCS = pathlib.Path(__file__).resolve().parents[1]
PICTURES = DOCS / "images/gallery"
SIZE = 270, 180
COLUMNS = 3

INTRODUCTION = """# Gallery

Each picture is the example that [the reference](operations.md) gives for its operation, run on
this one. A chequerboard shows where a result is transparent. `./dev docs` makes this page.

{sample}
"""

CREDIT = """
The colour maps `viridis`, `magma`, `inferno` and `plasma` are by Nathaniel J. Smith, Stéfan van der
Walt and Eric Firing, who dedicated them to the public domain (CC0).
"""


def from_levels(levels: NDArray[np.float64]) -> Image.Image:
    return Image.fromarray(levels.round().clip(0, 255).astype(np.uint8))


def slanted(picture: Image.Image) -> Image.Image:
    """With its corners where the example of `perspective` looks for them."""
    corners = np.array([[[0, 0], [1, 0], [1, 1], [0, 1]],
                        [[0.2, 0.1], [0.85, 0.2], [0.95, 0.9], [0.05, 0.8]]]) * picture.size - 0.5
    matrix = cv2.getPerspectiveTransform(*corners.astype(np.float32))
    return Image.fromarray(cv2.warpPerspective(np.array(picture), matrix, picture.size,
                                               borderValue=(122, 86, 58)))


def faded(picture: Image.Image) -> Image.Image:
    return from_levels(np.array(picture) * 0.35 + 110)


def speckled(picture: Image.Image) -> Image.Image:
    chance = np.random.default_rng(1).random((picture.height, picture.width, 1))
    return from_levels(np.select([chance < 0.04, chance > 0.96], [0, 255], np.array(picture, int)))


def noisy(picture: Image.Image, seed: int = 1) -> Image.Image:
    grain = np.random.default_rng(seed).normal(0, 24, (picture.height, picture.width, 1))
    return from_levels(np.array(picture) + grain)


def shaded_page(picture: Image.Image) -> Image.Image:
    edges = picture.convert("L").filter(ImageFilter.FIND_EDGES)
    drawing = 240 - (np.array(edges) * 2.0).clip(0, 220)
    y, x = np.mgrid[:picture.height, :picture.width] / picture.width
    return from_levels(drawing * (1 - 0.55 * x ** 2 - 0.3 * y))


def cut_out(picture: Image.Image) -> Image.Image:
    distance = Image.radial_gradient("L").resize(picture.size)
    alpha = from_levels((175.0 - np.array(distance)) * 5)
    return Image.merge("RGBA", (*picture.split(), alpha))


def framed(picture: Image.Image) -> Image.Image:
    return ImageOps.expand(ImageOps.crop(picture, 12), 12, "white")


def leaning_text(picture: Image.Image) -> Image.Image:
    page, font = Image.new("RGB", (1080, 720), "white"), ImageFont.truetype("DejaVuSerif.ttf", 30)
    words = (DOCS.parent / "LICENSE").read_text(encoding="utf-8").split("\n\n", 2)[2]
    ImageDraw.Draw(page).multiline_text((100, 90), "\n".join(textwrap.wrap(words, 54)[:12]),
                                        "black", font, spacing=16)
    return page.rotate(-6, Image.BICUBIC, fillcolor="white").resize(picture.size, Image.LANCZOS)


def card_on_desk(picture: Image.Image) -> Image.Image:
    return slanted(framed(picture))


def turned(picture: Image.Image) -> Image.Image:
    return picture.rotate(10, Image.BICUBIC, translate=(8, -5), fillcolor="gray")


# Operations that mend something are shown on a picture that needs it.
INPUTS: dict[str, Callable[[Image.Image], Image.Image]] = {
    "perspective": slanted,
    "deskew": leaning_text,
    "page": card_on_desk,
    "register": turned,
    "stretch": faded,
    "median": speckled,
    "deblur": lambda picture: picture.filter(ImageFilter.GaussianBlur(0.8)),
    "flatfield": shaded_page,
    "average": noisy,
    "flatten": cut_out,
    "trim": lambda picture: ImageOps.expand(picture.reduce(2), (90, 30, 45, 60), "gainsboro"),
}


def teal_and_orange() -> str:
    """A .cube file that cools the shadows and warms the lights."""
    colors = np.array(list(itertools.product(np.linspace(0, 1, 9), repeat=3)))[:, ::-1]
    gray = colors.mean(axis=1, keepdims=True)
    graded = (colors + gray) / 2 + (gray - 0.5) * (0.7, 0.1, -0.4) + (0, 0.04, 0)
    return "LUT_3D_SIZE 9\n" + "".join(f"{r:.4f} {g:.4f} {b:.4f}\n" for r, g, b in graded)


def run(program: str, example: str, picture: Image.Image, overlay: Image.Image) -> Image.Image:
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        picture.save(folder / "input.png")
        overlay.save(folder / "overlay.png")
        (folder / "look.cube").write_text(teal_and_orange())
        parts = [f"--part={part}={file}" for part, file in
                 (("overlay", "overlay.png"), ("cube", "look.cube")) if f'"@{part}"' in example]
        made = subprocess.run(
            [program, "run", *parts, f'{{"ops": [{example}]}}', "input.png", "-"],
            cwd=folder, check=True, stdout=subprocess.PIPE)
    return Image.open(io.BytesIO(made.stdout))


def on_chequerboard(picture: Image.Image) -> Image.Image:
    y, x = np.mgrid[:picture.height, :picture.width] // 8
    board = from_levels(255.0 - 30 * ((x + y) % 2)).convert("RGBA")
    return Image.alpha_composite(board, picture.convert("RGBA")).convert("RGB")


def publish(picture: Image.Image, name: str) -> str:
    """Saves it, and gives the Markdown that shows it. JPEG would smear a picture of few colours."""
    if picture.getcolors(16):
        file = f"{name}.png"
        picture.save(PICTURES / file, optimize=True)
    else:
        file = f"{name}.jpg"
        on_chequerboard(picture).save(PICTURES / file, quality=80, subsampling=0, optimize=True)
    return f"![{name}](images/gallery/{file})"


def table(heads: list[str], rows: list[list[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines) if rows else ""


def section(program: str, group: str, sample: Image.Image) -> str:
    """`group` is a section of the reference page, from its title on."""
    cells, pairs = [], []
    for name, example in re.findall(r"^### (\w+)\n.*?^```json\n(.*?)^```", group, re.M | re.S):
        picture = INPUTS[name](sample) if name in INPUTS else sample
        overlay = noisy(sample, seed=2) if name == "average" else framed(sample)
        shown = publish(run(program, example, picture, overlay), name)
        anchor, link = f'<a id="{name}"></a>', f"[`{name}`](operations.md#{name})"
        if name in INPUTS:
            pairs.append([anchor + link, publish(picture, f"{name}-input"), shown])
        else:
            cells.append(f"{anchor}{shown}<br>{link}")
    cells += [""] * (-len(cells) % COLUMNS)
    grid = [cells[start:start + COLUMNS] for start in range(0, len(cells), COLUMNS)]
    return (f"\n## {group.splitlines()[0]}\n" + table([""] * COLUMNS, grid)
            + table(["operation", "another input", "result"], pairs))


def main() -> None:
    program = os.path.abspath(sys.argv[1] if len(sys.argv) > 1 else f"{DOCS}/../build/imgwarp")
    reference = subprocess.check_output([program, "ops", "--markdown"], encoding="utf-8")
    sample = Image.open(DOCS / "images/sample.jpg").resize(SIZE, Image.LANCZOS)
    shutil.rmtree(PICTURES, ignore_errors=True)
    PICTURES.mkdir()
    sections = [section(program, group, sample) for group in reference.split("\n## ")[1:]]
    page = INTRODUCTION.format(sample=publish(sample, "sample")) + "".join(sections) + CREDIT
    (DOCS / "gallery.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
