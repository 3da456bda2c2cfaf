"""The text operation, against Pillow's rendering of the same font."""
from concurrent.futures import ThreadPoolExecutor
import json

import numpy as np
import pytest
import requests
from PIL import Image, ImageDraw, ImageFont

from harness import Server, assert_problem, encode, noise


def write(server, text, **arguments):
    op = {"op": "text", "text": text, "font": "DejaVu Sans", "size": 40, "color": "white"}
    return server.render(np.zeros((200, 400), np.uint8), [{**op, **arguments}])[..., 0]


def ink_box(pixels):
    return Image.fromarray(pixels).point(lambda level: 255 * (level > 64)).getbbox()


@pytest.mark.parametrize("text, arguments, face", [
    ("Hello, Wörld", {}, "DejaVuSans.ttf"),
    ("<b>x</b> &amp;", {}, "DejaVuSans.ttf"),
    ("Hello", {"bold": True, "size": "20%"}, "DejaVuSans-Bold.ttf"),
    ("Hello", {"font": "DejaVu Serif"}, "DejaVuSerif.ttf"),
])
def test_text_stands_where_pillow_puts_it(server, text, arguments, face):
    expected = Image.new("L", (400, 200))
    ImageDraw.Draw(expected).text((10, 20), text, 255, ImageFont.truetype(face, 40))
    written = write(server, text, x=10, y=20, **arguments)
    assert ink_box(written) == pytest.approx(ink_box(np.array(expected)), abs=3)
    assert written.mean() == pytest.approx(np.mean(expected), rel=0.03)


def test_text_is_centred_unless_placed(server):
    left, _, right, _ = ink_box(write(server, "HOH"))
    assert (left + right) / 2 == pytest.approx(200, abs=1)
    _, _, right, bottom = ink_box(write(server, "HOH", gravity="southeast", x=10, y=10))
    assert 380 < right <= 390 and 175 < bottom <= 190


def test_long_lines_wrap(server):
    wrapped = write(server, "one seventeen", width=250, x=0)
    assert np.array_equal(wrapped, write(server, "one\r\nseventeen", x=0))
    assert ink_box(write(server, "one\nseventeen", x=0, align="right")[:45])[0] > 100


def test_text_on_nothing_keeps_its_colour_to_the_edge(server):
    op = {"op": "text", "text": "O", "color": "#ff800080"}
    pixels = server.render(np.zeros((40, 40, 2), np.uint16), [op])
    assert pixels[..., 3].max() == 128 * 257
    assert (pixels[pixels[..., 3] > 0][:, :3] == [65535, 128 * 257, 0]).all()


@pytest.mark.parametrize("text", ["", " ", "\n"])
def test_blank_text_changes_nothing(server, text):
    assert not write(server, text, tile=True).any()


@pytest.mark.parametrize("arguments, key, word", [
    ({"font": "fonts/own"}, "font", "not a file"),
    ({"font": "arial.TTF"}, "font", "not a file"),
    ({"text": "a" * 5000}, "text", "4096"),
    ({"size": "90000%"}, "size", "too large"),
    ({"text": "a" * 4000, "size": 4000}, "size", "too large"),
    ({"text": "a" * 2000 + "\n" * 2000, "size": 100}, "size", "too large"),
])
def test_text_is_bounded(server, arguments, key, word):
    answer = server.transform(encode(noise(9, 9)), [{"op": "text", "text": "a", **arguments}])
    assert_problem(answer, 422, word, pointer="/ops/0/" + key)


def test_workers_write_at_the_same_time(server):
    def post(spaces):
        spec = [{"op": "text", "text": "Same" + " " * spaces, "x": 0}]
        with requests.Session() as session:
            session.trust_env = False
            return session.post(server.url + "/v1/transform", encode(noise(30, 80)),
                                params={"spec": json.dumps(spec)}, timeout=60)

    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(post, range(12)))
    assert {(answer.status_code, answer.content) for answer in answers} == {(200, post(20).content)}


def test_text_does_not_depend_on_what_was_drawn_before():
    """Font maps are reused, and replaced after enough large text."""
    blank = np.zeros((60, 200, 3), np.uint8)
    word = [{"op": "text", "text": "again", "size": 30, "color": "white"}]
    with Server("--workers", 1, "--cache-size", 0) as fresh:
        first = fresh.render(blank, word)
        assert first.any()
        for size in 11, 1000, 31, 999, 998:
            fresh.render(blank, [{"op": "text", "text": "something", "size": size}])
            assert np.array_equal(fresh.render(blank, word), first)
