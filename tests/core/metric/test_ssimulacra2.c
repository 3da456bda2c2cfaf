#include <stdlib.h>
#include <warp/metric.h>

#include "core/base/numbers.h"
#include "tests/support/scenes.h"

typedef enum distortion {
    POSTERIZE,
    NOISE,
    SMEAR
} distortion;

typedef struct pair {
    warp_image reference, distorted;
} pair;

static int pattern(int x, int y, int c)
{
    return (x * (c + 1) + y * (3 - c)) % 128 + 64 * ((x / 12 + y / 20 + c) % 2) +
           (x * x * 7 + y * y * 13 + x * y * 5 + c * 29) % 31;
}

static warp_image converted(const warp_image *src, int channels, int depth)
{
    warp_image dst;
    assert_int_equal(warp_image_alloc(&dst, (warp_shape){src->width, src->height, channels, depth}),
                     WARP_OK);
    warp_image_copy(&dst, src);
    return dst;
}

static pair make_pair(int width, int height, distortion kind, int amount)
{
    pair made;
    assert_int_equal(warp_image_alloc(&made.reference, (warp_shape){width, height, 3, 8}), WARP_OK);
    assert_int_equal(warp_image_alloc(&made.distorted, (warp_shape){width, height, 3, 8}), WARP_OK);
    for (int y = 0; y < height; y++)
        for (int i = 0; i < width * 3; i++) {
            int x = i / 3, c = i % 3, a = pattern(x, y, c);
            int noise = (x * x * 3 + y * y * 11 + x * y * 17 + c * 7) % (2 * amount + 1) - amount;
            int left = pattern((x + width - 1) % width, y, c);
            int b = kind == POSTERIZE ? a / amount * amount + amount / 2
                    : kind == NOISE   ? a + noise
                                      : (a * (16 - amount) + left * amount + 8) / 16;
            warp_image_row(&made.reference, y)[i] = (uint8_t)a;
            warp_image_row(&made.distorted, y)[i] = (uint8_t)clamp_int(b, 0, 255);
        }
    return made;
}

static void free_pair(pair *both)
{
    warp_image_free(&both->reference);
    warp_image_free(&both->distorted);
}

static double score_of(const pair *both, const warp_exec *exec)
{
    double score;
    assert_int_equal(warp_ssimulacra2(&score, &both->reference, &both->distorted, exec), WARP_OK);
    return score;
}

/* What cloudinary/ssimulacra2 prints for these pairs. Its blur's rounding shows near 100. */
TEST(scores_are_those_of_the_metrics_own_program)
{
    static const struct {
        int width, height;
        distortion kind;
        int amount;
        double score;
    } cases[] = {{256, 192, POSTERIZE, 4, 95.0208}, {256, 192, POSTERIZE, 16, 84.0542},
                 {257, 131, NOISE, 3, 92.7408},     {257, 131, NOISE, 12, 78.5415},
                 {200, 300, SMEAR, 2, 87.5995},     {200, 300, SMEAR, 8, 57.2375},
                 {40, 24, NOISE, 8, 84.4991}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        pair both = make_pair(cases[i].width, cases[i].height, cases[i].kind, cases[i].amount);
        assert_near(score_of(&both, NULL), cases[i].score, cases[i].score > 95 ? 0.04 : 0.01);
        free_pair(&both);
    }
}

TEST(every_instruction_set_and_thread_count_gives_the_same_bits)
{
    uint64_t seed = 1;
    for (int i = 0; i < 48; i++) {
        int most = i % 3 ? 300 : 20;
        warp_shape shape = {1 + random_next(&seed) % most, 1 + random_next(&seed) % most, 1 + i % 4,
                            i / 4 % 2 ? 16 : 8};
        pair both = {noise_image(&seed, shape), noise_image(&seed, shape)};
        double plain = score_of(&both, &(warp_exec){.simd = WARP_SIMD_SCALAR});
        assert_true(plain < 100);
        for (warp_simd simd = WARP_SIMD_SCALAR; simd <= WARP_SIMD_NEON; simd++)
            assert_true(score_of(&both, &(warp_exec){simd, .share = share_with_one_thread}) ==
                        plain);
        assert_true(score_of(&(pair){both.reference, both.reference}, NULL) == 100);
        free_pair(&both);
    }
}

