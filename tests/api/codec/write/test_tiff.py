"""TIFF output with JPEG compression."""
import numpy as np
import pytest
from PIL import Image, ImageSequence

from harness import noise
from image_files import converted, difference, opened, save

FLIP = [{"op": "flip", "direction": "horizontal"}]


def photo(height, width):
    small = Image.fromarray(noise(height // 24 + 1, width // 24 + 1))
    return small.resize((width, height), Image.BICUBIC)


def test_only_on_request(server):
    data = save(photo(400, 640), "TIFF", compression="jpeg", quality=80)
    flipped = np.array(opened(data))[:, ::-1]
    for output in {}, {"quality": 50}:
        exact = converted(server, data, FLIP, format="tiff", **output)
        assert np.array_equal(opened(exact), flipped)
    result = converted(server, data, FLIP, format="tiff", lossless=False)
    assert opened(result).info["compression"] == "jpeg"
    assert len(result) < 1.25 * len(data)
    coarse = converted(server, data, FLIP, format="tiff", lossless=False, quality=30)
    assert len(coarse) < len(result)


# Several strips with a part of a block at the end, a single short one, and too many rows for one.
@pytest.mark.parametrize("size", [(601, 703), (5, 3), (70000, 1)])
@pytest.mark.parametrize("mode, quality, subsampling",
                         [("RGB", 85, 2), ("RGB", 95, 0), ("L", 85, 0)])
def test_it_loses_what_a_jpeg_does(server, size, mode, quality, subsampling):
    image = photo(*size).convert(mode)
    data = converted(server, save(image, "PNG"), format="tiff", lossless=False, quality=quality)
    top = image.crop((0, 0, image.width, min(image.height, 60000)))
    jpeg = opened(save(top, "JPEG", quality=quality, subsampling=subsampling))
    assert opened(data).info["compression"] == "jpeg"
    usual_error = difference(jpeg, np.array(top)).mean()
    assert difference(opened(data), np.array(image)).mean() < 1.1 * usual_error + 0.1


def test_pages_that_do_not_suit_it_stay_exact(server):
    color = photo(48, 64)
    clear = Image.fromarray(noise(48, 64, 4))
    pages = [color, color.convert("1"), clear, color.convert("L"), color]
    data = save(pages[0], "TIFF", save_all=True, append_images=pages[1:])
    result = opened(converted(server, data, format="tiff", lossless=False))
    for page, original in zip(ImageSequence.Iterator(result), pages, strict=True):
        lossy = original.mode in ("RGB", "L")
        assert (page.info["compression"] == "jpeg") == lossy
        assert difference(page, np.array(original)).mean() <= (5 if lossy else 0)


@pytest.mark.parametrize("page_count", [1, 3])
def test_max_bytes_lowers_the_quality(server, page_count):
    pages = [photo(200, 300 + 16 * i) for i in range(page_count)]
    data = save(pages[0], "TIFF", save_all=True, append_images=pages[1:])
    limit = len(converted(server, data, format="tiff", lossless=False, quality=20))
    assert len(converted(server, data, format="tiff", lossless=False)) > limit
    result = converted(server, data, format="tiff", lossless=False, max_bytes=limit)
    assert 0.95 * limit < len(result) <= limit and opened(result).n_frames == page_count
