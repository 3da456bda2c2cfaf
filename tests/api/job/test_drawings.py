"""A drawing is drawn at the scale that the result needs, whatever comes before the scaling."""
import io
import zipfile

import numpy as np
import pytest
from PIL import Image

from harness import Server, encode
from image_files import converted, difference, pdf, rgba, svg

RING = svg('<circle cx="12" cy="12" r="8.3" fill="none" stroke="#000" stroke-width="2"/>',
           'viewBox="0 0 24 24"')
WHITE = svg('<rect width="24" height="24" fill="#fff"/>', 'viewBox="0 0 24 24"')
HALF = svg('<path d="M0 0h24v24H0z" fill="#fff"/><path d="M0 0h12v24H0z"/>', 'viewBox="0 0 24 24"')
RESIZE = {"op": "resize", "width": 240}


@pytest.fixture(scope="module")
def server():
    with Server("--allow-format", "svg", "--allow-format", "pdf") as running:
        yield running


def run(server, data, ops, parts=None):
    answer = server.transform(data, {"ops": ops, "output": {"format": "png"}}, parts)
    assert answer.status_code == 200, answer.text
    return rgba(answer.content)


def darkness(pixels):
    return (1 - pixels[..., 0] / 255) * pixels[..., 3] / 255


def assert_ring(pixels, units=24):
    """The picture is `units` across, with the ring in its middle."""
    side = len(pixels)
    assert pixels.shape[1] == side
    y, x = np.mgrid[:side, :side] + 0.5 - side / 2
    inside = (1 - abs(np.hypot(x, y) * units / side - 8.3)) * side / units
    # A trim also keeps the pixel that the ring only partly covers.
    slack = 1.5 if units == 24 else 2.5
    assert darkness(pixels)[inside > slack].min() > 0.9
    assert darkness(pixels)[inside < -slack].max() < 0.1


@pytest.mark.parametrize("before", [
    [], [{"op": "flatten"}], [{"op": "mask"}], [{"op": "gamma", "value": 2}],
    [{"op": "grayscale"}], [{"op": "flatten"}, {"op": "rotate", "angle": 90}, {"op": "stretch"}],
    [{"op": "flatten"}, {"op": "deskew"}],
], ids=str)
def test_steps_before_the_scaling(server, before):
    assert_ring(run(server, RING, [*before, RESIZE]))


@pytest.mark.parametrize("around", [[], [{"op": "flatten"}]], ids=str)
def test_trim_is_sharp_and_tight(server, around):
    assert_ring(run(server, RING, [*around, {"op": "trim"}, *around, RESIZE]), 18.6)


def test_trim_of_a_small_part_of_a_page(server):
    page = pdf((200, 300, "50.5 60.5 20 10 re f 1 g 55.5 63 10 5 re f"))
    result = darkness(run(server, page, [{"op": "trim"}, {"op": "resize", "width": 200}]))
    expected = np.ones((100, 200))
    expected[25:75, 50:150] = 0
    assert result.shape == expected.shape and difference(result, expected).mean() < 0.02


def test_icons(server):
    file = Image.open(io.BytesIO(converted(server, RING, format="ico", sizes=[48, 256])))
    for side in 48, 256:
        assert_ring(np.asarray(file.ico.getimage((side, side))))


def test_variants(server):
    variants = [{"name": str(side), "ops": [{"op": "resize", "width": side}]} for side in (96, 300)]
    spec = {"ops": [{"op": "trim"}, {"op": "flatten"}], "variants": variants}
    answer = server.transform(RING, spec, headers={"Accept": "application/zip"})
    with zipfile.ZipFile(io.BytesIO(answer.content)) as files:
        for side in 96, 300:
            assert_ring(rgba(files.read(f"{side}.png")), 18.6)


def test_parts(server):
    black, white = (encode(np.full((240, 240, 3), level, np.uint8)) for level in (0, 255))
    assert_ring(run(server, black, [{"op": "mask", "image": "@ring"}], {"ring": RING}))
    overlay = {"op": "composite", "image": "@ring"}
    flattened = {**overlay, "ops": [{"op": "flatten"}, RESIZE]}
    assert_ring(run(server, white, [flattened], {"ring": RING}))
    assert_ring(run(server, WHITE, [overlay, RESIZE], {"ring": RING}))


