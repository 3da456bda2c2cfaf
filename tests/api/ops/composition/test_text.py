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


def pillow_emoji(character, size):
    """The font's own picture, scaled from the 109 pixels that it is stored at."""
    stored = Image.new("RGB", (136, 128))
    font = ImageFont.truetype("NotoColorEmoji.ttf", 109)
    ImageDraw.Draw(stored).text((0, 0), character, font=font, embedded_color=True)
    return np.array(stored.resize((round(136 * size / 109), round(128 * size / 109))))


@pytest.mark.parametrize("size", [20, 60, 150])
def test_emoji_are_in_colour_and_of_the_texts_size(server, size):
    op = {"op": "text", "text": "😀", "size": size, "x": 0}
    got, expected = server.render(np.zeros((200, 200), np.uint8), [op]), pillow_emoji("😀", size)
    assert ink_box(got[..., 0]) == pytest.approx(ink_box(expected[..., 0]), abs=2)
    assert got.sum((0, 1)) == pytest.approx(expected.sum((0, 1)), rel=0.06)


def test_emoji_leave_the_letters_and_their_lines_alone(server):
    op = {"op": "text", "size": 40, "color": "#00f8", "font": "DejaVu Sans", "x": 0}
    mixed, plain = (server.render(np.zeros((120, 300, 3), np.uint8), [{**op, "text": text}])
                    for text in ("Hi 😀👍\nok", "Hi\nok"))
    assert mixed[..., 0].max() == pytest.approx(0x88, abs=2), "the colour's alpha fades them too"
    mixed = mixed.astype(int)
    mixed[:52, 45:] = 0
    assert np.abs(mixed - plain).max() <= 1


CAPTION = "A long caption that no single line of this picture could hold"


@pytest.mark.parametrize("text, height", [(CAPTION, 100), (CAPTION, 30), ("Unbreakable", 200)])
def test_text_takes_the_largest_size_that_fits_its_box(server, text, height):
    def fits(size):
        font, lines = ImageFont.truetype("DejaVuSans.ttf", size), [""]
        for word in text.split():
            longer = f"{lines[-1]} {word}".strip()
            lines[-1:] = [longer] if font.getlength(longer) <= 300 else [lines[-1], word]
        return (max(map(font.getlength, lines)) <= 300
                and len(lines) * sum(font.getmetrics()) <= height)

    largest = max(filter(fits, range(5, 100)))
    fitted = write(server, text, size=4000, width="75%", height=f"{height / 2}%", x=0)
    assert not fitted[height:].any() and not fitted[:, 300:].any()
    assert any(np.array_equal(fitted, write(server, text, size=size, width=300, x=0))
               for size in (largest - 1, largest, largest + 1))


def test_a_long_word_is_broken_before_it_is_too_small_to_read(server):
    word = "0123456789" * 12
    assert np.array_equal(write(server, word, size=20, width=300, height=190),
                          write(server, word, size=20, width=300))


def test_text_that_fits_keeps_its_size(server):
    assert np.array_equal(write(server, "Hi", size=30.5, width=300, height=100),
                          write(server, "Hi", size=30.5))


@pytest.mark.parametrize("arguments, clipped", [
    ({}, True), ({"width": 60}, True), ({"text": "Hi", "y": -12}, True),
    ({"text": "Hi 😀", "x": 160}, True), ({"width": 5, "height": 2}, True),
    ({"width": "100%", "height": "100%"}, False), ({"tile": True}, False),
    ({"text": "jay" + " " * 90 + "\n" * 9, "x": 0}, False),
])
def test_clipped_text_is_a_warning(server, arguments, clipped):
    answer = server.transform(encode(noise(60, 200)),
                              [{"op": "text", "text": CAPTION, **arguments}])
    assert answer.ok, answer.text
    assert answer.headers.get("X-Image-Warning") == ("text_clipped" if clipped else None)
