/* What HTTP cannot show: threads, memory, cancellation and palettes. */
#include <stdlib.h>

#include "api/codec/codec.h"
#include "api/codec/decoder.h"
#include "api/codec/encoder.h"
#include "api/codec/vips_bridge.h"
#include "tests/support/test.h"

static api_error error;

static warp_status pull_whole(const warp_image *dst, VipsImage *in)
{
    assert_true(in->Xsize == dst->width && in->Ysize == dst->height);
    VipsRegion *region = vips_region_new(in);
    warp_status status = bridge_pull_region(dst, region, 0, 0, NULL);
    g_object_unref(region);
    return status;
}

static picture noise_picture(warp_shape shape)
{
    uint64_t seed = 1;
    picture pic;
    assert_true(picture_alloc(&pic, shape, 1, &error));
    warp_image_free(pic.frames);
    *pic.frames = noise_image(&seed, shape);
    return pic;
}

static api_bytes noise_file(image_format format, int width, int height)
{
    picture pic = noise_picture((warp_shape){width, height, 3, 8});
    api_bytes file;
    assert_true(encode_picture(&file, &pic, &(encode_request){.options.format = format}, &error));
    picture_free(&pic);
    return file;
}

static decoder *open_file(api_bytes file, const warp_exec *exec)
{
    decoder *dec = decoder_open(&(decoder_params){file.data, file.size, .exec = exec}, &error);
    assert_non_null(dec);
    return dec;
}

static warp_status read_row(decoder *dec, int y)
{
    warp_source source;
    uint8_t pixel[3];
    assert_true(decoder_start(&source, dec, 0, 1, &error));
    return source.read(source.opaque, &(warp_image){pixel, 3, 1, 1, 3, 8}, 0, y);
}

static bool after_some_polls(void *remaining)
{
    return g_atomic_int_add((int *)remaining, -1) <= 0;
}

TEST(wrapped_images_and_views_know_their_alpha_and_come_back_the_same)
{
    for (int kind = 0; kind < 8; kind++) {
        picture pic = noise_picture((warp_shape){9, 40, kind % 4 + 1, kind < 4 ? 8 : 16});
        warp_image view = warp_image_view(pic.frames, (warp_box){0, 1, 9 - kind % 3, 37}), back;
        VipsImage *image = bridge_wrap(&view);
        assert_int_equal(vips_image_hasalpha(image), warp_has_alpha(view.channels));
        assert_int_equal(warp_image_alloc(&back, warp_image_shape(&view)), WARP_OK);
        assert_int_equal(pull_whole(&back, image), WARP_OK);
        for (int y = 0; y < view.height; y++)
            assert_memory_equal(warp_image_row(&back, y), warp_image_row(&view, y), back.stride);
        g_object_unref(image);
        warp_image_free(&back);
        picture_free(&pic);
    }
}

static int note_thread(VipsRegion *out, void *sequence, void *thread, void *unused, gboolean *stop)
{
    (void)sequence;
    (void)unused;
    (void)stop;
    vips_region_black(out);
    *(GThread **)thread = g_thread_self();
    return 0;
}

TEST(strips_are_computed_on_the_calling_thread)
{
    GThread *thread = NULL;
    VipsImage *made = vips_image_new(), *sequential;
    vips_image_init_fields(made, 4, 64, 1, VIPS_FORMAT_UCHAR, VIPS_CODING_NONE,
                           VIPS_INTERPRETATION_B_W, 1, 1);
    assert_false(vips_image_pipelinev(made, VIPS_DEMAND_STYLE_THINSTRIP, NULL));
    assert_false(vips_image_generate(made, NULL, note_thread, NULL, &thread, NULL));
    assert_false(vips_sequential(made, &sequential, NULL));
    uint8_t pixels[4 * 64];
    assert_int_equal(pull_whole(&(warp_image){pixels, 4, 4, 64, 1, 8}, sequential), WARP_OK);
    assert_ptr_equal(thread, g_thread_self());
    g_object_unref(sequential);
    g_object_unref(made);
}

TEST(rows_that_are_skipped_are_not_kept)
{
    api_bytes file = noise_file(FORMAT_JPEG, 200, 4000);
    decoder *dec = open_file(file, NULL);
    size_t before = vips_tracked_get_mem();
    assert_int_equal(read_row(dec, 3999), WARP_OK);
    assert_true(vips_tracked_get_mem() < before + 200 * 3 * 256);
    decoder_free(dec);
    free(file.data);
}

