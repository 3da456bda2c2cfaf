/* What holds for every filter, however it is run. Their values are tested over HTTP. */
#include <math.h>
#include <warp/exposure.h>
#include <warp/filter.h>
#include <warp/spectral.h>

#include "core/filter/pass.h"
#include "tests/support/scenes.h"

typedef enum filter_kind {
    BLUR,
    SHARPEN,
    CONVOLVE,
    RANK,
    KUWAHARA,
    EDGES,
    FREQUENCY,
    DEBLUR,
    SPECTRUM,
    FLATFIELD,
    STACK
} filter_kind;

typedef struct filter {
    filter_kind kind;
    const void *params;
} filter;

static const filter filters[] = {
    {BLUR, &(const warp_blur_params){.sigma = 1.3}},
    {BLUR, &(const warp_blur_params){.sigma = 7}},
    {BLUR, &(const warp_blur_params){WARP_BLUR_BOX, .size = 9}},
    {BLUR, &(const warp_blur_params){WARP_BLUR_DISC, .size = 11}},
    {BLUR, &(const warp_blur_params){WARP_BLUR_PYRAMID, .size = 7}},
    {SHARPEN, &(const warp_sharpen_params){4, 1.5, 3}},
    {CONVOLVE, &(const warp_convolve_params){(const double[]){-1.1, 0.3, 2}, 1, 3, 10}},
    {RANK, &(const warp_rank_params){WARP_RANK_DISC, 5, 30}},
    {RANK, &(const warp_rank_params){WARP_RANK_SQUARE, 17, 50}},
    {KUWAHARA, &(const int){9}},
    {EDGES, &(const warp_edges_params){WARP_EDGES_CANNY, 1, 4, 12}},
    {FREQUENCY, &(const warp_frequency_params){WARP_PASS_GAUSSIAN, 0, 0.1, INFINITY, 128}},
    {DEBLUR, &(const warp_deblur_params){0, 5, 20, 0.01}},
    {SPECTRUM, NULL},
    {FLATFIELD, &(const warp_flatfield_params){.size = 40}},
    {STACK, NULL},
};

#define EACH_FILTER(name)                                                                          \
    for (const filter *(name) = filters; (name) < filters + sizeof filters / sizeof *filters;      \
         (name)++)

static warp_status mean_of_two(const warp_image *dst, const warp_image *src, const warp_exec *exec)
{
    warp_stack *stack;
    warp_status status = warp_stack_create(&stack, warp_image_shape(src));
    if (status == WARP_OK)
        status = warp_stack_add(stack, src, exec);
    if (status == WARP_OK)
        status = warp_stack_mean(dst, src, stack, exec);
    warp_stack_free(stack);
    return status;
}

static warp_status run(const filter *one, const warp_image *dst, const warp_image *src,
                       const warp_exec *exec)
{
    switch (one->kind) {
    case BLUR:
        return warp_blur(dst, src, one->params, exec);
    case SHARPEN:
        return warp_sharpen(dst, src, one->params, exec);
    case CONVOLVE:
        return warp_convolve(dst, src, one->params, exec);
    case RANK:
        return warp_rank(dst, src, one->params, exec);
    case KUWAHARA:
        return warp_kuwahara(dst, src, *(const int *)one->params, exec);
    case EDGES:
        return warp_edges(dst, src, one->params, exec);
    case FREQUENCY:
        return warp_frequency(dst, src, one->params, exec);
    case DEBLUR:
        return warp_deblur(dst, src, one->params, exec);
    case SPECTRUM:
        return warp_spectrum(dst, src, exec);
    case FLATFIELD:
        return warp_flatfield(dst, src, one->params, exec);
    default:
        return mean_of_two(dst, src, exec);
    }
}

/* Noise, so that a pixel left unwritten differs from one result to the next. */
static warp_image output_for(const filter *one, warp_shape shape, uint64_t *seed)
{
    if (one->kind == EDGES || one->kind == SPECTRUM)
        shape.channels = one->kind == EDGES && warp_has_alpha(shape.channels) ? 2 : 1;
    return noise_image(seed, shape);
}

static void check_same_pixels(warp_shape shape, const warp_exec *exec)
{
    uint64_t seed = 1;
    warp_image whole = noise_image(
        &seed, (warp_shape){shape.width + 3, shape.height, shape.channels, shape.depth});
    warp_image src = warp_image_view(&whole, (warp_box){3, 0, shape.width, shape.height});
    EACH_FILTER(one)
    {
        warp_image expected = output_for(one, shape, &seed), got = output_for(one, shape, &seed);
        assert_int_equal(run(one, &expected, &src, &(warp_exec){.simd = WARP_SIMD_SCALAR}),
                         WARP_OK);
        assert_int_equal(run(one, &got, &src, exec), WARP_OK);
        assert_int_equal(largest_difference(&got, &expected), 0);
        warp_image_free(&got);
        warp_image_free(&expected);
    }
    warp_image_free(&whole);
}

static warp_status note_loops(const warp_pass *pass, warp_box tile, void *scratch)
{
    (void)tile, (void)scratch;
    return pass->loops == &warp_loops_c ? WARP_INVALID : WARP_OK;
}

