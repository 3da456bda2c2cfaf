/* Point sampling against the textbook formulas, in double precision, on noise. */
#include <math.h>
#include <stdlib.h>

#include "tests/support/scenes.h"

static double sinc(double x)
{
    return x == 0 ? 1 : sin(WARP_PI * x) / (WARP_PI * x);
}

static double weight_of(warp_interpolation kind, double offset)
{
    double d = fabs(offset);
    switch (kind) {
    case WARP_BILINEAR:
        return fmax(1 - d, 0);
    case WARP_BICUBIC:
        return d < 1   ? 1.5 * d * d * d - 2.5 * d * d + 1
               : d < 2 ? -0.5 * d * d * d + 2.5 * d * d - 4 * d + 2
                       : 0;
    case WARP_MITCHELL:
        return d < 1   ? (7 * d * d * d - 12 * d * d + 16.0 / 3) / 6
               : d < 2 ? (-7.0 / 3 * d * d * d + 12 * d * d - 20 * d + 32.0 / 3) / 6
                       : 0;
    case WARP_LAGRANGE:
        return d < 1   ? 0.5 * d * d * d - d * d - 0.5 * d + 1
               : d < 2 ? -d * d * d / 6 + d * d - 11 * d / 6 + 1
                       : 0;
    default:
        return d < 3 ? sinc(d) * sinc(d / 3) : 0;
    }
}

static int folded(int index, int size, warp_edge edge)
{
    while (index < 0 || index >= size) {
        if (edge == WARP_EDGE_WRAP)
            index += index < 0 ? size : -size;
        else if (edge == WARP_EDGE_MIRROR)
            index = index < 0 ? -1 - index : 2 * size - 1 - index;
        else
            index = index < 0 ? 0 : size - 1;
    }
    return index;
}

/* Colour weighted by alpha; neither is rounded. */
static void reference(double out[4], const warp_image *src, warp_point at, warp_interpolation kind,
                      warp_edge edge)
{
    int colors = warp_color_channels(src->channels), left = (int)floor(at.x - 0.5) - 2;
    int top = (int)floor(at.y - 0.5) - 2;
    double sums[3] = {0}, alpha = 0, total = 0, across[6];
    for (int i = 0; i < 6; i++)
        across[i] = weight_of(kind, left + i + 0.5 - at.x);
    for (int y = top; y < top + 6; y++) {
        double down = weight_of(kind, y + 0.5 - at.y);
        for (int i = 0; i < 6; i++) {
            const uint8_t *pixel = warp_image_pixel(src, folded(left + i, src->width, edge),
                                                    folded(y, src->height, edge));
            double weight = across[i] * down;
            total += weight;
            weight *= colors < src->channels ? warp_sample_get(pixel, colors, src->depth) : 1;
            alpha += weight;
            for (int c = 0; c < colors; c++)
                sums[c] += weight * warp_sample_get(pixel, c, src->depth);
        }
    }
    for (int c = 0; c < colors; c++)
        out[c] = sums[c] / alpha;
    out[colors] = alpha / total;
}

/* 8-bit results may be off by one level; 16-bit ones by a sixteenth of such a level. */
static void check_stage(const warp_image *src, warp_stage stage, warp_interpolation kind)
{
    warp_image dst = rendered(
        src, (warp_plan_params){
                 .stages = &stage, .stage_count = 1, .interpolation = kind, .no_antialias = true});
    int max = warp_image_max(src), colors = warp_color_channels(src->channels);
    for (int y = 0; y < dst.height; y++) {
        for (int x = 0; x < dst.width; x++) {
            double expected[4] = {0};
            reference(expected, src,
                      warp_matrix_apply(&stage.backward, (warp_point){x + .5, y + .5}), kind,
                      stage.edge);
            /* Colour is a quotient, and is not defined as alpha nears zero. */
            bool faint = colors < src->channels && expected[colors] < max / 8.0;
            for (int c = faint ? colors : 0; c < src->channels; c++)
                assert_near(warp_sample_get(warp_image_pixel(&dst, x, y), c, dst.depth),
                            round(fmin(fmax(expected[c], 0), max)), src->depth == 8 ? 1 : 16);
        }
    }
    warp_image_free(&dst);
}

static const warp_interpolation KINDS[] = {WARP_BILINEAR, WARP_BICUBIC, WARP_MITCHELL,
                                           WARP_LAGRANGE, WARP_LANCZOS};

