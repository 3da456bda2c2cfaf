"""Makes docs/images/recipes/: draws the inputs of docs/recipes/geometry.md, then runs that page's
commands for the results.

Usage: python3 docs/tools/recipe_pictures.py [PROGRAM]
"""
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

Point = tuple[float, float]
Plane = NDArray[np.complex128]  # points as x + iy

ROOT = pathlib.Path(__file__).resolve().parents[2]
PICTURES = ROOT / "docs/images/recipes"
FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSerif.ttf"
WIDTH, HEIGHT = 480, 320
CENTER = complex(WIDTH, HEIGHT) / 2
FINE = 3  # inputs are drawn this many times larger, and reduced
FOCAL = 380  # of the camera that takes the photos, in pixels
BARREL = -0.075 / abs(CENTER) ** 2


def save(picture: Image.Image, name: str) -> None:
    picture.resize((WIDTH, HEIGHT), Image.LANCZOS).save(PICTURES / name, quality=82, optimize=True)


def pixel_centres() -> Plane:
    y, x = (np.mgrid[:HEIGHT * FINE, :WIDTH * FINE] + 0.5) / FINE
    return np.asarray(x + 1j * y)


def photograph(subject: Image.Image, sources: Plane) -> Image.Image:
    """Each pixel shows the subject at its source point. Made without the product."""
    at = sources * FINE - (0.5 + 0.5j)
    return Image.fromarray(cv2.remap(np.array(subject), at.real.astype(np.float32),
                                     at.imag.astype(np.float32), cv2.INTER_CUBIC,
                                     borderMode=cv2.BORDER_REFLECT))


def scene() -> Image.Image:
    sample = Image.open(ROOT / "docs/images/sample.jpg")
    return sample.resize((WIDTH * FINE, HEIGHT * FINE), Image.LANCZOS)


def view_of_plane(degrees: tuple[float, float, float],
                  place: tuple[float, float, float]) -> NDArray[np.float64]:
    """The matrix from a plane to a photo of it, for a rotation vector and its origin's place."""
    axes = cv2.Rodrigues(np.radians(degrees))[0]
    camera = np.array([[FOCAL, 0, CENTER.real], [0, FOCAL, CENTER.imag], [0, 0, 1]])
    return np.asarray(camera @ np.c_[axes[:, :2], place])


def project(matrix: NDArray[np.float64], points: Plane) -> Plane:
    x, y, w = (row[0] * points.real + row[1] * points.imag + row[2] for row in matrix)
    return np.asarray((x + 1j * y) / w)


def draw_scan() -> None:
    sheet = Image.new("L", (WIDTH * FINE, HEIGHT * FINE), 255)
    pen = ImageDraw.Draw(sheet)
    pen.text((130, 90), "Notice to harbour users", 20, ImageFont.truetype(FONT, 64))
    notice = ("The east slipway will be closed for repairs from Monday until the end of the month. "
              "Boats of up to six metres may use the west slipway for two hours on either side of "
              "high water. Larger boats should book the crane at the harbour office a day ahead. "
              "Trailers must not be left on the quay overnight, and the fuel berth is to be kept "
              "clear at all times. Visitors will find moorings inside the north wall, where the "
              "depth is two metres at the lowest tides.")
    pen.multiline_text((130, 210), textwrap.fill(notice, 54), 20, ImageFont.truetype(FONT, 40),
                       spacing=30)
    turn = np.exp(1j * np.radians(4))
    save(photograph(sheet, CENTER + (pixel_centres() - CENTER) * turn), "scan.jpg")


def draw_page() -> None:
    sheet = Image.new("RGB", (630, 891), "#f7f4ea")
    pen = ImageDraw.Draw(sheet)
    pen.text((60, 50), "Tide table", "#20242c", ImageFont.truetype(FONT, 68))
    rows = ["Mon  06:12  4.1 m", "Tue  06:58  4.3 m", "Wed  07:41  4.4 m", "Thu  08:25  4.4 m"]
    for number, row in enumerate(rows):
        top = 170 + 80 * number
        pen.line((60, top, 570, top), "#7d8797", 3)
        pen.text((560, top + 14), row, "#20242c", ImageFont.truetype(FONT, 46), anchor="ra")
    pen.rectangle((60, 530, 570, 830), outline="#7d8797", width=3)
    pen.line([(x, 680 + 110 * np.sin(x / 42)) for x in range(64, 568, 3)], "#1f66b3", 7, "curve")

    y, x = np.mgrid[:HEIGHT * FINE, :WIDTH * FINE]
    grain = 1 + 0.06 * np.sin(y / 7 + 3 * np.sin(x / 260) + x / 50)
    desk = (grain[..., None] * (122, 86, 58)).astype(np.uint8)
    frame = np.array([[0, 0], [630, 0], [630, 891], [0, 891]], np.float32)
    seen = project(view_of_plane((-32, 10, 8), (0, -50, 1300)), frame @ [1, 1j] - (315 + 445.5j))
    corners = np.c_[seen.real, seen.imag].astype(np.float32) * FINE
    cv2.warpPerspective(np.array(sheet), cv2.getPerspectiveTransform(frame - 0.5, corners - 0.5),
                        desk.shape[1::-1], desk, cv2.INTER_LINEAR, cv2.BORDER_TRANSPARENT)
    save(Image.fromarray(desk), "page.jpg")


