"""SVG as a browser reads it. Sizes and colours are those that CSS and SVG define."""
import base64
import io
import os
import socket
import subprocess

import numpy as np
import pytest
from PIL import Image

from harness import PROGRAM, Server, assert_problem
from image_files import converted, difference, rgba, svg

RED, BLUE = (255, 0, 0, 255), (0, 0, 255, 255)
FULL = '<rect width="40" height="20" fill="red"/>'
XHTML = 'xmlns="http://www.w3.org/1999/xhtml"'


@pytest.fixture(scope="module")
def server():
    with Server("--allow-format", "svg") as running:
        yield running


def drawn(server, data, warning=None):
    answer = server.transform(data)
    assert answer.status_code == 200, answer.text
    assert answer.headers.get("X-Image-Warning") == warning
    return rgba(answer.content)


def url(data, kind):
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def red_file(kind, **options):
    file = io.BytesIO()
    Image.new("RGB", (4, 4), "red").save(file, kind, **options)
    return file.getvalue()


def image(link, size='width="40" height="20"'):
    return f'<image xlink:href="{link}" {size} preserveAspectRatio="none"/>'


def ink(pixels):
    return Image.fromarray(pixels[..., 3]).getbbox()


@pytest.mark.parametrize("size, width, height", [
    ('width="72pt" height="0.5in"', 96, 48),
    ('width="25.4mm" height="2.54cm"', 96, 96),
    ('width="3pc" viewBox="0 0 2 1"', 48, 24),
    ('height="2em" viewBox="0 0 2 1"', 64, 32),
    ('width="100%" viewBox="5 5 30 10"', 30, 10),
    ("", 40, 20),
])
def test_size(server, size, width, height):
    assert drawn(server, svg(FULL, size)).shape == (height, width, 4)


def test_units_inside_have_96_pixels_an_inch(server):
    assert ink(drawn(server, svg('<rect width="0.25in" height="9pt"/>'))) == (0, 0, 24, 12)


def test_dpi(server):
    data = svg('<rect width="50%" height="100%"/>', 'width="1in" height="0.5in"')
    result = rgba(converted(server, data, input={"dpi": 300}))
    assert result.shape == (150, 300, 4) and ink(result) == (0, 0, 150, 150)


@pytest.mark.parametrize("root, sheet", [
    ('style="background-color: #00f"', ""),
    ('id="a"', "<style>#a { background: blue } rect, path { fill: red }</style>"),
])
def test_the_background_fills_the_viewport(server, root, sheet):
    size = f'width="40" height="20" viewBox="9 9 2 2" {root}'
    result = drawn(server, svg(sheet + '<rect x="9" y="9" width="2" height="2" fill="red"/>', size))
    assert (result[:, 10:30] == RED).all()
    assert (result[:, :10] == BLUE).all() and (result[:, 30:] == BLUE).all()


def test_the_background_is_no_child_of_the_root(server):
    data = svg(f'<style>rect:nth-child(2){{fill:blue}}</style>{FULL}',
               'width="40" height="20" style="background:white"')
    assert (drawn(server, data) == BLUE).all()


def test_an_em_is_16_pixels(server):
    assert ink(drawn(server, svg('<rect width="2em" height="1em"/>'))) == (0, 0, 32, 16)


@pytest.mark.parametrize("rule, color", [
    ("@media screen", BLUE), ("@media only screen and (prefers-color-scheme: light)", BLUE),
    ("@media screen, print", BLUE), ("@layer base", BLUE), ("@supports (fill: blue)", BLUE),
    ("@media print", RED), ("@media (prefers-color-scheme: dark)", RED),
    ("@supports not (fill: blue)", RED),
])
def test_at_rules(server, rule, color):
    sheet = f"<style>{rule} {{ @media all {{ rect {{ fill: blue }} }} }} g {{ opacity: 1 }}</style>"
    assert (drawn(server, svg(f'{sheet}<g opacity="0">{FULL}</g>')) == color).all()