static void check_instruction_set(warp_simd simd)
{
    if (!warp_simd_supported(simd)) {
        print_message("this processor lacks %s\n", warp_simd_name(simd));
        skip();
    }
    warp_exec exec = {.simd = simd};
    warp_image one_pixel = {.width = 1, .height = 1};
    assert_int_equal(
        warp_pass_run(&(warp_pass){
            .dst = &one_pixel, .exec = &exec, .tiling = {1, 1, 0, 0}, .run = note_loops}),
        WARP_OK);
    for (int kind = 0; kind < 8; kind++)
        check_same_pixels(
            (warp_shape){1 + 19 * kind, 15 - 2 * kind, 1 + kind % 4, kind < 4 ? 8 : 16}, &exec);
}

TEST(avx2_matches_c)
{
    check_instruction_set(WARP_SIMD_AVX2);
}

TEST(avx512_matches_c)
{
    check_instruction_set(WARP_SIMD_AVX512);
}

TEST(threads_give_the_same_pixels)
{
    check_same_pixels((warp_shape){21, 700, 4, 8}, &(warp_exec){.share = share_with_one_thread});
}

typedef struct trial {
    const filter *one;
    warp_image dst, src;
} trial;

static void for_each_trial(void (*check)(trial *), warp_shape shape)
{
    uint64_t seed = 2;
    EACH_FILTER(one)
    {
        trial test = {one, output_for(one, shape, &seed), noise_image(&seed, shape)};
        check(&test);
        warp_image_free(&test.dst);
        warp_image_free(&test.src);
    }
}

static warp_status attempt(void *opaque)
{
    const trial *test = opaque;
    return run(test->one, &test->dst, &test->src, NULL);
}

static void check_allocations(trial *test)
{
    check_allocation_failures(attempt, test);
}

TEST(any_allocation_may_fail)
{
    for_each_trial(check_allocations, (warp_shape){20, 9, 3, 8});
    /* This one is filtered transposed. */
    for_each_trial(check_allocations, (warp_shape){2, 256, 3, 8});
}

static bool counts_down(void *opaque)
{
    return --*(int *)opaque < 0;
}

static void check_cancelling(trial *test)
{
    for (int polls = 0;; polls++) {
        int left = polls;
        warp_status status = run(test->one, &test->dst, &test->src,
                                 &(warp_exec){.cancelled = counts_down, .opaque = &left});
        assert_int_equal(status, left < 0 ? WARP_CANCELLED : WARP_OK);
        if (left >= 0) {
            assert_true(polls > 0);
            return;
        }
    }
}

TEST(any_poll_may_cancel)
{
    for_each_trial(check_cancelling, (warp_shape){20, 9, 3, 8});
}

TEST(sizes_out_of_range_are_refused)
{
    const filter wrong[] = {
        {BLUR, &(warp_blur_params){.sigma = NAN}},
        {BLUR, &(warp_blur_params){WARP_BLUR_BOX, .size = 4}},
        {BLUR, &(warp_blur_params){WARP_BLUR_CONE, .size = WARP_MAX_KERNEL_SIZE + 2}},
        {SHARPEN, &(warp_sharpen_params){.sigma = WARP_MAX_SIGMA + 1}},
        {CONVOLVE, &(warp_convolve_params){.width = 1, .height = -1}},
        {RANK, &(warp_rank_params){.size = WARP_MAX_RANK_SIZE + 2}},
        {KUWAHARA, &(int){0}},
        {FREQUENCY, &(warp_frequency_params){.low = 0.2, .high = 0.2}},
        {DEBLUR, &(warp_deblur_params){.sigma = 1}},
        {FLATFIELD, &(warp_flatfield_params){.flat = &(warp_image){.width = 2, .height = 1}}},
    };
    uint8_t levels[2] = {0};
    warp_image src = {levels, 1, 1, 1, 1, 8}, dst = {levels + 1, 1, 1, 1, 1, 8};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        assert_int_equal(run(&wrong[i], &dst, &src, NULL), WARP_INVALID);
}

static void check_other_shapes(trial *test)
{
    warp_image wrong[] = {test->dst, test->dst, test->dst, test->dst};
    wrong[0].width--;
    wrong[1].height++;
    wrong[2].channels++;
    wrong[3].depth = 16;
    for (int i = 0; i < 4; i++)
        assert_int_equal(run(test->one, &wrong[i], &test->src, NULL), WARP_INVALID);
    assert_int_equal(run(test->one, &(warp_image){0}, &(warp_image){0}, NULL), WARP_INVALID);
}

TEST(an_output_of_another_shape_is_refused)
{
    for_each_trial(check_other_shapes, (warp_shape){20, 9, 3, 8});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(avx2_matches_c),
        cmocka_unit_test(avx512_matches_c),
        cmocka_unit_test(threads_give_the_same_pixels),
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(any_poll_may_cancel),
        cmocka_unit_test(sizes_out_of_range_are_refused),
        cmocka_unit_test(an_output_of_another_shape_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
