/* Pictures that are written in strips, read back by libvips. */
#include <stdlib.h>

#include "api/codec/codec.h"
#include "api/codec/encoder.h"
#include "api/codec/vips_bridge.h"
#include "tests/support/test.h"

static api_error error;

static void add_page(encoder *stream, const encode_request *request, const warp_image *image,
                     int strip_rows, bool has_palette)
{
    encode_plan plan = encoder_plan(
        request, (picture_format){warp_image_shape(image), 1, .has_palette = has_palette});
    assert_true(encoder_begin(stream, &plan, &error));
    for (int y = 0; y < image->height; y += strip_rows) {
        warp_box box = {0, y, image->width, MIN(strip_rows, image->height - y)};
        warp_image rows = warp_image_view(image, box);
        assert_true(encoder_add_rows(stream, &rows, &error));
    }
}

static api_bytes streamed(const encode_request *request, const warp_image *image, int strip_rows,
                          bool has_palette)
{
    api_bytes file;
    encoder *stream = &(encoder){0};
    add_page(stream, request, image, strip_rows, has_palette);
    assert_true(encoder_finish(&file, stream, &error));
    encoder_clear(stream);
    return file;
}

/* The caller frees the result. */
static warp_image read_back(api_bytes file, const char *options)
{
    VipsImage *in = vips_image_new_from_buffer(file.data, file.size, options, "access",
                                               VIPS_ACCESS_SEQUENTIAL, "fail", TRUE, NULL);
    assert_non_null(in);
    warp_shape shape = {in->Xsize, in->Ysize, in->Bands, in->BandFmt == VIPS_FORMAT_UCHAR ? 8 : 16};
    warp_image image;
    assert_int_equal(warp_image_alloc(&image, shape), WARP_OK);
    VipsRegion *region = vips_region_new(in);
    assert_int_equal(bridge_pull_region(&image, region, 0, 0, NULL), WARP_OK);
    g_object_unref(region);
    g_object_unref(in);
    return image;
}

static void expect_pixels(api_bytes file, const char *options, const warp_image *expected)
{
    warp_image image = read_back(file, options);
    warp_shape shape = warp_image_shape(&image), wanted = warp_image_shape(expected);
    assert_memory_equal(&shape, &wanted, sizeof shape);
    assert_true(!memcmp(image.data, expected->data, warp_shape_bytes(shape)));
    warp_image_free(&image);
}

/* Flat but for scattered pixels, as a graphic is. Has at most 4 colours. */
static warp_image speckled(uint64_t *seed, warp_shape shape)
{
    warp_image image;
    assert_int_equal(warp_image_alloc(&image, shape), WARP_OK);
    memset(image.data, 200, warp_shape_bytes(shape));
    for (int i = 0; i < shape.width * shape.height / 300; i++)
        *warp_image_pixel(&image, random_next(seed) % shape.width,
                          random_next(seed) % shape.height) = i % 3;
    return image;
}

TEST(strips_of_any_height_give_the_whole_pictures_bytes)
{
    static const image_format formats[] = {FORMAT_JPEG, FORMAT_PNG, FORMAT_TIFF, FORMAT_RAW};
    uint64_t seed = 3;
    for (int round = 0; round < 32; round++) {
        int side = round < 28 ? 60 : 500;
        warp_shape shape = {side - (int)(random_next(&seed) % 60),
                            side - (int)(random_next(&seed) % 60), 1 + random_next(&seed) % 4,
                            8 << random_next(&seed) % 2};
        warp_image image = noise_image(&seed, shape);
        encode_request request = {.options.format = formats[round % 4],
                                  .background = {255, 0, 0, 255}};
        api_bytes whole, file = streamed(&request, &image, 1 + random_next(&seed) % 40, false);
        assert_true(encode_picture(&whole, &(picture){&image, .frame_count = 1}, &request, &error));
        assert_int_equal(file.size, whole.size);
        assert_memory_equal(file.data, whole.data, file.size);
        if (request.options.format == FORMAT_PNG || request.options.format == FORMAT_TIFF)
            expect_pixels(file, "", &image);
        free(file.data);
        free(whole.data);
        warp_image_free(&image);
    }
}

TEST(a_png_of_several_parts_is_one_zlib_stream)
{
    uint64_t seed = 4;
    /* A part has 16 MB, and libdeflate and ISA-L each get one that is not the last. */
    warp_image image = speckled(&seed, (warp_shape){1024, 4200, 4, 16});
    warp_image noise = noise_image(&seed, (warp_shape){1024, 64, 4, 16});
    for (int y = 2048; y < 4096; y++)
        memcpy(warp_image_row(&image, y), warp_image_row(&noise, y % 64), image.stride);
    api_bytes file = streamed(&(encode_request){.options.format = FORMAT_PNG}, &image, 100, false);
    expect_pixels(file, "", &image);
    free(file.data);
    warp_image_free(&noise);
    warp_image_free(&image);
}