@pytest.mark.parametrize("scale", [1, 7])
def test_pixels_are_those_of_libvips_loader(server, tmp_path, scale):
    data = svg('<linearGradient id="a"><stop stop-color="#f80"/><stop offset="1" stop-color="#08f" '
               'stop-opacity=".3"/></linearGradient><filter id="b"><feGaussianBlur stdDeviation='
               '"1"/></filter><rect x="1.5" y="2" width="30" height="15" rx="5" fill="url(#a)"/>'
               '<circle cx="30" cy="10" r="6" fill="green" filter="url(#b)"/>'
               '<text x="3" y="14" font-size="9">A <tspan fill="red">&amp;</tspan> é</text>')
    (tmp_path / "a.svg").write_bytes(data)
    subprocess.run(["vips", "svgload", "a.svg", "a.png", f"--scale={scale}"], cwd=tmp_path,
                   check=True)
    expected = rgba((tmp_path / "a.png").read_bytes())
    result = rgba(converted(server, data, [{"op": "scale", "factor": scale}]))
    assert np.array_equal(result[..., 3], expected[..., 3])
    # libvips rounds down where it divides by alpha.
    assert difference(result, expected)[expected[..., 3] > 0].max() <= 1


def test_percentages_in_a_symbol_are_of_each_use(server):
    inner = image(url(red_file("PNG"), "png"), 'width="100%" height="50%"')
    result = drawn(server, svg(f'<symbol id="s">{inner}</symbol>'
                               '<use href="#s" x="2" width="8" height="8"/>'
                               '<use xlink:href="#s" x="20" width="12" height="20"/>'))
    assert ink(result[:, :20]) == (2, 0, 10, 4) and ink(result[:, 20:]) == (0, 0, 12, 10)


@pytest.mark.parametrize("link", [
    url(red_file("WEBP", lossless=True), "webp"),
    url(red_file("GIF"), "gif"),
    url(red_file("BMP"), "bmp"),
    url(red_file("PNG"), "jpeg").rstrip("="),
    url(svg(FULL), "svg+xml"),
    "data:image/svg+xml,%3Csvg viewBox='0 0 1 1' style='background:red'/%3E",
], ids=["webp", "gif", "bmp", "mislabelled", "svg", "plain svg"])
def test_embedded_pictures(server, link):
    assert difference(drawn(server, svg(image(link)))[10, 20], RED).max() == 0


@pytest.mark.parametrize("body", [
    '<style>:root{--a:red}</style><rect fill="var(--a)" %s/>',
    '<style>g>.b{fill:var(--a)} g{--a:var(--c)} svg{--c:red}</style><g><rect class="b" %s/></g>',
    '<g style="--a:blue"><rect style="--a:red;fill:var(--a)" %s/></g>',
    '<rect style="fill:var(--none, rgb(255, 0, 0))" %s/>',
    '<style>rect{fill:var(--a)} #r{fill:red}</style><rect id="r" style="--a:blue" %s/>',
    '<g fill="red" style="--a:var(--a)"><rect fill="var(--a)" %s/></g>',
    '<rect style="fill:light-dark(red, blue)" %s/>',
])
def test_variables(server, body):
    assert (drawn(server, svg(body % 'width="40" height="20"')) == RED).all()


def label(html, box='x="20" y="10" width="160" height="80"', sheet=""):
    return svg(f'<style>{sheet}</style><switch><foreignObject {box}>{html}</foreignObject>'
               '<rect width="200" height="100"/></switch>', 'width="200" height="100"')


def text(*lines):
    return svg("".join(f'<text x="100" y="{y}" text-anchor="middle" font-family="DejaVu Sans" '
                       f'font-size="20" fill="red">{words}</text>' for y, words in lines),
               'width="200" height="100"')


