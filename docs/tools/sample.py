"""Draws docs/images/sample.jpg: smooth skies, hard edges, fine patterns and lettering."""
import pathlib

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

Floats = NDArray[np.float64]
Color = tuple[int, int, int]

# Drawn at twice the size of the file.
WIDTH, HEIGHT, HORIZON = 2400, 1600, 1010
SUN = (1010, 800)
FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSans-Bold.ttf"
RANDOM = np.random.default_rng(11)
Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(np.float64)


def clouds(rows: int, columns: int, octaves: int) -> Floats:
    """Fractal noise around zero."""
    total = np.zeros((HEIGHT, WIDTH))
    for octave in range(octaves):
        grid = RANDOM.normal(size=(rows << octave, columns << octave)).astype(np.float32)
        layer = Image.fromarray(grid).resize((WIDTH, HEIGHT), Image.BICUBIC)
        total += np.array(layer) / 1.9 ** octave
    return total


def paint(canvas: Floats, color: Floats | Color, cover: Floats) -> None:
    canvas += (np.asarray(color) - canvas) * cover.clip(0, 1)[..., None]


def sky() -> Floats:
    stops = [(24, 62, 132), (66, 128, 196), (168, 176, 208), (252, 186, 142), (255, 214, 140)]
    heights = [0, 330, 600, 820, HORIZON]
    canvas: Floats = np.dstack([np.interp(Y, heights, channel) for channel in zip(*stops)])
    distance = np.hypot(X - SUN[0], Y - SUN[1])
    paint(canvas, (255, 226, 170), np.exp(-distance / 260))
    paint(canvas, (255, 228, 214), (clouds(9, 4, 6) - 0.55) * 0.7 * np.exp(-((Y - 480) / 300) ** 2))
    paint(canvas, (255, 252, 232), (74 - distance) / 5)
    return canvas


def add_mountains(canvas: Floats) -> None:
    ranges = [(290, (142, 122, 168)), (190, (92, 92, 146)), (90, (46, 66, 104))]
    for height, color in ranges:
        valley = 1 - 0.75 * np.exp(-((X[0] - SUN[0]) / 420) ** 2)
        ridge = HORIZON - height * valley * (1 + 0.22 * clouds(1, 8, 7)[0])
        paint(canvas, np.array(color) * (1 + 0.03 * clouds(30, 60, 3))[..., None], Y - ridge)


def add_lake(canvas: Floats) -> None:
    depth = Y[HORIZON:] - HORIZON
    ripples = clouds(260, 14, 2)[HORIZON:]
    rows = (HORIZON - 1 - depth + ripples * (3 + depth / 16)).clip(0, HORIZON - 1).astype(int)
    columns = (X[HORIZON:] + ripples * depth / 30).clip(0, WIDTH - 1).astype(int)
    canvas[HORIZON:] = canvas[rows, columns] * (0.9, 0.8, 0.72) + (0, 10, 26)


def add_pier(canvas: Floats) -> None:
    distance = 900 / np.maximum(Y - HORIZON, 1)
    across = (X - 1830) * distance / 150 + 5.4 - distance * 0.8
    tiles = (np.floor(across) + np.floor(distance * 5)) % 2
    color = np.where(tiles[..., None] > 0, (244, 228, 204), (40, 44, 62)).astype(np.float64)
    paint(canvas, color, ((abs(across) < 4) & (distance < 6.6)).astype(np.float64))


def add_balloon(canvas: Floats, x: int, y: int, radius: int, colors: list[Color]) -> None:
    v = (Y - y) / radius
    half = np.where(v < 0.45, np.sqrt((1 - v * v).clip(0)), 0.893 - (v - 0.45) * 0.8).clip(1e-6)
    u = (X - x) / radius / half
    gore = (np.arcsin(u.clip(-1, 1)) * 3.5 + 20.5).astype(int) % len(colors)
    light = 0.9 - 0.22 * u.clip(-1, 1) ** 2 + 0.16 * u.clip(-1, 1) - 0.06 * v.clip(-1, 2)
    inside = (abs(u) < 1) & (v > -1) & (v < 1.3)
    paint(canvas, np.array(colors)[gore] * light[..., None], inside * 1.0)
    side = abs(X - x) / radius
    paint(canvas, (60, 40, 30), ((v > 1.3) & (v < 1.5) & (abs(side - 0.84 + v / 2) < 0.01)) * 1.0)
    paint(canvas, (112, 70, 40), ((v > 1.5) & (v < 1.66) & (side < 0.11)) * 1.0)


def add_lighthouse(canvas: Floats) -> None:
    u = (X - 1830) / (52 + (Y - 520).clip(0) * 0.065)
    bands = np.where((Y[..., None] - 520) // 106 % 2 > 0, (212, 48, 44), (250, 244, 236))
    light = (0.82 - 0.2 * u.clip(-1, 1))[..., None]
    paint(canvas, bands * light, ((abs(u) < 1) & (Y > 520) & (Y < 1152)) * 1.0)
    paint(canvas, (255, 240, 170), 1.3 * np.exp(-np.hypot(X - 1830, Y - 462) / 70))


def add_details(picture: Image.Image) -> None:
    draw, dark = ImageDraw.Draw(picture), (34, 36, 54)
    draw.polygon([(1772, 420), (1830, 356), (1888, 420)], (176, 38, 40))
    draw.rectangle((1752, 506, 1908, 524), dark)
    for x in range(1756, 1908, 21):
        draw.line((x, 472, x, 510), dark, 4)
    for x in (1788, 1816, 1844, 1872):
        draw.line((x, 420, x, 510), dark, 5)
    draw.line((1754, 472, 1906, 472), dark, 5)
    for top, half, tall in ((655, 12, 46), (865, 14, 52), (1070, 22, 82)):
        draw.rounded_rectangle((1830 - half, top, 1830 + half, top + tall), 10, dark)
    draw.polygon([(300, 1270), (660, 1270), (610, 1330), (340, 1330)], (22, 132, 112))
    draw.polygon([(484, 900), (484, 1250), (650, 1250)], (252, 246, 234))
    draw.polygon([(466, 950), (466, 1250), (310, 1250)], (250, 190, 40))
    draw.line((475, 880, 475, 1272), dark, 7)
    draw.text((480, 1298), "imgwarp", "white", ImageFont.truetype(FONT, 46), anchor="mm")


def main() -> None:
    canvas = sky()
    add_mountains(canvas)
    add_balloon(canvas, 520, 330, 190, [(255, 70, 60), (255, 170, 40), (255, 244, 220),
                                        (30, 190, 170)])
    add_balloon(canvas, 1330, 420, 70, [(150, 80, 220), (255, 240, 240)])
    add_lake(canvas)
    add_pier(canvas)
    add_lighthouse(canvas)
    picture = Image.fromarray(canvas.clip(0, 255).astype(np.uint8))
    add_details(picture)
    path = pathlib.Path(__file__).resolve().parents[1] / "images" / "sample.jpg"
    picture.resize((WIDTH // 2, HEIGHT // 2), Image.LANCZOS).save(path, quality=88, optimize=True)


if __name__ == "__main__":
    main()