def draw_horizon() -> None:
    turn = 0.85 * np.exp(-1j * np.radians(6))
    save(photograph(scene(), CENTER + (pixel_centres() - CENTER) * turn), "horizon.jpg")


def through_lens(points: Plane) -> Plane:
    return np.asarray(CENTER + (points - CENTER) * (1 + BARREL * abs(points - CENTER) ** 2))


def draw_calibration() -> None:
    seen = pixel_centres()
    # Inverts the lens by iteration.
    ideal = seen.copy()
    for _ in range(60):
        ideal += seen - through_lens(ideal)
    save(photograph(scene(), ideal), "camera.jpg")
    views = [view_of_plane((8, -6, 2), (0, 0, 10)), view_of_plane((5, 30, -6), (-2.2, -1, 12)),
             view_of_plane((-6, -32, 5), (2.2, 1, 12)), view_of_plane((30, 4, 4), (-2, 1.6, 11.5)),
             view_of_plane((-30, -5, -5), (2, -1.6, 11.5))]
    for number, view in enumerate(views, 1):
        # In squares from the middle of a board of 10 by 7.
        at = project(np.linalg.inv(view), ideal)
        beyond = np.maximum(abs(at.real) - 5, abs(at.imag) - 3.5)
        dark = (beyond < 0) & ((at.real // 1 + (at.imag + 0.5) // 1) % 2 == 0)
        shades = np.select([dark, beyond < 0.5], [35, 235], 130)
        save(Image.fromarray(shades.astype(np.uint8)), f"board-{number}.jpg")


def draw_registration() -> None:
    save(scene(), "reference.jpg")
    later = photograph(scene(), (0.75 + 0.125j) * pixel_centres() + (90 + 10j))
    save(Image.blend(later, Image.new("RGB", later.size, "#d06a2c"), 0.25), "later.jpg")


def draw_face(name: str, eyes: tuple[Point, Point], skin: str, hair: str, wall: str) -> None:
    # Drawn upright, with the eyes at (200, 140) and (280, 140).
    face = Image.new("RGB", (WIDTH * FINE, HEIGHT * FINE), wall)
    pen = ImageDraw.Draw(face)

    def oval(x: float, y: float, across: float, down: float) -> list[float]:
        return [FINE * value for value in (x - across, y - down, x + across, y + down)]

    pen.ellipse(oval(240, 128, 108, 108), hair)
    pen.ellipse(oval(240, 166, 90, 108), skin)
    for x in 200, 280:
        pen.ellipse(oval(x, 140, 18, 12), "white")
        pen.ellipse(oval(x, 140, 8, 8), "#26303c")
        pen.arc(oval(x, 130, 24, 16), 215, 325, hair, 4 * FINE)
    pen.arc(oval(240, 176, 12, 12), 30, 150, hair, 2 * FINE)
    pen.arc(oval(240, 198, 42, 34), 25, 155, "#9c3434", 5 * FINE)
    left, right = (complex(*eye) for eye in eyes)
    sources = (200 + 140j) + (pixel_centres() - left) * 80 / (right - left)
    save(photograph(face, sources.real.clip(1, WIDTH - 1) + 1j * sources.imag.clip(1, HEIGHT - 1)),
         name)


def run_page(program: str) -> None:
    page = (ROOT / "docs/recipes/geometry.md").read_text()
    commands = "".join(re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    with tempfile.TemporaryDirectory() as folder, subprocess.Popen(
            [program, "serve", "--listen", "127.0.0.1:0"], text=True,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as server:
        try:
            address = next(found[1] for line in server.stdout or []
                           if (found := re.search(r"listening on http://([\d.:]+)", line)))
            pathlib.Path(folder, "docs").symlink_to(ROOT / "docs")
            subprocess.run(["sh", "-ec", commands.replace("localhost:8080", address)],
                           cwd=folder, check=True)
        finally:
            server.terminate()
        for result in pathlib.Path(folder).glob("*.jpg"):
            shutil.copy(result, PICTURES)


def draw_before_and_after() -> None:
    """The README's picture: the page recipe's input and result, with an arrow between them."""
    before, after = Image.open(PICTURES / "page.jpg"), Image.open(PICTURES / "page-straight.jpg")
    both = Image.new("RGB", (before.width + 170 + after.width, before.height + 24), "#e8ebef")
    both.paste(before, (12, 12))
    both.paste(after, (before.width + 158, (both.height - after.height) // 2))
    x, y, pen = before.width + 85, both.height // 2, ImageDraw.Draw(both)
    pen.text((x, y - 30), '{"op":"page"}', "black",
             ImageFont.truetype("DejaVuSansMono.ttf", 16), "mm")
    pen.text((x, y + 8), "→", "black", ImageFont.truetype("DejaVuSans.ttf", 56), "mm")
    both.save(PICTURES.parent / "before-after.jpg", quality=88, optimize=True)


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    draw_scan()
    draw_page()
    draw_horizon()
    draw_calibration()
    draw_registration()
    draw_face("face-1.jpg", ((130, 150), (186, 126)), "#f0c39c", "#6b3d1e", "#bcd8d2")
    draw_face("face-2.jpg", ((262, 128), (344, 160)), "#a8714a", "#1f1a1c", "#ead9a6")
    run_page(sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "build/imgwarp"))
    draw_before_and_after()


if __name__ == "__main__":
    main()