# DejaVu Sans rises 0.928 and falls 0.236 of its size, so at 20 pixels the baseline is 6.92 below
# the middle of a line.
@pytest.mark.parametrize("data, lines", [
    (label(f'<div {XHTML} style="line-height:1.5;text-align:center"><span><p>One<br/>&lt;2</p>'
           '</span></div>', sheet='svg{font-family:"DejaVu Sans";font-size:20px} span{color:red}'),
     [(31.92, "One"), (61.92, "&lt;2")]),
    (label(f'<div {XHTML} style="display:flex;align-items:unsafe center;justify-content:unsafe '
           'center;width:80px;height:1px;padding-top:50px;margin-left:60px"><div style="font-size:'
           '0;text-align:center"><div style="font-size:20px;font-family:DejaVu Sans;color:red;'
           'line-height:24px">Wraps here</div></div></div>', 'width="100%" height="100%"'),
     [(45.42, "Wraps"), (69.42, "here")]),
], ids=["mermaid", "draw.io"])
def test_html_labels(server, data, lines):
    result, expected = drawn(server, data), drawn(server, text(*lines))
    assert difference(ink(result), ink(expected)).max() <= 1
    assert difference(result[..., 3], expected[..., 3]).sum() < 0.15 * expected[..., 3].sum()
    assert (result[result[..., 3] == 255] == RED).all()


@pytest.mark.parametrize("body", [
    image("picture.png"),
    image(url(b"no picture", "png")),
    image(url(svg(image(url(svg(FULL), "svg+xml"))), "svg+xml")),
    '<use href="other.svg#a"/>',
    '<style>@font-face{font-family:A;src:url(data:font/woff2;base64,AAAA)}</style><text>a</text>',
    f'<foreignObject width="9" height="9"><img {XHTML} src="a.png"/></foreignObject>',
    '<text><textPath href="#a">a</textPath></text>',
    '<rect width="9" height="9" fill="oklch(70% 0.1 200)"/>',
    '<style>@media (min-width: 9px) { g { fill: blue } }</style>',
    '<?xml-stylesheet href="a.css"?>',
], ids=["link", "damaged", "deep", "use", "font", "html", "textPath", "oklch", "media", "sheet"])
def test_what_cannot_be_drawn_is_reported(server, body):
    assert (drawn(server, svg(body + FULL), "content_dropped") == RED).all()


PLAIN = svg(FULL).decode()


@pytest.mark.parametrize("data", [
    b'<ns0:svg xmlns:ns0="http://www.w3.org/2000/svg" width="40" height="20">'
    b'<ns0:rect width="40" height="20" fill="red"/></ns0:svg>',
    PLAIN.encode("utf-16"),
    ("\ufeff" + PLAIN.replace("?>", ' encoding="UTF-16"?>')).encode("utf-16-be"),
    b"\n" + PLAIN.encode(),
    b'<!DOCTYPE svg [<!ENTITY ns "http://www.w3.org/2000/svg"><!ENTITY s "fill:red">]>'
    b'<svg xmlns="&ns;" width="40" height="20"><switch><foreignObject requiredExtensions="ai"/>'
    b'<rect width="40" height="20" style="&s;"/></switch></svg>',
], ids=["prefix", "utf-16", "big-endian", "blank line", "entities"])
def test_ways_to_write_xml(server, data):
    assert (drawn(server, data) == RED).all()
    assert_problem(server.transform(data[:-20]), 422, code="truncated_image")


def test_a_picture_of_over_10_mb_inside(server):
    file = io.BytesIO()
    Image.new("RGB", (1700, 1700), "red").save(file, "PNG", compress_level=0)
    data = svg(image(url(file.getvalue(), "png")))
    assert len(data) > 11e6 and tuple(drawn(server, data)[10, 20]) == RED


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
def test_embedded_pixels_count_against_the_memory_limit(kind):
    file = io.BytesIO()
    Image.new("L", (5000, 5000)).save(file, kind)
    link = url(file.getvalue(), kind.lower())
    with Server("--allow-format", "svg", "--memory-limit", "128M") as small:
        assert_problem(small.transform(svg(image(f"{link[:30]}&#10;{link[30:]}"))), 413, "memory")


