/* Holds the C kernels to their formulas, worked in double precision. */
#include "core/base/numbers.h"
#include "tests/core/resample/kernel_trial.h"

static _Alignas(64) uint8_t output[PAGE];

/* Working rows of 16 bits are signed, and stored pixels are not. */
static double sample_at(const uint8_t *samples, ptrdiff_t index, int size)
{
    if (size == 1)
        return samples[index];
    if (size == 4)
        return ((const float *)samples)[index];
    return t.entry->kind == MIX_ROWS || t.entry->kind == MIX_COLUMNS
               ? ((const int16_t *)samples)[index]
               : ((const uint16_t *)samples)[index];
}

static double input(ptrdiff_t index)
{
    return sample_at(t.src, index, t.entry->in_size);
}

static double exact_coord(int i, int j, int axis)
{
    if (t.entry->kind == CUBIC_ROWS) {
        const float *c = axis ? t.cubics[j].y : t.cubics[j].x;
        return c[0] + (double)c[1] * i + c[2] * pow(i, 2) + c[3] * pow(i, 3);
    }
    double planes[3];
    for (int k = 0; k < 3; k++)
        planes[k] = (double)t.planes[k].di * i + (double)t.planes[k].dj * j + t.planes[k].at_origin;
    return planes[axis] / (t.entry->kind == PROJECTIVE ? planes[2] : 1);
}

static double exact_weight(int32_t coord, int tap)
{
    double (*weight)(double) =
        t.interpolation == WARP_SPLINE ? warp_bspline : warp_filter_of(t.interpolation).weight;
    double point = t.entry->taps / 2.0 - 1 + (coord & 0xffff) / 65536.0, sum = 0;
    for (int k = 0; k < t.entry->taps; k++)
        sum += weight(fabs(k - point));
    return t.entry->taps == 1 ? 1 : weight(fabs(tap - point)) / sum;
}

static double exact_sample(int i, int j, int c)
{
    int32_t x = t.xs[j * BLOCK_WIDTH + i], y = t.ys[j * BLOCK_WIDTH + i];
    ptrdiff_t stride = t.src_stride / t.entry->in_size;
    double sum = 0, across[6] = {0};
    for (int tap = 0; tap < t.entry->taps; tap++)
        across[tap] = exact_weight(x, tap);
    for (int row = 0; row < t.entry->taps; row++) {
        double down = exact_weight(y, row);
        for (int tap = 0; tap < t.entry->taps; tap++)
            sum += down * across[tap] *
                   input(((y >> 16) + row) * stride + ((x >> 16) + tap) * t.entry->channels + c);
    }
    return sum;
}

static double exact_conversion(int i, int c)
{
    int channels = t.entry->channels;
    double value = input(i * channels + c), alpha = input(i * channels + channels - 1);
    double max = t.entry->in_size == 1 || t.entry->out_size == 1 ? 255 : 65535;
    if (channels % 2)
        return value;
    if (t.entry->kind == STORE && alpha < 0.5)
        return 0;
    if (c == channels - 1)
        return value;
    return t.entry->kind == STORE ? value * max / alpha : value * alpha / max;
}

static double exact_mix(int i, int c)
{
    double sum = 0;
    for (int k = 0; k < t.weights.taps; k++)
        sum += t.entry->kind == MIX_ROWS
                   ? 64.0 * t.weights.real[k] * t.rows[k][i]
                   : t.weights.real[i * t.weights.stride + k] *
                         input((t.weights.starts[i] + k) * t.entry->channels + c);
    return t.entry->out_size == 1 ? sum / 64 : sum;
}

static double exact_stored_mix(int i, int c)
{
    double sum = 0;
    for (int k = 0; k < t.weights.taps; k++)
        sum += t.weights.real[k] * exact_conversion(k * t.width + i, c);
    return sum;
}

static double exact(int i, int j, int c)
{
    switch (t.entry->kind) {
    case SAMPLE:
        return exact_sample(i, j, c);
    case LOAD:
    case STORE:
        return exact_conversion(i, c);
    case MIX_STORED_ROWS:
        return exact_stored_mix(i, c);
    case ADD_ROW:
        return 1000 + 0.3 * input(i);
    default:
        return exact_mix(i, c);
    }
}

