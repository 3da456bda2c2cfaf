"""A fused run draws what its steps would, in its worst neighbourhood as well as on the whole."""
import numpy as np
import pytest
from scipy import ndimage

from harness import noise

WHITE, RED = (255, 255, 255), (255, 0, 0)


def flat(height, width, color=WHITE):
    return np.full((height, width, len(color)), color, np.uint8)


def framed(height, width, border):
    return np.pad(flat(height - 2 * border, width - 2 * border), ((border,) * 2,) * 2 + ((0, 0),))


def stepwise(server, pixels, ops):
    for op in ops:
        pixels = server.render(pixels, [op])
    return pixels


def resize(width, **more):
    return {"op": "resize", "width": width, **more}


def rotate(angle, **more):
    return {"op": "rotate", "angle": angle, "background": "white", **more}


PAD_LEFT = {"op": "pad", "left": 20, "background": "red"}


@pytest.mark.parametrize("early", [
    [PAD_LEFT],
    [resize(120, height=60, fit="contain", gravity="east", background="red")],
    [{"op": "remap", "x": "x - 20", "background": "red"}],
    [PAD_LEFT, {"op": "pad", "right": 3, "background": "white"}],
])
@pytest.mark.parametrize("later", [
    [rotate(10)],
    [rotate(10), resize(61)],
    [rotate(4, edge="mirror", canvas="same")],
    [{"op": "scale", "factor": 0.41, "background": "white"}],
    [{"op": "translate", "y": 0.5, "background": "white"}],
    [{"op": "lens", "k": [0.2], "background": "white"}],
    [{"op": "remap", "y": "y + 2*sin(x/9)", "background": "white"}],
    [{"op": "perspective", "matrix": [[1, 0.1, 0], [0, 1, 3], [0.001, 0, 1]],
      "background": "white"}],
])
def test_a_background_stays_off_the_sides_that_it_does_not_touch(server, early, later):
    result = server.render(flat(60, 100), early + later)
    width = result.shape[1]
    assert (result[:, :width // 4] == RED).all(2).any()
    assert (result[:, width * 2 // 5:] == 255).all()


@pytest.mark.parametrize("bend", [
    {"op": "implode", "amount": 0.5},
    {"op": "remap", "x": "x + 3*sin(pi*x/w)"},
    {"op": "mesh", "from": [[0, 0], [130, 0], [0, 100], [130, 100]]},
])
@pytest.mark.parametrize("later", [rotate(2), {"op": "lens", "k": [0.25]}])
def test_a_warp_that_fills_its_frame_leaves_a_later_edge_smooth(server, bend, later):
    pixels, later = flat(100, 130), {**later, "background": "blue"}
    unbent = server.render(pixels, [later]).astype(float)
    assert abs(server.render(pixels, [bend, later]) - unbent).max() <= 6


def test_a_thin_border_keeps_its_share_all_the_way_round(server):
    ops = [{"op": "pad", "all": 1, "background": "black"}, rotate(10),
           {"op": "scale", "factor": 0.2}]
    ink = 1 - server.render(flat(398, 398), ops)[..., 0] / 255
    # The top side crosses these columns, 0.2 pixel thick.
    assert ink[:30, 20:70].sum(0) == pytest.approx(0.2 / np.cos(np.radians(10)), abs=0.015)


@pytest.mark.parametrize("gap", ["0/0", "-99"])
def test_background_from_a_formula_is_filtered(server, gap):
    holes = {"op": "remap", "x": f"mod(x,7)<2?{gap}:x", "background": "black"}
    result = server.render(flat(200, 800), [holes, resize(100)])
    assert abs(result[:, 3:-3] - 255 * 5 / 7).max() <= 3


def test_the_jumps_of_a_formula_are_filtered(server):
    pixels = flat(64, 800)
    pixels[:, :20] = 0
    result = server.render(pixels, [{"op": "remap", "x": "mod(x,7)<2?1:x"}, resize(100)])
    assert abs(result[:, 6:-3] - 255 * 5 / 7).max() <= 3


@pytest.mark.parametrize("edge", ["wrap", "mirror"])
def test_padding_is_filtered_where_it_repeats(server, edge):
    pad = {"op": "pad", "left": 4, "background": 40}
    shrink = {"op": "scale", "factor": 0.03, "edge": edge,
              "canvas": {"x": 0, "y": 0, "width": 60, "height": 20}}
    assert abs(server.render(flat(20, 12, [200]), [pad, shrink]) - 160.0).max() <= 3


@pytest.mark.parametrize("later", [rotate(10), resize(47)])
def test_a_wrap_draws_no_line_of_the_opposite_side(server, later):
    pixels = flat(60, 100)
    pixels[:5] = 0
    result = server.render(pixels, [{"op": "pad", "left": 20, "edge": "wrap"}, later])
    assert result[len(result) // 2:].min() == 255


def test_a_clamp_repeats_the_outermost_pixels_at_any_scale(server):
    result = server.render(framed(400, 400, 1), [rotate(30, edge="clamp"), resize(50)])
    assert result[:5, :5].max() <= 2 and result[-5:, -5:].max() <= 2


@pytest.mark.parametrize("between", [[], [{"op": "flip", "direction": "both"}] * 2])
@pytest.mark.parametrize("small", [16, 200])
def test_pixelating_makes_blocks(server, small, between):
    pixels, side = noise(400, 400), 400 // small
    result = server.render(pixels, [resize(small), *between, resize(400, interpolation="nearest")])
    assert (result == server.render(pixels, [resize(small)]).repeat(side, 0).repeat(side, 1)).all()


@pytest.mark.parametrize("ops", [
    [resize(16), resize(400)],
    [resize(16, height=400, fit="fill"), rotate(90), resize(400, height=400, fit="fill")],
    [{"op": "scale", "factor": 0.6}] * 6 + [{"op": "scale", "factor": 1.1}] * 25,
    [resize(16), {"op": "remap", "x": "x/25", "y": "y/25",
                  "canvas": {"width": 400, "height": 400}}],
    [{"op": "affine", "scale": 0.04, "rotate": 20, "edge": "mirror"}, resize(400)],
])
def test_discarded_detail_stays_discarded(server, ops):
    # Noise has a deviation of 74. A mean of 25 pixels or more has a fifth of that.
    assert server.render(noise(400, 400, 1), ops).std() < 16


def test_mild_formulas_are_still_resampled_once(server):
    pixels = noise(60, 60)
    there, back = ({"op": "remap", "x": f"x {sign} 2*sin(y/20)"} for sign in "+-")
    assert (server.render(pixels, [there, back] * 4)[:, 4:-4, :3] == pixels[:, 4:-4]).all()


def contrast_along(row, phase):
    """The local amplitude of a sine of known phase."""
    return 2 * abs(ndimage.gaussian_filter1d((row - 128.0) * np.exp(-1j * phase), 7))


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("start, end, period", [(1.06, 1.35, 3), (2.6, 3.6, 8.4), (5.2, 7.2, 16.8)])
def test_filtering_varies_smoothly_across_tiles(server, start, end, period, transposed):
    """The shrinking grows from `start` to `end`: the filter comes in, or the level changes."""
    bend, x = (end - start) / 2 / 640, np.arange(640) + 0.5
    stripes = 128 + 100 * np.sin(2 * np.pi * (np.arange(int(640 * end)) + 0.5) / period)
    pixels = np.tile(np.rint(stripes).astype(np.uint8), (int(16 * end), 1))
    a, b = "yx" if transposed else "xy"
    op = {"op": "remap", a: f"{start}*{a} + {bend:.9f}*{a}^2", b: f"{end}*{b}", "edge": "mirror",
          "interpolation": "auto" if start < 2 else "bilinear",
          "canvas": {"width": 16 if transposed else 640, "height": 640 if transposed else 16}}
    result = server.render(pixels.T.copy() if transposed else pixels, [op])[..., 0]
    contrast = contrast_along(result[:, 8] if transposed else result[8],
                              2 * np.pi * (start * x + bend * x * x) / period)[20:340]
    assert contrast.min() > 20
    assert abs(contrast[16:] - contrast[:-16]).max() < 5.5


def test_a_lens_shows_no_tiles(server):
    stripes = 128 + 100 * np.sin(2 * np.pi * (np.arange(800) + 0.5) / 2.5)
    pixels = np.tile(np.rint(stripes).astype(np.uint8), (600, 1))
    signal = server.render(pixels, [{"op": "lens", "k": [0.25], "edge": "mirror"}])[..., 0] - 128.0
    # Down a column the phase drifts but the frequency hardly does, so tiles would show as steps.
    contrast = np.sqrt(ndimage.gaussian_filter1d(signal ** 2, 8, axis=1))[:, 230:570]
    assert abs(np.diff(contrast, axis=0)).max() < 3


def random_op(rng):
    def number(low, high):
        return round(rng.uniform(low, high), 3)
    choices = [
        {"op": "rotate", "angle": number(-180, 180),
         "canvas": str(rng.choice(["expand", "same", "inscribe"]))},
        resize(f"{rng.integers(20, 130)}%"),
        resize(int(rng.integers(40, 150)), height=90, fit=str(rng.choice(["cover", "contain"]))),
        {"op": "scale", "factor": number(0.3, 1.2)},
        {"op": "crop", "x": "-5%", "y": "10%", "width": "80%", "height": "90%"},
        {"op": "pad", str(rng.choice(["left", "bottom", "all"])): int(rng.choice([1, 4, 20]))},
        {"op": "translate", "x": number(-9, 9), "y": 0},
        {"op": "shear", "x": number(-0.3, 0.3)},
        {"op": "affine", "scale": number(0.2, 0.6), "rotate": number(0, 90), "canvas": "same"},
        {"op": "perspective", "matrix": [[1, 0.1, 0], [0, 1, 0], [0.002, 0.001, 1]]},
        {"op": "lens", "k": [number(-0.3, 0.3)]},
        {"op": "remap", "x": "x + 3*sin(y/15)"},
        {"op": "remap", "x": "mod(x,7)<2?0/0:x"},
    ]
    return {**choices[rng.integers(len(choices))],
            "edge": str(rng.choice(["background"] * 5 + ["clamp", "mirror", "wrap"])),
            "background": str(rng.choice(["white", "white", "red", "black"]))}


def excess(picture, other):
    """How far each pixel lies outside the values that `other` has within a pixel of it."""
    low, high = ndimage.minimum_filter(other, (3, 3, 1)), ndimage.maximum_filter(other, (3, 3, 1))
    return np.maximum(low - picture, picture - high).clip(0)


@pytest.mark.parametrize("seed", range(120))
def test_a_run_matches_its_steps_everywhere(server, seed):
    rng = np.random.default_rng(seed)
    ops = [random_op(rng) for _ in range(rng.integers(2, 4))]
    texture = np.dstack([128 + 60 * np.sin(np.mgrid[:160, :200][seed % 2] * 2 * np.pi / 3.7)] * 3)
    pixels = [flat(160, 200), framed(160, 200, 6), texture.astype(np.uint8)][seed % 3]
    fused, steps = server.render(pixels, ops).astype(float), stepwise(server, pixels, ops)
    assert fused.shape == steps.shape
    # Steps soften every edge again, and their last filter repeats the outermost pixels.
    fused, steps = (ndimage.gaussian_filter(picture[1:-1, 1:-1].astype(float), (1, 1, 0))
                    for picture in (fused, steps))
    assert max(excess(fused, steps).max(), excess(steps, fused).max()) < 20, ops
    assert abs(fused - steps).max() < 30, ops


def test_a_crop_rounds_its_edges(server):
    pixels = noise(434, 617)
    inside = {"x": 0, "y": 125.5, "width": 617, "height": 308.5}
    assert np.array_equal(server.render(pixels, [{"op": "crop", **inside}]), pixels[126:])
    for op in "translate", "pad":
        framing = {"op": op, "x" if op == "translate" else "all": 0, "canvas": inside}
        assert server.render(pixels, [framing]).shape == (308, 617, 3)
    halves = [server.render(pixels, [{"op": "crop", "x": x, "width": "50%"}]) for x in (0, "50%")]
    assert np.array_equal(np.hstack(halves), pixels)
    sliver = {"op": "crop", "x": 616.6, "y": 0, "width": 0.3}
    assert np.array_equal(server.render(pixels, [sliver]), pixels[:, 616:])


def test_a_clamp_after_a_resize_repeats_the_resized_edge(server):
    pixels = noise(200, 100)
    result = server.render(pixels, [resize(60, height=20, fit="contain", edge="clamp")])
    assert (result == np.pad(server.render(pixels, [resize(10)]), ((0, 0), (25, 25), (0, 0)),
                             "edge")).all()


def test_a_long_chain_of_formulas_is_cut_into_runs(server):
    pixels, ripple = noise(40, 40), {"op": "remap", "x": "x + sin(y/20)", "background": "red"}
    in_fours = server.render(server.render(pixels, [ripple] * 4), [ripple] * 4)
    assert np.array_equal(server.render(pixels, [ripple] * 8), in_fours)