def with_entities(declarations, body):
    return f'<!DOCTYPE svg [{declarations}]><svg width="40" height="20">{body}</svg>'.encode()


@pytest.mark.parametrize("data, words", [
    (with_entities('<!ENTITY a "aa"><!ENTITY b "&a;&a;">', "<text>&b;</text>"), "within entities"),
    (with_entities(f'<!ENTITY a "{"a" * 9999}">', f'<text>{"&a;" * 999}</text>'), "expand"),
    (with_entities(f'<!ENTITY a "{"a" * 9999}">', f'<g id="{"&a;" * 999}"/>'), "expand"),
    (with_entities(f'<!ATTLIST g xmlns:a CDATA "{"a" * 9999}">', "<g/>" * 999), "expand"),
    (svg("<g>" * 300 + "</g>" * 300), "nested"),
], ids=["nested", "text", "attribute", "default", "deep"])
def test_xml_that_multiplies_is_refused(server, data, words):
    assert_problem(server.transform(data), 422, words, code="unsupported_image")


def letting_the_engine_read(folder):
    """So that it is the reader that keeps out of the folder, and not the sandbox."""
    return {**os.environ, "IMGWARP_CASCADES": str(folder)}


def test_no_entity_is_read_from_a_file(tmp_path):
    (tmp_path / "shape.xml").write_text(FULL)
    (tmp_path / "more.dtd").write_text(f"<!ENTITY a '{FULL}'>")
    files = [
        with_entities(f'<!ENTITY a SYSTEM "file://{tmp_path}/shape.xml">', "&a;"),
        with_entities(f'<!ENTITY % p SYSTEM "file://{tmp_path}/more.dtd">%p;', "&a;"),
        with_entities("", "&a;").replace(b"[]", f'SYSTEM "file://{tmp_path}/more.dtd"'.encode()),
        svg(f'<include xmlns="http://www.w3.org/2001/XInclude" href="{tmp_path}/shape.xml"/>'),
    ]
    for data in files:
        done = subprocess.run([PROGRAM, "run", "--allow-format", "svg", "{}", "-", "-"],
                              input=data, capture_output=True,
                              env=letting_the_engine_read(tmp_path))
        assert b"damaged" in done.stderr or not np.any(rgba(done.stdout))


def test_no_link_is_followed(tmp_path):
    """Whatever was read would leave ink, or a connection."""
    (tmp_path / "a.png").write_bytes(red_file("PNG"))
    (tmp_path / "a.css").write_text("rect { fill: red }")
    (tmp_path / "a.svg").write_bytes(svg(
        f'<g id="a">{FULL}</g><linearGradient id="b"><stop stop-color="red"/></linearGradient>'))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        body = ""
        for base in "", f"{tmp_path}/", f"file://{tmp_path}/", \
                f"http://127.0.0.1:{listener.getsockname()[1]}/":
            body += (f'<?xml-stylesheet type="text/css" href="{base}a.css"?>'
                     f'<style>@import "{base}a.css"; @media all {{ @\\69mport "{base}a.css"; }}'
                     f'</style>{image(base + "a.png")}<use href="{base}a.svg#a"/>'
                     f'<rect width="9" height="9" fill="url({base}a.svg#b)"/>'
                     f'<filter id="{len(base)}"><feImage href="{base}a.png"/></filter>'
                     f'<rect width="9" height="9" fill="none" filter="url(#{len(base)})"/>'
                     '<text y="9"><include xmlns="http://www.w3.org/2001/XInclude" parse="text" '
                     f'href="{base}a.css"/></text>')
        (tmp_path / "in.svg").write_bytes(svg(body + image(url(svg(body), "svg+xml"))))
        subprocess.run([PROGRAM, "run", "--allow-format", "svg", "{}", "in.svg", "out.png"],
                       cwd=tmp_path, check=True, timeout=30, env=letting_the_engine_read(tmp_path))
        assert not rgba((tmp_path / "out.png").read_bytes()).any()
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