/* Pictures of unlike shapes are never taken to be equal, so each of their tiles is scored. */
TEST(skipping_what_is_equal_changes_no_bit)
{
    uint64_t seed = 2;
    warp_image reference = noise_image(&seed, (warp_shape){901, 771, 3, 8});
    const warp_box patches[] = {
        {0, 0, 3, 3}, {380, 376, 4, 8}, {384, 384, 30, 1}, {899, 760, 2, 11}};
    for (size_t i = 0; i < sizeof patches / sizeof *patches; i++) {
        warp_image changed = converted(&reference, 3, 8),
                   patch = warp_image_view(&changed, patches[i]);
        warp_image_fill(&patch, WHITE);
        warp_image with_alpha = converted(&changed, 4, 8);
        double score = score_of(&(pair){reference, changed}, NULL);
        assert_true(score < 100 && score == score_of(&(pair){reference, with_alpha}, NULL));
        free_pair(&(pair){changed, with_alpha});
    }
    warp_image_free(&reference);
}

TEST(grey_and_16_bits_score_as_the_same_colours_in_rgb)
{
    pair both = make_pair(150, 140, NOISE, 12);
    pair grey = {converted(&both.reference, 1, 8), converted(&both.distorted, 1, 8)};
    pair rgb = {converted(&grey.reference, 3, 8), converted(&grey.distorted, 3, 8)};
    pair deep = {converted(&grey.reference, 2, 16), converted(&grey.distorted, 4, 16)};
    assert_true(score_of(&grey, NULL) == score_of(&rgb, NULL));
    assert_near(score_of(&deep, NULL), score_of(&rgb, NULL), 0.001);
    free_pair(&both);
    free_pair(&grey);
    free_pair(&rgb);
    free_pair(&deep);
}

static warp_image laid_on(const warp_image *rgba, double grey)
{
    warp_image flat = converted(rgba, 3, 16);
    for (int y = 0; y < flat.height; y++)
        for (int i = 0; i < flat.width * 3; i++) {
            const uint8_t *pixel = warp_image_pixel(rgba, i / 3, y);
            double alpha = pixel[3] / 255.0,
                   value = pixel[i % 3] / 255.0 * alpha + grey * (1 - alpha);
            warp_sample_set(warp_image_row(&flat, y), i, 16, round_level(value * 65535, 65535));
        }
    return flat;
}

TEST(with_transparency_the_worse_background_counts)
{
    uint64_t seed = 3;
    /* A change of alpha shows best on the background that is unlike the colour. */
    for (int level = 0; level <= 255; level += 255) {
        warp_shape shape = {140, 130, 4, 8};
        pair both = {noise_image(&seed, shape), noise_image(&seed, shape)};
        for (size_t i = 0; i < warp_shape_bytes(shape); i++) {
            both.reference.data[i] = i % 4 == 3 ? both.reference.data[i] / 2 : level;
            both.distorted.data[i] =
                both.reference.data[i] + (i % 4 == 3) * both.distorted.data[i] / 32;
        }
        double grey = level ? 0.1 : 0.9;
        pair flat = {laid_on(&both.reference, grey), laid_on(&both.distorted, grey)};
        assert_near(score_of(&both, NULL), score_of(&flat, NULL), 0.01);
        free_pair(&both);
        free_pair(&flat);
    }
}

static bool cancels_at_zero(void *polls_left)
{
    return (*(int *)polls_left)-- == 0;
}

static warp_status attempt(void *opaque)
{
    const pair *both = opaque;
    return warp_ssimulacra2(&(double){0}, &both->reference, &both->distorted, NULL);
}

TEST(every_failure_is_reported)
{
    pair both = make_pair(130, 130, NOISE, 3);
    check_allocation_failures(attempt, &both);
    /* The three passes compare 2, 1 and 1 rows of tiles, and score 4, 1 and 1 tiles. */
    for (int polls = 0; polls < 10; polls++) {
        warp_exec exec = {.cancelled = cancels_at_zero, .opaque = &(int){polls}};
        assert_int_equal(warp_ssimulacra2(&(double){0}, &both.reference, &both.distorted, &exec),
                         WARP_CANCELLED);
    }
    both.distorted.height--;
    assert_int_equal(attempt(&both), WARP_INVALID);
    free_pair(&both);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scores_are_those_of_the_metrics_own_program),
        cmocka_unit_test(every_instruction_set_and_thread_count_gives_the_same_bits),
        cmocka_unit_test(skipping_what_is_equal_changes_no_bit),
        cmocka_unit_test(grey_and_16_bits_score_as_the_same_colours_in_rgb),
        cmocka_unit_test(with_transparency_the_worse_background_counts),
        cmocka_unit_test(every_failure_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
