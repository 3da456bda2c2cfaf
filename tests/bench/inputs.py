"""The benchmark's pictures: photos from Debian's wallpaper packages, and files made from them."""
import functools
import html
import os
import pathlib
import subprocess
import tempfile

import numpy as np
from PIL import Image

from gain_maps import adobe_xmp, jpeg, multi_picture, with_segments
from harness import PROGRAM, ROOT

BACKGROUNDS = pathlib.Path("/usr/share/backgrounds")
PHOTO_20MP = BACKGROUNDS / "Kleiber_by_Lukas_Baubkus.jpg"
PHOTO_5MP = BACKGROUNDS / "mate/nature/Wood.jpg"
KEPT = pathlib.Path(PROGRAM).parent / "bench"


def made(name):
    """Turns a function that writes a file into one that gives its path, writing it only once."""
    def decorate(write):
        @functools.wraps(write)
        def path():
            KEPT.mkdir(exist_ok=True)
            if not (KEPT / name).exists():
                write(KEPT / f"new-{name}")
                (KEPT / f"new-{name}").rename(KEPT / name)
            return KEPT / name
        return path
    return decorate


@made("small.jpg")
def small_photo(path):
    photo = Image.open(BACKGROUNDS / "mate/nature/Dune.jpg")
    photo.resize((700, 438), Image.LANCZOS).save(path, quality=88)


def photos():
    nature = BACKGROUNDS / "mate/nature"
    return {"0.3 MP 4:2:0": small_photo(),
            "1.3 MP 4:2:0 progressive": nature / "GreenMeadow.jpg",
            "2.1 MP 4:4:4 progressive": BACKGROUNDS / "mate/abstract/Elephants.jpg",
            "2.3 MP 4:2:0": nature / "RainDrops.jpg",
            "2.5 MP 4:2:2": nature / "Storm.jpg",
            "4.1 MP 4:2:0": nature / "TwoWings.jpg",
            "4.9 MP 4:2:2": PHOTO_5MP,
            "20 MP 4:2:2": PHOTO_20MP,
            "24 MP 4:4:4": BACKGROUNDS / "Painting-Colors_by__herobrine7gamer.jpg"}


@made("phone.jpg")
def phone_photo(path):
    """12 MP, coded as a phone's camera would."""
    Image.open(PHOTO_20MP).crop((1000, 200, 5032, 3224)).save(path, quality=92)


@made("phone.heic")
def phone_heic(path):
    subprocess.run(["heif-enc", "-q", "50", "-p", "preset=fast", "-o", path, phone_photo()],
                   check=True, capture_output=True)


def add_gain_map(path, reduction):
    levels = np.array(Image.open(phone_photo()).convert("L").reduce(reduction))
    path.write_bytes(multi_picture(phone_photo().read_bytes(),
                                   with_segments(jpeg(levels, quality=85), adobe_xmp())))


@made("hdr.jpg")
def hdr_photo(path):
    """With a map of a Pixel's size."""
    add_gain_map(path, 4)


@made("fine-hdr.jpg")
def fine_hdr_photo(path):
    """With a map of an iPhone's size."""
    add_gain_map(path, 2)


@made("huge.jpg")
def huge_photo(path):
    """100 MP: the 20 MP photo several times over, so that it is as detailed as a real one."""
    tiled = np.tile(np.array(Image.open(PHOTO_20MP)), (3, 2, 1))
    Image.fromarray(tiled[:8660, :11548]).save(path, quality=85)


@made("photo.png")
def png_photo(path):
    Image.open(PHOTO_5MP).save(path)


@made("other-photo.png")
def other_png_photo(path):
    Image.open(BACKGROUNDS / "mate/nature/RainDrops.jpg").save(path)


@made("cutout.png")
def cutout(path):
    """The 5 MP photo under a soft-edged oval of alpha."""
    photo = np.array(Image.open(PHOTO_5MP))
    y, x = np.mgrid[-1:1:photo.shape[0] * 1j, -1:1:photo.shape[1] * 1j]
    alpha = ((1.1 - np.hypot(x, y)) * 2000).clip(0, 255).astype(np.uint8)
    Image.fromarray(np.dstack([photo, alpha])).save(path)


@made("screenshot.png")
def screenshot(path):
    """Chromium's picture of a page with a banner, cards of text and a photo."""
    words = html.escape(" ".join((ROOT / "LICENSE").read_text().split()))
    cards = "".join(f"<div><h2>Card {n}</h2><p>{words[n * 40:][:420]}</p>"
                    "<button>Open</button></div>" for n in range(11))
    page = ("<style>body{margin:0;font:15px sans-serif;background:#f3f4f6}h1{margin:0;padding:24px;"
            "color:white;background:linear-gradient(90deg,#1e3a8a,#0e7490)}main{display:grid;"
            "grid-template-columns:repeat(4,1fr);gap:20px;padding:20px}div{background:white;"
            "padding:8px 18px;border-radius:8px;box-shadow:0 1px 4px #0004}img{width:100%}</style>"
            f"<h1>A page</h1><main><img src='{small_photo().as_uri()}'>{cards}</main>")
    with tempfile.TemporaryDirectory() as folder:
        pathlib.Path(folder, "page.html").write_text(page)
        subprocess.run(["chromium", "--headless", "--disable-gpu", "--disable-quic",
                        "--no-first-run", "--disable-background-networking", "--disable-sync",
                        "--disable-component-update", *["--no-sandbox"] * (os.geteuid() == 0),
                        f"--user-data-dir={folder}/profile", "--window-size=1920,1080",
                        f"--screenshot={path}", f"file://{folder}/page.html"],
                       check=True, capture_output=True)


@made("animation.gif")
def animation(path):
    """24 frames of 480×270 that pan across a photo."""
    photo = Image.open(BACKGROUNDS / "mate/nature/Dune.jpg").reduce(2)
    first, *rest = (photo.crop((12 * n, 200, 12 * n + 480, 470)) for n in range(24))
    first.save(path, save_all=True, append_images=rest, duration=40, loop=0)
