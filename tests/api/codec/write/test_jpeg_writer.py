"""Perceptual JPEG coding, beside libjpeg's own (through Pillow)."""
import numpy as np
import pytest
import skimage.data

from filter_references import psnr
from harness import decode, encode, noise
from image_files import converted, difference, opened, scene

PORTRAIT = skimage.data.astronaut()[:320, 96:416]
FLIP = [{"op": "flip", "direction": "horizontal"}]


def jpeg(server, pixels, **output):
    return converted(server, encode(pixels, compress_level=0), format="jpeg", **output)


def standard(pixels, quality, subsample):
    return encode(pixels, "JPEG", quality=quality, optimize=True,
                  subsampling=2 * (subsample and pixels.ndim == 3))


@pytest.mark.parametrize("quality", [50, 80, 95])
@pytest.mark.parametrize("pixels, subsample",
                         [(PORTRAIT, True), (PORTRAIT, False), (PORTRAIT[..., 1], False)])
def test_a_quality_is_close_to_libjpegs_in_fewer_bytes(server, pixels, subsample, quality):
    ours = jpeg(server, pixels, quality=quality, subsample=subsample)
    theirs = standard(pixels, quality, subsample)
    assert psnr(decode(ours), pixels) > psnr(decode(theirs), pixels) - 1.25
    assert len(ours) < 0.95 * len(theirs)


def test_each_quality_is_larger_than_the_one_below(server):
    sizes = [len(jpeg(server, PORTRAIT[:160, :160], quality=q)) for q in range(1, 101)]
    assert sizes == sorted(sizes)


def test_effort_0_is_libjpegs_own_coding(server):
    assert np.array_equal(decode(jpeg(server, PORTRAIT, effort=0)),
                          decode(standard(PORTRAIT, 80, True)))


@pytest.mark.parametrize("pixels", [PORTRAIT, PORTRAIT[..., 1]])
def test_more_effort_and_progressive_scans_change_no_pixel(server, pixels):
    pixels = pixels.repeat(2, 0).repeat(2, 1)
    files = [jpeg(server, pixels, **output)
             for output in ({}, {"effort": 7}, {"progressive": True})]
    assert ["progressive" in opened(file).info for file in files] == [False, False, True]
    assert all(np.array_equal(decode(file), decode(files[0])) for file in files)
    assert len(files[0]) > len(files[1]) > len(files[2])


@pytest.mark.parametrize("channels, subsample", [(1, True), (3, True), (3, False)])
@pytest.mark.parametrize("progressive", [False, True])
def test_sizes_that_end_within_a_block(server, channels, subsample, progressive):
    whole = scene(channels, 200, 300)
    for height, width in (1, 1), (1, 129), (35, 1), (8, 24), (17, 17), (18, 127), (19, 257):
        pixels = whole[:height, :width]
        file = jpeg(server, pixels, quality=95, subsample=subsample, progressive=progressive)
        assert difference(decode(file), pixels).max() <= 4


@pytest.mark.parametrize("subsample", [True, False])
def test_the_harshest_patterns_stay_in_range(server, subsample):
    pixels = (noise(32, 32) // 128 * 255).repeat(2, 0).repeat(2, 1)
    pixels[:32], pixels[:32, (np.arange(64) + 2) % 8 < 4] = (0, 0, 255), (255, 255, 0)
    ours = jpeg(server, pixels, quality=100, subsample=subsample)
    theirs = standard(pixels, 100, subsample)
    assert psnr(decode(ours), pixels) > psnr(decode(theirs), pixels) - 2


def test_red_on_blue_is_sharper_than_by_averaging(server):
    pixels = np.full((96, 96, 3), (30, 30, 200), np.uint8)
    pixels[np.hypot(*np.mgrid[:96, :96]) % 9 < 3] = 220, 30, 30
    ours, theirs = jpeg(server, pixels), standard(pixels, 80, True)
    assert psnr(decode(ours), pixels) > psnr(decode(theirs), pixels) + 1


@pytest.mark.parametrize("quality", [20, 55, 80])
@pytest.mark.parametrize("pixels", [PORTRAIT, PORTRAIT[..., 1]])
def test_our_own_file_keeps_its_quality_when_written_again(server, pixels, quality):
    first = again = jpeg(server, pixels, quality=quality)
    for _ in range(6):
        again = converted(server, again, FLIP)
    assert opened(again).quantization == opened(first).quantization
    assert len(again) == pytest.approx(len(first), rel=0.03)
    assert psnr(decode(again), pixels) > psnr(decode(first), pixels) - 0.5
