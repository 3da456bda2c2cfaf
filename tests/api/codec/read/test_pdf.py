"""Transparency, resolution and stray bytes in a PDF."""
import pytest

from harness import Server, assert_problem
from image_files import converted, difference, pdf, rgba


@pytest.fixture(scope="module")
def pdf_server():
    with Server("--allow-format", "pdf") as running:
        yield running


def page(state):
    """Left to right: paper, red, red over blue, and blue. `state` applies to the red."""
    plain = pdf((40, 10, "0 0 1 rg 20 0 20 10 re f /G gs 1 0 0 rg 10 0 20 10 re f"))
    # Poppler rebuilds the table of offsets that this spoils.
    return plain.replace(b"/Contents", b"/Resources<</ExtGState<</G<<%s>>>>>>/Contents" % state)


@pytest.mark.parametrize("state, alone, over_blue", [
    (b"/BM/Lighten", (255, 0, 0), (255, 0, 255)),
    (b"/BM/Screen", (255, 0, 0), (255, 0, 255)),
    (b"/BM/Difference", (255, 0, 0), (255, 0, 255)),
    (b"/BM/Multiply", (255, 0, 0), (0, 0, 0)),
    (b"/ca 0.4", (255, 153, 153), (102, 0, 153)),
])
def test_the_paper_takes_no_part_in_blending(pdf_server, state, alone, over_blue):
    result = rgba(converted(pdf_server, page(state)))
    assert result[..., 3].min() == 255
    assert difference(result[5, 5::10, :3], [(255,) * 3, alone, over_blue, (0, 0, 255)]).max() <= 1


def test_a_password_is_named(pdf_server):
    lock = b"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O(%32d)/U(%32d)>>/ID[(a)(a)]" % (1, 2)
    data = pdf((9, 9, "")).replace(b"/Root", lock + b"/Root")
    assert_problem(pdf_server.transform(data), 422, "password", code="unsupported_image")


@pytest.mark.parametrize("before, after", [
    (b"\xef\xbb\xbf", b""), (b"\r\n", b""), (b"", bytes(8192)), (b"\n", b"<p>100%</p>" * 9000),
], ids=["mark", "blank line", "padding", "markup"])
def test_bytes_around_the_document(pdf_server, before, after):
    data = pdf((9, 9, "1 0 0 rg 0 0 9 9 re f"))
    assert (rgba(converted(pdf_server, before + data + after)) == (255, 0, 0, 255)).all()
    assert_problem(pdf_server.transform(before + data[:-40] + after), 422, code="truncated_image")


@pytest.mark.parametrize("dpi, width, height", [(36, 36, 18), (144, 144, 72), (300, 300, 150)])
def test_dpi(pdf_server, dpi, width, height):
    ops = [{"op": "resize", "width": 2000, "enlarge": False}]
    result = rgba(converted(pdf_server, pdf((72, 36, "0 0 36 36 re f")), ops, {"dpi": dpi}))
    assert result.shape == (height, width, 4)
    assert not result[:, :width // 2, :3].any() and result[:, width // 2:].min() == 255