static void run_c(void)
{
    warp_kernels kernels;
    warp_kernels_init(&kernels, WARP_SIMD_SCALAR);
    for (int i = 0; i < t.width && t.entry->kind == ADD_ROW; i++)
        ((float *)output)[i] = 1000;
    run_trial(&kernels, output);
}

/* Compares with the exact value, clamped but not rounded. Returns the mean error. */
static double check_pixels(double tolerance)
{
    run_c();
    int channels = t.entry->channels, size = t.entry->out_size;
    double total = 0;
    for (int j = 0; j < t.height; j++)
        for (int k = 0; k < t.width * channels; k++) {
            double value = exact(k / channels, j, k % channels);
            if (size == 1 || t.entry->kind == STORE)
                value = clamp_double(value, 0, (1 << 8 * size) - 1);
            double error = sample_at(output + j * t.dst_stride, k, size) - value;
            if (!(fabs(error) <= tolerance))
                fail_msg("%s is %g away from %g", t.entry->name, error, value);
            total += error;
        }
    return total / (t.height * t.width * channels);
}

TEST(coordinates_are_within_a_two_thousandth_of_a_pixel)
{
    for (const kernel_entry *entry = kernel_entries; entry->name; entry++)
        for (int seed = 0; seed < 20 && entry->kind < SAMPLE; seed++) {
            prepare_trial(entry, seed, false);
            run_c();
            for (int j = 0; j < 2 * t.height; j++)
                for (int i = 0; i < t.width; i++)
                    assert_near(((int32_t *)output)[j * BLOCK_WIDTH + i],
                                exact_coord(i, j % t.height, j / t.height), 32);
        }
}

/* Rounding takes half a level of these. */
TEST(pixels_match_their_formulas)
{
    for (const kernel_entry *entry = kernel_entries; entry->name; entry++) {
        double tolerance = entry->out_size < 4 ? 0.51 : 0.05;
        if (entry->kind == SAMPLE)
            tolerance = entry->taps == 1 ? 0 : entry->out_size == 1 ? 0.9 : 0.5;
        for (int seed = 0; seed < 20 && entry->kind >= SAMPLE && entry->kind != SAMPLE_STORED;
             seed++) {
            prepare_trial(entry, seed, false);
            check_pixels(tolerance);
        }
    }
}

/* The sum over a pixel's four taps of weight × alpha, times channel c unless that is alpha. */
static double weighted_by_alpha(int32_t x, int32_t y, int c)
{
    double across = (x & 0xffff) / 65536.0, down = (y & 0xffff) / 65536.0, sum = 0;
    for (int k = 0; k < 4; k++) {
        const uint8_t *tap = t.src + ((y >> 16) + k / 2) * t.src_stride + ((x >> 16) + k % 2) * 4;
        sum += (k % 2 ? across : 1 - across) * (k / 2 ? down : 1 - down) * tap[3] *
               (c < 3 ? tap[c] : 1);
    }
    return sum;
}

TEST(bilinear_rgba_weights_colour_by_alpha)
{
    warp_kernels kernels;
    warp_kernels_init(&kernels, WARP_SIMD_SCALAR);
    const kernel_entry *entry = kernel_entries;
    while (entry->offset != offsetof(warp_kernels, sample_stored[0][0][4]))
        entry++;
    for (int seed = 0; seed < 50; seed++) {
        prepare_trial(entry, seed, false);
        run_trial(&kernels, output);
        for (int n = 0; n < t.width * t.height; n++) {
            int i = n % t.width, j = n / t.width;
            int32_t x = t.xs[j * BLOCK_WIDTH + i], y = t.ys[j * BLOCK_WIDTH + i];
            const uint8_t *pixel = output + j * t.dst_stride + i * 4;
            double alpha = weighted_by_alpha(x, y, 3);
            assert_near(pixel[3], alpha, 0.55);
            /* Weights have 14 bits, and dividing by a small alpha magnifies their error. */
            for (int c = 0; c < 3; c++)
                assert_near(pixel[c], pixel[3] ? weighted_by_alpha(x, y, c) / alpha : 0,
                            0.5 + 8 / fmax(alpha, 0.5));
        }
    }
}

