#include <stdlib.h>
#include <string.h>
#include <warp/cube.h>

#include "tests/support/test.h"

#define SEVEN_ENTRIES "0 0 0\n1 0 0\n0 1 0\n1 1 0\n0 0 1\n1 0 1\n0 1 1\n"
#define PLAIN "LUT_3D_SIZE 2\n" SEVEN_ENTRIES "1 0.5 -0.25\n"

/* From an exact copy, so that a sanitizer sees any read past the end. */
static warp_status parse(warp_cube *cube, const void *text, size_t size, warp_cube_error *error)
{
    uint8_t *bytes = malloc(size ? size : 1);
    assert_non_null(bytes);
    memcpy(bytes, text, size);
    warp_status status = warp_cube_parse(cube, bytes, size, error, NULL);
    free(bytes);
    return status;
}

static void expect_plain(const void *text, size_t size)
{
    warp_cube cube;
    warp_cube_error error;
    if (parse(&cube, text, size, &error) != WARP_OK)
        fail_msg("line %zu: %s", error.line, error.problem);
    assert_int_equal(cube.grid.size, 2);
    assert_memory_equal(cube.grid.entries[1], ((float[]){1, 0, 0}), sizeof(float[3]));
    assert_memory_equal(cube.grid.entries[7], ((float[]){1, 0.5F, -0.25F}), sizeof(float[3]));
    warp_cube_free(&cube);
}

TEST(files_are_read_as_editors_save_them)
{
    static const char *const texts[] = {
        PLAIN,
        "\xef\xbb\xbf# Caf\xe9\r\nTITLE \"A b c d e #1\"\r\n\r\n" PLAIN "\r\n# end\x1a",
        "lut_3d_size\t2 # small\rDOMAIN_MIN 0 0 0\r" SEVEN_ENTRIES "  +1.\t.5\xc2\xa0-2.5e-1 ",
        "LUT_IN_VIDEO_RANGE\nLUT_3D_INPUT_RANGE 0.0 1.0\n" PLAIN,
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        expect_plain(texts[i], strlen(texts[i]));
}

TEST(utf16_is_read_in_both_orders)
{
    for (int low = 0; low < 2; low++) {
        uint8_t wide[2 * sizeof PLAIN] = {0};
        wide[low] = 0xff;
        wide[!low] = 0xfe;
        for (size_t i = 1; i < sizeof PLAIN; i++)
            wide[2 * i + low] = PLAIN[i - 1];
        expect_plain(wide, sizeof wide);
    }
}

TEST(faults_are_named_with_their_line)
{
    static const struct {
        const char *text;
        size_t line;
        const char *words;
    } faults[] = {
        {"", 1, "LUT_3D_SIZE"},
        {"# a\r\n\r\n0 0 0\r\n", 3, "LUT_3D_SIZE"},
        {"LUT_3D_SIZE 1\n", 1, "from 2 to 256"},
        {"LUT_3D_SIZE 2.5\n", 1, "whole number"},
        {"LUT_3D_SIZE 2\nLUT_3D_SIZE 3\n", 2, "once"},
        {PLAIN "LUT_1D_SIZE 2\n", 10, "before the entries"},
        {"LUT_3D_SIZE 256\n" SEVEN_ENTRIES, 8, "7 of the 16777216"},
        {PLAIN "0 0 0\n", 10, "more entries than the 8"},
        {"LUT_3D_SIZE 2\n0 0 0 0\n", 2, "3 numbers"},
        {"LUT_3D_SIZE 2\n0 0 1e99\n", 2, "3 numbers"},
        {"LUT_3D_SIZE 2\n0 - 1\n", 2, "3 numbers"},
        {"LUT_3D_SIZE 2\nnan 0 0\n", 2, "3 numbers"},
        {"LUT_3D_SIZE 2\n0,5 0,5 0,5\n", 2, "commas"},
        {"LUT_3D_SIZE 2\nDOMAIN_MIN 0 1 0\n0 0 0\n", 3, "minimum"},
        {PLAIN "DOMAIN_MAX 0 0 0\n", 10, "minimum"},
    };
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        warp_cube cube;
        warp_cube_error error;
        assert_int_equal(parse(&cube, faults[i].text, strlen(faults[i].text), &error), WARP_SYNTAX);
        if (error.line != faults[i].line || !strstr(error.problem, faults[i].words))
            fail_msg("fault %zu: line %zu: %s", i, error.line, error.problem);
        assert_null(cube.curves.entries);
    }
}

static warp_status parse_plain(void *opaque)
{
    (void)opaque;
    warp_cube cube;
    warp_status status =
        warp_cube_parse(&cube, (const uint8_t *)PLAIN, strlen(PLAIN), &(warp_cube_error){0}, NULL);
    warp_cube_free(&cube);
    return status;
}

TEST(allocations_may_fail)
{
    check_allocation_failures(parse_plain, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_are_read_as_editors_save_them),
        cmocka_unit_test(utf16_is_read_in_both_orders),
        cmocka_unit_test(faults_are_named_with_their_line),
        cmocka_unit_test(allocations_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
