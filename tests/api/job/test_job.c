/* What a job does with the hooks that its caller gives it. */
#include <stdio.h>

#include "tests/api/job/fixture.h"

typedef struct one_frame {
    char key[128];
    warp_image image;
    int hits, borrowed;
} one_frame;

static const warp_image *find_frame(void *opaque, const char *key)
{
    one_frame *store = opaque;
    if (strcmp(key, store->key) != 0)
        return NULL;
    store->hits++;
    store->borrowed++;
    return &store->image;
}

static const warp_image *keep_frame(void *opaque, const char *key, warp_image *image)
{
    one_frame *store = opaque;
    warp_image_free(&store->image);
    store->image = *image;
    snprintf(store->key, sizeof store->key, "%s", key);
    store->borrowed++;
    return &store->image;
}

static void release_frame(void *opaque, const warp_image *image)
{
    (void)image;
    ((one_frame *)opaque)->borrowed--;
}

static job_result noise_as_jpeg(warp_shape shape)
{
    uint64_t seed = 1;
    warp_image pixels = noise_image(&seed, shape);
    json_t *spec = raw_spec("[]", shape, "jpeg");
    job_request request = raw_request(spec, &pixels);
    job_result file = run_job(&request);
    json_decref(spec);
    warp_image_free(&pixels);
    return file;
}

TEST(the_frame_store_changes_no_result)
{
    /* In pairs that are decoded alike. */
    static const char *const edits[] = {
        "[{\"op\": \"resize\", \"width\": 20}]",
        "[{\"op\": \"rotate\", \"angle\": 5}, {\"op\": \"resize\", \"width\": 20}]",
        "[{\"op\": \"crop\", \"x\": 99, \"y\": 50, \"width\": 30, \"height\": 30}]",
        "[{\"op\": \"rotate\", \"angle\": 5}]",
    };
    job_result file = noise_as_jpeg((warp_shape){403, 301, 3, 8});
    one_frame kept = {0};
    job_frame_store store = {find_frame, keep_frame, release_frame, SIZE_MAX, &kept};
    for (int i = 0; i < 4; i++) {
        api_error error;
        json_t *spec =
            spec_read(&(spec_request){.text = edits[i], .text_size = strlen(edits[i])}, &error);
        job_request request = {.spec = spec,
                               .image = {"image", file.body.data, file.body.size},
                               .max_pixels = 1 << 20};
        job_result plain = run_job(&request);
        request.frame_store = &store;
        job_result stored = run_job(&request);
        assert_int_equal(stored.body.size, plain.body.size);
        assert_memory_equal(stored.body.data, plain.body.data, plain.body.size);
        assert_int_equal(kept.hits, (i + 1) / 2);
        assert_int_equal(kept.borrowed, 0);
        free(plain.body.data);
        free(stored.body.data);
        json_decref(spec);
    }
    warp_image_free(&kept.image);
    free(file.body.data);
}

static bool refuse(void *opaque, size_t more_bytes)
{
    *(size_t *)opaque = more_bytes;
    return false;
}

TEST(a_trim_asks_for_the_memory_it_turns_out_to_need)
{
    static uint8_t pixels[200][200];
    for (int y = 1; y < 199; y++)
        pixels[y][100] = 255;
    warp_image line = {pixels[0], 200, 200, 200, 1, 8};
    json_t *spec = raw_spec("[{\"op\": \"trim\"}, {\"op\": \"resize\", \"width\": 1000}]",
                            warp_image_shape(&line), "raw");
    size_t asked = 0;
    job_request request = raw_request(spec, &line);
    request.reserve = refuse;
    request.reserve_opaque = &asked;
    job_result result;
    api_error error;
    job *work = job_plan(&request, &error);
    assert_false(job_run(&result, work, &error));
    assert_int_equal(error.status, 503);
    assert_true(job_peak_bytes(work) + asked >= 1000 * 198000);
    job_free(work);
    json_decref(spec);
}

static bool count_down(void *opaque)
{
    return --*(int *)opaque < 0;
}

TEST(a_job_can_be_cancelled_at_every_poll)
{
    uint64_t seed = 1;
    warp_image pixels = noise_image(&seed, (warp_shape){12, 9, 3, 8});
    json_t *spec = raw_spec("[{\"op\": \"rotate\", \"angle\": 5}, {\"op\": \"trim\"}, "
                            "{\"op\": \"scale\", \"factor\": 2, \"interpolation\": \"fourier\"}]",
                            warp_image_shape(&pixels), "raw");
    job_request request = raw_request(spec, &pixels);
    int polls = 0, left = 0;
    request.exec = &(warp_exec){.cancelled = count_down, .opaque = &left};
    job_result result;
    api_error error;
    for (; !try_job(&result, &request, &error); left = ++polls) {
        assert_int_equal(error.status, 504);
        assert_string_equal(error.pointer, "");
    }
    assert_true(polls > 3);
    free(result.body.data);
    json_decref(spec);
    warp_image_free(&pixels);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_frame_store_changes_no_result),
        cmocka_unit_test(a_trim_asks_for_the_memory_it_turns_out_to_need),
        cmocka_unit_test(a_job_can_be_cancelled_at_every_poll),
    };
    return cmocka_run_group_tests(tests, start_engine, NULL);
}
