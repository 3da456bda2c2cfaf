/* Holds JPEG's blocks to the formulas of T.81 and JFIF, and each instruction set to plain C. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"
#include "core/jpeg/blocks.h"
#include "tests/support/test.h"

enum {
    MAX_COLUMNS = 40,
    MAX_LINES = 8
};

typedef warp_jpeg_block picture_blocks[3][MAX_LINES][MAX_COLUMNS];

static picture_blocks expected, actual;

static warp_jpeg_params uniform_params(warp_shape shape, int step, float error_bits)
{
    warp_jpeg_params params = {.shape = shape};
    for (int component = 0; component < 3; component++) {
        memset(params.quantizers[component].steps, step, 64);
        for (int i = 0; i < 64; i++)
            params.quantizers[component].error_bits[i] = error_bits;
    }
    return params;
}

static void code(picture_blocks result, const warp_image *image, const warp_jpeg_params *params)
{
    warp_jpeg_blocks *blocks = warp_jpeg_blocks_create(params);
    int sampling = params->subsample && image->channels == 3 ? 2 : 1, mcu_rows = 0;
    memset(result, 0, sizeof(picture_blocks));
    for (int y = 0; y < image->height; y++) {
        warp_jpeg_blocks_push(blocks, warp_image_row(image, y));
        for (; warp_jpeg_blocks_next(blocks); mcu_rows++) {
            for (int c = 0; c < image->channels; c++) {
                int lines = c ? 1 : sampling;
                size_t columns = divide_up(image->width, 8 * sampling / lines);
                for (int line = 0; line < lines; line++)
                    memcpy(result[c][mcu_rows * lines + line],
                           warp_jpeg_blocks_at(blocks, c, line, 0),
                           columns * sizeof(warp_jpeg_block));
            }
        }
    }
    assert_int_equal(mcu_rows, divide_up(image->height, 8 * sampling));
    free(blocks);
}

/* Less 128. The picture's last row and column repeat. */
static double sample_at(const warp_image *image, int component, int x, int y)
{
    const uint8_t *row = warp_image_row(image, min_int(y, image->height - 1));
    const uint8_t *pixel = row + (size_t)min_int(x, image->width - 1) * image->channels;
    if (image->channels == 1)
        return pixel[0] - 128;
    double luma = 0.299 * pixel[0] + 0.587 * pixel[1] + 0.114 * pixel[2];
    return component == 0   ? luma - 128
           : component == 1 ? (pixel[2] - luma) / 1.772
                            : (pixel[0] - luma) / 1.402;
}

static double basis(int frequency, int at)
{
    return cos((2 * at + 1) * frequency * acos(-1) / 16) / (frequency ? 2 : sqrt(8));
}

static double coefficient(const warp_image *image, int component, int column, int line, int index)
{
    int u = index % 8, v = index / 8;
    double sum = 0;
    for (int y = 0; y < 8; y++)
        for (int x = 0; x < 8; x++)
            sum += sample_at(image, component, 8 * column + x, 8 * line + y) * basis(u, x) *
                   basis(v, y);
    return sum;
}

TEST(nearest_levels_follow_the_formulas)
{
    uint64_t seed = 1;
    for (int channels = 1; channels <= 3; channels += 2) {
        warp_shape shape = {139, 11, channels, 8};
        warp_image image = noise_image(&seed, shape);
        warp_jpeg_params params = uniform_params(shape, channels, WARP_JPEG_NEAREST);
        code(actual, &image, &params);
        for (int c = 0; c < channels; c++)
            for (int line = 0; line < 2; line++)
                for (int column = 0; column < 18; column++)
                    for (int i = 0; i < 64; i++)
                        assert_near(actual[c][line][column][i] * channels,
                                    coefficient(&image, c, column, line, i),
                                    channels == 1 ? 0.501 : 1.5 + 0.15);
        warp_image_free(&image);
    }
}

/* Without chroma that is exactly 0, greys would be tinted. */
TEST(greys_have_no_chroma)
{
    uint8_t pixels[256][3];
    for (int i = 0; i < 256; i++)
        memset(pixels[i], i, 3);
    warp_image image = {.data = pixels[0], .width = 256, .height = 1, .channels = 3, .depth = 8};
    warp_jpeg_params params = uniform_params(warp_image_shape(&image), 1, WARP_JPEG_NEAREST);
    code(actual, &image, &params);
    for (int i = 0; i < 32 * 64; i++)
        assert_true(!actual[1][0][i / 64][i % 64] && !actual[2][0][i / 64][i % 64]);
}

/* Of two equal waves, the one that follows 61 zeros costs far more bits than the first. */
TEST(a_level_is_kept_only_if_it_is_worth_its_bits)
{
    uint8_t pixels[8][8];
    for (int y = 0; y < 8; y++)
        for (int x = 0; x < 8; x++)
            pixels[y][x] = (uint8_t)lround(
                128 + 100 * (basis(1, x) * basis(0, y) + basis(7, x) * basis(7, y)));
    warp_image image = {
        .data = pixels[0], .stride = 8, .width = 8, .height = 8, .channels = 1, .depth = 8};
    const float error_bits[] = {1, 8, 100};
    for (int kept = 0; kept < 3; kept++) {
        warp_jpeg_params params = uniform_params(warp_image_shape(&image), 100, error_bits[kept]);
        code(actual, &image, &params);
        assert_int_equal(actual[0][0][0][1], kept >= 1);
        assert_int_equal(actual[0][0][0][63], kept >= 2);
    }
}

static warp_jpeg_params random_params(uint64_t *seed, int trial)
{
    warp_shape shape = {1 + (int)(random_next(seed) % (8 * MAX_COLUMNS)),
                        1 + (int)(random_next(seed) % (8 * MAX_LINES)), trial % 3 ? 3 : 1, 8};
    warp_jpeg_params params =
        uniform_params(shape, 1 + trial * trial % 255, (float)random_between(seed, 1, 100));
    params.subsample = trial % 2;
    for (int component = 0; component < 3; component++)
        params.quantizers[component].masking = (float)random_between(seed, 0, 8);
    return params;
}

TEST(every_instruction_set_gives_the_same_blocks)
{
    uint64_t seed = 2;
    if (!warp_simd_supported(WARP_SIMD_AVX2)) {
        print_message("this processor has only the plain loops\n");
        skip();
    }
    for (int trial = 0; trial < 60; trial++) {
        warp_jpeg_params params = random_params(&seed, trial);
        warp_image image = noise_image(&seed, params.shape);
        /* Neighbouring blocks differ in contrast, so that lanes take different paths. */
        for (int y = 0; y < image.height; y++)
            for (int x = 0; x < image.width * image.channels; x++)
                ((uint8_t *)warp_image_row(&image, y))[x] >>= x / (8 * image.channels) % 7;
        params.simd = WARP_SIMD_SCALAR;
        code(expected, &image, &params);
        for (params.simd = WARP_SIMD_AVX2; params.simd <= WARP_SIMD_AVX512; params.simd++) {
            code(actual, &image, &params);
            assert_true(!memcmp(actual, expected, sizeof actual));
        }
        warp_image_free(&image);
    }
}

static int nothing(void **state)
{
    (void)state;
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nearest_levels_follow_the_formulas),
        cmocka_unit_test(greys_have_no_chroma),
        cmocka_unit_test(a_level_is_kept_only_if_it_is_worth_its_bits),
        cmocka_unit_test(every_instruction_set_gives_the_same_blocks),
    };
    return cmocka_run_group_tests(tests, nothing, nothing);
}
