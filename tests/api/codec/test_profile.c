/* Converting with a profile either converts or fails. */
#include <glib.h>
#include <lcms2.h>
#include <stdlib.h>

#include "api/codec/color/space.h"
#include "api/codec/profile.h"
#include "tests/support/test.h"

TEST(a_transform_that_cannot_be_built_is_an_error_each_time)
{
    static const uint8_t garbage[200] = {1};
    color_profile profile = {.icc = {garbage, sizeof garbage}};
    uint8_t pixel[3] = {0};
    for (int i = 0; i < 2; i++) {
        api_error error;
        assert_false(profile_to_srgb(&profile, &(warp_image){pixel, 3, 1, 1, 3, 8}, NULL, &error));
        assert_string_equal(error.code, "unsupported_image");
    }
    color_profile_clear(&profile);
}

TEST(a_profile_serves_pixels_that_became_grey_or_rgb)
{
    color_space linear = {.transfer = TRANSFER_GAMMA, .gamma = 1};
    for (int colors = 1; colors <= 3; colors += 2) {
        size_t size;
        void *bytes = color_space_profile(&linear, colors, &size);
        color_profile profile = {.icc = {bytes, size}};
        for (int channels = 1; channels <= 4; channels++) {
            uint8_t pixel[4] = {55, 55, 55, 55};
            warp_image image = {pixel, 4, 1, 1, channels, 8};
            assert_true(profile_to_srgb(&profile, &image, NULL, &(api_error){0}));
            /* 1.055 (55 / 255) ^ (1 / 2.4) - 0.055 = 127.95 / 255 */
            assert_int_equal(pixel[0], 128);
            assert_int_equal(pixel[channels - 1], warp_has_alpha(channels) ? 55 : 128);
        }
        color_profile_clear(&profile);
        g_free(bytes);
    }
}

/* Against lcms in floating point, which takes no short cuts. */
static void check_16_bits(color_space space, int channels)
{
    enum {
        COUNT = 4000
    };
    int colors = warp_color_channels(channels);
    size_t size;
    void *bytes = color_space_profile(&space, colors, &size);
    cmsHPROFILE from = cmsOpenProfileFromMem(bytes, size),
                to = color_space_open(&(color_space){0}, colors);
    cmsHTRANSFORM exact = cmsCreateTransform(from, colors == 1 ? TYPE_GRAY_16 : TYPE_RGB_16, to,
                                             colors == 1 ? TYPE_GRAY_FLT : TYPE_RGB_FLT,
                                             INTENT_PERCEPTUAL, cmsFLAGS_NOOPTIMIZE);
    color_profile profile = {.icc = {bytes, size}};
    GRand *random = g_rand_new_with_seed(1);
    for (int i = 0; i < COUNT; i++) {
        /* Black and white first; then every other pixel is dark. */
        uint16_t pixel[4];
        for (int c = 0; c < 4; c++)
            pixel[c] = i < 2 ? (guint32)i * UINT16_MAX : g_rand_int(random) >> (i % 2 ? 16 : 22);
        uint16_t last = pixel[channels - 1];
        float wanted[3];
        cmsDoTransform(exact, pixel, wanted, 1);
        warp_image image = {(uint8_t *)pixel, sizeof pixel, 1, 1, channels, 16};
        assert_true(profile_to_srgb(&profile, &image, NULL, &(api_error){0}));
        for (int c = 0; c < colors; c++)
            assert_in_range(abs(pixel[c] - (int)(CLAMP(wanted[c], 0, 1) * UINT16_MAX + 0.5)), 0, 2);
        if (warp_has_alpha(channels))
            assert_int_equal(pixel[colors], last);
    }
    g_rand_free(random);
    color_profile_clear(&profile);
    cmsDeleteTransform(exact);
    cmsCloseProfile(from);
    cmsCloseProfile(to);
    g_free(bytes);
}

TEST(pixels_of_16_bits_are_converted_to_within_two_levels)
{
    for (int channels = 1; channels <= 4; channels++) {
        check_16_bits(color_space_from_cicp(12, 7), channels);
        check_16_bits(color_space_from_cicp(9, 1), channels);
        check_16_bits(color_space_from_cicp(11, 8), channels);
    }
}

TEST(numbers_that_mean_srgb_or_nothing_need_no_profile)
{
    const color_space spaces[] = {
        color_space_from_cicp(1, 13),
        color_space_from_cicp(2, 2),
        color_space_from_cicp(-1, 65535),
        color_space_from_nclx(1, 1),
        {.transfer = TRANSFER_GAMMA, .gamma = 1 / 0.45455},
        {.transfer = TRANSFER_GAMMA, .gamma = 0},
        {.primaries = {{0.31, 0.33}, {0.3, 0.3}, {0.3, 0.3}, {0.3, 0.3}}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(spaces); i++) {
        size_t size = 1;
        assert_null(color_space_profile(&spaces[i], 3, &size));
        assert_int_equal(size, 0);
    }
}

TEST(a_made_profile_ends_with_its_last_tag)
{
    for (int colors = 1; colors <= 3; colors += 2) {
        size_t size, end = 0;
        void *bytes = color_space_profile(&(color_space){.transfer = TRANSFER_GAMMA, .gamma = 1},
                                          colors, &size);
        byte_span profile = {bytes, size};
        for (size_t i = 0; i < span_big(profile, 128, 4); i++)
            end = MAX(end, span_big(profile, 136 + 12 * i, 4) + span_big(profile, 140 + 12 * i, 4));
        assert_int_equal(size, (end + 3) / 4 * 4);
        assert_int_equal(size, span_big(profile, 0, 4));
        g_free(bytes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_transform_that_cannot_be_built_is_an_error_each_time),
        cmocka_unit_test(a_profile_serves_pixels_that_became_grey_or_rgb),
        cmocka_unit_test(pixels_of_16_bits_are_converted_to_within_two_levels),
        cmocka_unit_test(numbers_that_mean_srgb_or_nothing_need_no_profile),
        cmocka_unit_test(a_made_profile_ends_with_its_last_tag),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