TEST(a_palette_is_written_only_if_the_last_row_fits_it_too)
{
    enum {
        COLOR_TYPE_AT = 25,
        RGB = 2,
        PALETTE = 3
    };
    uint64_t seed = 5;
    /* More than one block of spooled indices. */
    warp_image image = speckled(&seed, (warp_shape){2100, 2100, 3, 8});
    for (int fits = 1; fits >= 0; fits--) {
        for (int x = 0; !fits && x < 256; x++)
            warp_image_pixel(&image, x, image.height - 2)[1] = x;
        api_bytes file =
            streamed(&(encode_request){.options.format = FORMAT_PNG}, &image, 64, true);
        assert_int_equal(file.data[COLOR_TYPE_AT], fits ? PALETTE : RGB);
        expect_pixels(file, "", &image);
        free(file.data);
    }
    warp_image_free(&image);
}

TEST(a_jpeg_whose_first_rows_are_blank_is_sound_and_little_larger)
{
    uint64_t seed = 6;
    warp_image image, noise = noise_image(&seed, (warp_shape){4096, 300, 3, 8});
    assert_int_equal(warp_image_alloc(&image, (warp_shape){4096, 1700, 3, 8}), WARP_OK);
    memset(image.data, 255, image.stride * 1400);
    memcpy(warp_image_row(&image, 1400), noise.data, noise.stride * noise.height);
    api_bytes sampled =
        streamed(&(encode_request){.options.format = FORMAT_JPEG}, &image, 48, false);
    encode_request two_passes = {.options = {FORMAT_JPEG, .has_effort = true, .effort = 7}};
    api_bytes optimal = streamed(&two_passes, &image, 48, false);
    assert_true(sampled.size < optimal.size * 1.25);
    warp_image expected = read_back(optimal, "");
    expect_pixels(sampled, "", &expected);
    free(sampled.data);
    free(optimal.data);
    warp_image_free(&expected);
    warp_image_free(&noise);
    warp_image_free(&image);
}

TEST(each_page_of_a_tiff_has_its_own_shape)
{
    static const warp_shape shapes[] = {{30, 20, 3, 8}, {7, 50, 1, 16}, {16, 16, 4, 8}};
    uint64_t seed = 7;
    warp_image pages[3];
    encoder *stream = &(encoder){0};
    for (int i = 0; i < 3; i++) {
        pages[i] = noise_image(&seed, shapes[i]);
        add_page(stream, &(encode_request){.options.format = FORMAT_TIFF}, &pages[i], 9, false);
    }
    api_bytes file;
    assert_true(encoder_finish(&file, stream, &error));
    for (int i = 0; i < 3; i++) {
        expect_pixels(file, (const char *[]){"page=0", "page=1", "page=2"}[i], &pages[i]);
        warp_image_free(&pages[i]);
    }
    encoder_clear(stream);
    free(file.data);
}

TEST(a_stream_that_lacks_rows_gives_no_file)
{
    uint64_t seed = 8;
    warp_image rows = noise_image(&seed, (warp_shape){500, 10, 3, 8});
    for (const image_format *format = (image_format[]){FORMAT_JPEG, FORMAT_PNG, FORMAT_TIFF, 0};
         *format; format++) {
        api_bytes file;
        encoder *stream = &(encoder){0};
        encode_plan plan = encoder_plan(&(encode_request){.options.format = *format},
                                        (picture_format){{500, 500, 3, 8}, .frames = 1});
        assert_true(encoder_begin(stream, &plan, &error));
        assert_true(encoder_add_rows(stream, &rows, &error));
        assert_false(encoder_finish(&file, stream, &error));
        encoder_clear(stream);
    }
    warp_image_free(&rows);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(strips_of_any_height_give_the_whole_pictures_bytes),
        cmocka_unit_test(a_png_of_several_parts_is_one_zlib_stream),
        cmocka_unit_test(a_palette_is_written_only_if_the_last_row_fits_it_too),
        cmocka_unit_test(a_jpeg_whose_first_rows_are_blank_is_sound_and_little_larger),
        cmocka_unit_test(each_page_of_a_tiff_has_its_own_shape),
        cmocka_unit_test(a_stream_that_lacks_rows_gives_no_file),
    };
    return codec_init("test", &error) ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