TEST(rows_below_the_last_one_asked_for_are_not_decoded)
{
    api_bytes file = noise_file(FORMAT_PNG, 200, 200);
    file.data[file.size / 2] ^= 0xff;
    decoder *dec = open_file(file, NULL);
    assert_int_equal(read_row(dec, 50), WARP_OK);
    assert_int_equal(read_row(dec, 199), WARP_SOURCE_FAILED);
    assert_false(decoder_failure(dec, &error));
    assert_string_equal(error.code, "damaged_image");
    decoder_free(dec);
    free(file.data);
}

TEST(jpeg_reduces_by_the_largest_factor_that_leaves_a_margin)
{
    static const struct {
        double shrink;
        int factor;
    } cases[] = {{0.5, 1}, {4, 1}, {4.5, 2}, {11.7, 4}, {18, 8}, {100, 8}};
    api_bytes file = noise_file(FORMAT_JPEG, 207, 135);
    decoder *dec = open_file(file, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        warp_source source;
        assert_true(decoder_start(&source, dec, 0, cases[i].shrink, &error));
        assert_near(source.shrink_x, cases[i].factor, 0);
        assert_int_equal(source.image.width, (206 + cases[i].factor) / cases[i].factor);
    }
    decoder_free(dec);
    free(file.data);
}

TEST(decoding_and_encoding_stop_when_cancelled)
{
    int polls = 2;
    warp_exec exec = {.cancelled = after_some_polls, .opaque = &polls};
    api_bytes file = noise_file(FORMAT_PNG, 64, 2000), written;
    decoder *dec = open_file(file, &exec);
    assert_int_equal(read_row(dec, 1999), WARP_CANCELLED);
    decoder_free(dec);
    free(file.data);

    picture pic = noise_picture((warp_shape){64, 8000, 3, 8});
    api_error expected;
    api_check(&expected, WARP_CANCELLED);
    polls = 2;
    assert_false(encode_picture(
        &written, &pic, &(encode_request){.options.format = FORMAT_PNG, .exec = &exec}, &error));
    assert_string_equal(error.code, expected.code);
    picture_free(&pic);
}

static void check_palette(image_format format, int size, uint64_t *seed)
{
    picture pic = noise_picture((warp_shape){64, 64, 3, 8});
    pic.palette_size = size;
    /* Close colours are the ones that a quantiser would merge. */
    for (int i = 0; i < size * 3; i++)
        pic.palette[i / 3][i % 3] = i < 30 ? random_next(seed) : 100 + random_next(seed) % 12;
    for (int i = 0; i < 64 * 64; i++)
        memcpy(pic.frames->data + 3 * i, pic.palette[i % 7 ? 0 : i / 7 % size], 3);
    api_bytes file;
    assert_true(encode_picture(&file, &pic, &(encode_request){.options.format = format}, &error));
    if (format == FORMAT_PNG)
        assert_int_equal(file.data[25], 3);
    VipsImage *image = vips_image_new_from_buffer(file.data, file.size, "", NULL);
    uint8_t back[64 * 64 * 3];
    assert_int_equal(pull_whole(&(warp_image){back, 64 * 3, 64, 64, 3, 8}, image), WARP_OK);
    assert_memory_equal(back, pic.frames->data, sizeof back);
    g_object_unref(image);
    free(file.data);
    picture_free(&pic);
}

TEST(a_palette_is_written_exactly)
{
    static const int sizes[] = {1, 2, 3, 4, 5, 16, 17, 255, 256};
    uint64_t seed = 7;
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++) {
        check_palette(FORMAT_PNG, sizes[i], &seed);
        check_palette(FORMAT_GIF, sizes[i], &seed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wrapped_images_and_views_know_their_alpha_and_come_back_the_same),
        cmocka_unit_test(strips_are_computed_on_the_calling_thread),
        cmocka_unit_test(rows_that_are_skipped_are_not_kept),
        cmocka_unit_test(rows_below_the_last_one_asked_for_are_not_decoded),
        cmocka_unit_test(jpeg_reduces_by_the_largest_factor_that_leaves_a_margin),
        cmocka_unit_test(decoding_and_encoding_stop_when_cancelled),
        cmocka_unit_test(a_palette_is_written_exactly),
    };
    return codec_init("test", &error) ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