TEST(every_filter_layout_and_edge_is_within_a_level)
{
    uint64_t seed = 1;
    for (int layout = 0; layout < 8; layout++) {
        warp_shape shape = {61, 47, 1 + layout % 4, layout < 4 ? 8 : 16};
        warp_image src = noise_image(&seed, shape);
        for (int i = 0; i < 15; i++) {
            /* In turn: a rotation, scaling on the axes, and a perspective. */
            warp_stage stage =
                turning_stage(shape, i % 3 == 1 ? 90 * (i % 4) : random_between(&seed, 0, 360),
                              random_between(&seed, 0.4, 2.5), 83, 70);
            if (i % 3 == 2)
                stage.backward.m[2][0] = stage.backward.m[2][1] = 0.002;
            stage.edge = WARP_EDGE_CLAMP + random_next(&seed) % 3;
            check_stage(&src, stage, KINDS[i % 5]);
        }
        warp_image_free(&src);
    }
}

TEST(precision_holds_at_the_far_end_of_a_wide_image)
{
    uint64_t seed = 2;
    warp_shape shape = {40000, 12, 3, 8};
    warp_image src = noise_image(&seed, shape);
    warp_stage stages[] = {turning_stage(shape, 0.013, 1, 40000, 3),
                           turning_stage(shape, 0, 0.9371, 37400, 2),
                           turning_stage(shape, 0.01, 0.003, 120, 2)};
    for (int i = 0; i < 6; i++) {
        stages[i / 2].edge = WARP_EDGE_MIRROR;
        check_stage(&src, stages[i / 2], KINDS[i % 2]);
    }
    warp_image_free(&src);
}

TEST(nearest_picks_the_pixel_under_the_point)
{
    uint64_t seed = 3;
    for (int layout = 0; layout < 8; layout++) {
        warp_shape shape = {50, 40, 1 + layout % 4, layout < 4 ? 8 : 16};
        warp_image src = noise_image(&seed, shape);
        for (int turned = 0; turned < 2; turned++) {
            warp_stage stage = turning_stage(shape, turned * 31, layout % 2 ? 0.37 : 1.9, 90, 75);
            stage.edge = WARP_EDGE_WRAP;
            warp_image dst = rendered(&src, (warp_plan_params){.stages = &stage,
                                                               .stage_count = 1,
                                                               .interpolation = WARP_NEAREST});
            for (int i = 0; i < 90 * 75; i++) {
                int x = i % 90, y = i / 90;
                warp_point at = warp_matrix_apply(&stage.backward, (warp_point){x + .5, y + .5});
                if (fabs(at.x - round(at.x)) > 1e-3 && fabs(at.y - round(at.y)) > 1e-3)
                    assert_memory_equal(warp_image_pixel(&dst, x, y),
                                        warp_image_pixel(&src,
                                                         folded((int)floor(at.x), 50, stage.edge),
                                                         folded((int)floor(at.y), 40, stage.edge)),
                                        warp_image_pixel_bytes(&src));
            }
            warp_image_free(&dst);
        }
        warp_image_free(&src);
    }
}

/* Bilinear sampling of a ramp gives back the coordinate, here in 1/128 of a pixel. */
TEST(a_smooth_map_is_followed_to_a_fiftieth_of_a_pixel)
{
    warp_image ramps;
    assert_int_equal(warp_image_alloc(&ramps, (warp_shape){400, 300, 3, 16}), WARP_OK);
    for (int i = 0; i < 400 * 300 * 3; i++)
        warp_sample_set(ramps.data, i, 16, 64 + 128 * (i % 3 ? i / 3 / 400 : i / 3 % 400));
    for (int rough = 0; rough < 2; rough++) {
        warp_stage stage = mapping_stage(rough ? &rough_ripple : &smooth_ripple, 400, 300);
        warp_image dst = rendered(
            &ramps,
            (warp_plan_params){.stages = &stage, .stage_count = 1, .interpolation = WARP_BILINEAR});
        for (int y = 5; y < 295; y++) {
            for (int x = 5; x < 395; x++) {
                const uint8_t *pixel = warp_image_pixel(&dst, x, y);
                assert_near(warp_sample_get(pixel, 0, 16) / 128.0, x + .5 + 3 * sin((y + .5) / 40),
                            0.02);
                assert_near(warp_sample_get(pixel, 1, 16) / 128.0, y + .5 + 2 * cos((x + .5) / 50),
                            0.02);
            }
        }
        warp_image_free(&dst);
    }
    warp_image_free(&ramps);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_filter_layout_and_edge_is_within_a_level),
        cmocka_unit_test(precision_holds_at_the_far_end_of_a_wide_image),
        cmocka_unit_test(nearest_picks_the_pixel_under_the_point),
        cmocka_unit_test(a_smooth_map_is_followed_to_a_fiftieth_of_a_pixel),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
