"""Text says so when no font has one of its characters."""
from harness import encode, noise


def test_a_missing_glyph_is_a_warning(server):
    def warning(text):
        answer = server.transform(encode(noise(80, 200)), [{"op": "text", "text": text}])
        assert answer.status_code == 200, answer.text
        return answer.headers.get("X-Image-Warning")
    # No font has this code point, which is not assigned.
    assert warning("a\U0005abcd") == "missing_glyphs"
    assert warning("two\tplain\r\nlines\u200d") is None