@pytest.mark.parametrize("small, large", [
    ({"op": "blur", "sigma": 1.5}, {"sigma": 15}),
    ({"op": "mask", "radius": 6}, {"radius": 60}),
    ({"op": "mask", "radius": "25%"}, {}),
    ({"op": "text", "text": "Hi", "size": 8, "x": 13, "y": 2}, {"size": 80, "x": 130, "y": 20}),
    ({"op": "mark", "points": [[18, 9]], "size": 6, "thickness": 1},
     {"points": [[180, 90]], "size": 60, "thickness": 10}),
    ({"op": "pad", "left": 3, "right": 3, "background": "red"}, {"left": 30, "right": 30}),
], ids=lambda args: args.get("op", ""))
def test_lengths_are_in_the_drawings_own_pixels(server, small, large):
    enlarge = {"op": "scale", "factor": 10}
    result = run(server, HALF, [small, {"op": "flatten"}, enlarge])
    expected = run(server, HALF, [enlarge, {**small, **large}, {"op": "flatten"}])
    assert difference(result, expected).max() <= 1


def test_an_operation_on_the_pixel_grid_keeps_the_drawings_own(server):
    dither = {"op": "dither"}
    enlarged = run(server, RING, [dither, {**RESIZE, "interpolation": "nearest"}])
    assert np.array_equal(enlarged, run(server, RING, [dither]).repeat(10, 0).repeat(10, 1))


@pytest.mark.parametrize("data", [
    svg('<rect width="24.4" height="5.2"/>', 'viewBox="0 0 24.4 10.4"'),
    pdf((24.4, 10.4, "0 5.2 24.4 5.2 re f")),
], ids=["svg", "pdf"])
@pytest.mark.parametrize("before", [[], [{"op": "flatten"}]], ids=str)
def test_a_size_that_is_not_whole_keeps_its_proportions(server, data, before):
    result = darkness(run(server, data, [*before, {"op": "resize", "width": 1200}]))
    assert result.shape == (511, 1200)
    assert result[:254].min() > 0.95 and result[257:].max() < 0.05
    turned = [*before, {"op": "rotate", "angle": 90}, {"op": "resize", "height": 1200}]
    assert run(server, data, turned).shape == (1200, 511, 4)
    assert run(server, data, [*before, {"op": "scale", "factor": 50}]).shape == (520, 1220, 4)


@pytest.mark.parametrize("finder", [
    {"op": "deskew"}, {"op": "page"},
    *({"op": "resize", "width": 20, "height": 20, "fit": "cover", "gravity": gravity}
      for gravity in ("attention", "face")),
], ids=str)
def test_detection_in_such_a_drawing(server, finder):
    data = svg('<rect width="99" height="99"/>', 'viewBox="0 0 24.4 10.4"')
    for before in [], [{"op": "flatten"}], [{"op": "trim"}]:
        assert darkness(run(server, data, [*before, finder, RESIZE])).min() > 0.95


def test_a_circle_stays_round_when_such_a_drawing_is_turned(server):
    data = svg('<circle cx="12.2" cy="5.2" r="4"/>', 'viewBox="0 0 24.4 10.4"')
    ops = [{"op": "rotate", "angle": 30}, {"op": "scale", "factor": 30}]
    ink = darkness(run(server, data, ops))
    y, x = np.nonzero(ink > 0.5)
    assert np.hypot(x - x.mean(), y - y.mean()).max() == pytest.approx(120, abs=1)
    assert ink.sum() == pytest.approx(np.pi * 120 ** 2, rel=0.005)


def test_such_a_drawing_covers_another_of_its_size(server):
    base, cover = (svg(body, 'viewBox="0 0 24.4 10.4"')
                   for body in ("", '<rect width="12.2" height="5.2"/>'))
    ops = [{"op": "composite", "image": "@a", "x": 0, "y": 0}, RESIZE]
    assert darkness(run(server, base, ops, {"a": cover})).mean() == pytest.approx(0.25, abs=0.005)


@pytest.mark.parametrize("limit", [("--max-pixels", "200000"), ("--memory-limit", "128M")])
def test_sharpness_gives_way_to_the_limits(limit):
    dot = svg('<rect x="150" y="150" width="4" height="4"/>', 'viewBox="0 0 300 300"')
    with Server("--allow-format", "svg", *limit) as small:
        result = run(small, dot, [{"op": "trim"}, {"op": "flatten"}, RESIZE])
    assert result.shape == (240, 240, 4) and darkness(result)[60:180, 60:180].min() > 0.9


def test_limits_that_change_the_sharpness_change_the_tag():
    def tag(limit):
        with Server("--allow-format", "svg", "--memory-limit", limit) as running:
            return running.transform(RING).headers["ETag"]

    assert tag("128M") != tag("300M") == tag("310M")
