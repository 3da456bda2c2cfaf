/* The direct path for PNG gives libvips' pixels, bit for bit. */
#include <zlib.h>

#include "api/codec/codec.h"
#include "api/codec/decoder.h"
#include "api/codec/vips_bridge.h"
#include "tests/support/test.h"

typedef struct layout {
    int width, height, type, bits;
    bool transparent, interlaced;
} layout;

static void append_number(GByteArray *out, uint32_t number)
{
    number = GUINT32_TO_BE(number);
    g_byte_array_append(out, (const uint8_t *)&number, 4);
}

static void append_chunk(GByteArray *out, const char *type, const uint8_t *body, size_t size)
{
    append_number(out, size);
    g_byte_array_append(out, (const uint8_t *)type, 4);
    g_byte_array_append(out, body, size);
    append_number(out, crc32(0, out->data + out->len - size - 4, size + 4));
}

/* Any bytes are valid rows. Those of few values bring out the ties in Paeth's predictor, and pixels
 * that equal the transparent colour. Those of mostly zeros bring out its runs. */
static GByteArray *random_rows(GRand *random, layout png)
{
    static const int samples[] = {1, 0, 3, 1, 2, 0, 4};
    static const int grids[][4] = {{0, 0, 1, 1}, {0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8},
                                   {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}};
    GByteArray *rows = g_byte_array_new();
    for (int pass = png.interlaced; pass < (png.interlaced ? 8 : 1); pass++) {
        const int *grid = grids[pass];
        int width = (png.width - grid[0] + grid[2] - 1) / grid[2];
        for (int y = grid[1]; width && y < png.height; y += grid[3]) {
            g_byte_array_append(rows, &(uint8_t){g_rand_int_range(random, 0, 5)}, 1);
            int kind = g_rand_int_range(random, 0, 3);
            for (int i = 0; i < (width * samples[png.type] * png.bits + 7) / 8; i++) {
                int range = kind == 1 ? 2 : kind == 2 && g_rand_int_range(random, 0, 100) ? 1 : 256;
                g_byte_array_append(rows, &(uint8_t){g_rand_int_range(random, 0, range)}, 1);
            }
        }
    }
    return rows;
}

static GByteArray *random_png(GRand *random, layout png)
{
    GByteArray *file = g_byte_array_new(), *header = g_byte_array_new();
    g_byte_array_append(file, (const uint8_t *)"\x89PNG\r\n\x1a\n", 8);
    append_number(header, png.width);
    append_number(header, png.height);
    g_byte_array_append(header, (uint8_t[]){png.bits, png.type, 0, 0, png.interlaced}, 5);
    append_chunk(file, "IHDR", header->data, header->len);
    uint8_t palette[768], key[6] = {png.bits == 16, 1, 0, 0, 0, 1};
    for (size_t i = 0; i < sizeof palette; i++)
        palette[i] = g_rand_int(random);
    /* Short tables leave some indices without an entry. */
    size_t colors = g_rand_int_range(random, 1, (1 << MIN(png.bits, 8)) + 1);
    if (png.type == 3)
        append_chunk(file, "PLTE", palette, 3 * colors);
    if (png.transparent && png.type == 3)
        append_chunk(file, "tRNS", palette + 7, (colors + 1) / 2);
    else if (png.transparent && png.type < 3)
        append_chunk(file, "tRNS", key, png.type ? 6 : 2);

    GByteArray *rows = random_rows(random, png);
    uLongf size = compressBound(rows->len);
    uint8_t *packed = g_malloc(size);
    assert_int_equal(
        compress2(packed, &size, rows->data, rows->len, g_rand_int_range(random, 0, 3)), Z_OK);
    for (size_t at = 0, count; at < size; at += count) {
        count = g_rand_int_range(random, 0, (int)size / 2 + 2);
        count = MIN(count, size - at);
        append_chunk(file, "IDAT", packed + at, count);
    }
    append_chunk(file, "IEND", key, 0);
    g_free(packed);
    g_byte_array_unref(rows);
    g_byte_array_unref(header);
    return file;
}

static void compare(GRand *random, layout png)
{
    GByteArray *file = random_png(random, png);
    VipsImage *loaded;
    assert_false(vips_pngload_buffer(file->data, file->len, &loaded, "access",
                                     VIPS_ACCESS_SEQUENTIAL, NULL));
    api_error error;
    /* An interlaced file takes the direct path only if it has lost its end. */
    size_t size = file->len - (png.interlaced ? 12 : 0);
    decoder *dec = decoder_open(&(decoder_params){.data = file->data, .size = size}, &error);
    assert_non_null(dec);
    warp_source source;
    assert_true(decoder_start(&source, dec, 0, 1, &error));
    int left = g_rand_int_range(random, 0, MIN(png.width, 4));
    warp_shape shape = decoder_header(dec)->shape;
    shape.width -= left;
    warp_image ours, theirs;
    assert_int_equal(warp_image_alloc(&ours, shape), WARP_OK);
    assert_int_equal(warp_image_alloc(&theirs, shape), WARP_OK);
    VipsRegion *region = vips_region_new(loaded);
    assert_int_equal(bridge_pull_region(&theirs, region, left, 0, NULL), WARP_OK);
    assert_int_equal(source.read(source.opaque, &ours, left, 0), WARP_OK);
    for (int y = 0; y < shape.height; y++)
        assert_memory_equal(warp_image_row(&ours, y), warp_image_row(&theirs, y),
                            warp_image_row_bytes(&ours));
    warp_image_free(&ours);
    warp_image_free(&theirs);
    decoder_free(dec);
    g_object_unref(region);
    g_object_unref(loaded);
    g_byte_array_unref(file);
}

TEST(every_layout_and_filter)
{
    static const int kinds[][2] = {{0, 1}, {0, 2}, {0, 4}, {0, 8}, {0, 16}, {2, 8}, {2, 16}, {3, 1},
                                   {3, 2}, {3, 4}, {3, 8}, {4, 8}, {4, 16}, {6, 8}, {6, 16}};
    GRand *random = g_rand_new_with_seed(1);
    for (size_t kind = 0; kind < G_N_ELEMENTS(kinds); kind++) {
        for (int i = 0; i < 16; i++) {
            int most = i < 4 ? 4 : 70;
            compare(random,
                    (layout){g_rand_int_range(random, 1, most), g_rand_int_range(random, 1, most),
                             kinds[kind][0], kinds[kind][1], i & 1, i & 2});
        }
    }
    g_rand_free(random);
}

TEST(files_and_rows_longer_than_the_buffers)
{
    GRand *random = g_rand_new_with_seed(1);
    compare(random, (layout){701, 500, 2, 8, false, false});
    compare(random, (layout){40000, 3, 6, 16, false, false});
    g_rand_free(random);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_layout_and_filter),
        cmocka_unit_test(files_and_rows_longer_than_the_buffers),
    };
    api_error error;
    return codec_init("test", &error) ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