TEST(samplers_have_no_bias)
{
    for (const kernel_entry *entry = kernel_entries; entry->name; entry++)
        if (entry->kind == SAMPLE && entry->channels == 3) {
            prepare_trial(entry, 0, true);
            assert_near(check_pixels(0.9), 0, 0.02);
        }
}

/* Both axes have the same fraction, so that their errors add; white makes those largest. */
static void check_white_at_every_fraction(void)
{
    int size = t.entry->in_size, block = BLOCK_WIDTH * MOST_ROWS;
    for (size_t i = 0; i < t.src_size / size; i++)
        if (size == 1)
            t.src[i] = 254;
        else
            ((float *)t.src)[i] = 65535;
    for (int first = 0; first < 65536; first += block) {
        for (int i = 0; i < block; i++)
            t.xs[i] = t.ys[i] = first + i;
        run_c();
        for (int i = 0; i < block; i++)
            assert_near(sample_at(output, i, size), input(0), 0.25);
    }
}

TEST(flat_areas_stay_flat)
{
    static const warp_interpolation filters[] = {WARP_BILINEAR, WARP_BICUBIC, WARP_MITCHELL,
                                                 WARP_LAGRANGE, WARP_SPLINE,  WARP_LANCZOS};
    for (const kernel_entry *entry = kernel_entries; entry->name; entry++)
        for (size_t k = 0; k < sizeof filters / sizeof *filters; k++) {
            int taps = filters[k] == WARP_LANCZOS ? 6 : filters[k] == WARP_BILINEAR ? 2 : 4;
            if (entry->kind != SAMPLE || entry->taps != taps || entry->channels != 1)
                continue;
            prepare_trial(entry, 0, true);
            use_filter(filters[k]);
            check_white_at_every_fraction();
        }
}

TEST(interpolating_filters_return_the_pixel_at_its_centre)
{
    for (const kernel_entry *entry = kernel_entries; entry->name; entry++)
        for (int seed = 0; seed < 4 && entry->kind == SAMPLE; seed++) {
            prepare_trial(entry, seed, false);
            if (entry->taps == 4)
                use_filter(seed % 2 ? WARP_BICUBIC : WARP_LAGRANGE);
            for (int i = 0; i < t.height * BLOCK_WIDTH; i++) {
                t.xs[i] &= ~0xffff;
                t.ys[i] &= ~0xffff;
            }
            check_pixels(1e-9);
        }
}

TEST(opaque_pixels_load_exactly)
{
    warp_kernels kernels;
    warp_kernels_init(&kernels, WARP_SIMD_AUTO);
    float loaded[2];
    kernels.load[0][2](loaded, (const uint8_t[]){253, 255}, 1);
    assert_near(loaded[0], 253, 0);
    kernels.load[1][2](loaded, (const uint8_t *)(const uint16_t[]){65533, 65535}, 1);
    assert_near(loaded[0], 65533, 0);
}

static warp_status create_taps(__attribute__((unused)) void *opaque)
{
    warp_taps *taps = warp_taps_create(WARP_LANCZOS);
    warp_status status = taps ? WARP_OK : WARP_NO_MEMORY;
    free(taps);
    return status;
}

TEST(taps_survive_a_failed_allocation)
{
    check_allocation_failures(create_taps, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(coordinates_are_within_a_two_thousandth_of_a_pixel),
        cmocka_unit_test(pixels_match_their_formulas),
        cmocka_unit_test(bilinear_rgba_weights_colour_by_alpha),
        cmocka_unit_test(samplers_have_no_bias),
        cmocka_unit_test(flat_areas_stay_flat),
        cmocka_unit_test(interpolating_filters_return_the_pixel_at_its_centre),
        cmocka_unit_test(opaque_pixels_load_exactly),
        cmocka_unit_test(taps_survive_a_failed_allocation),
    };
    return cmocka_run_group_tests(tests, begin_trials, end_trials);
}
