/* JPEG XL files that only the library can write, and stopping libjxl part of the way. */
#include <jxl/encode.h>
#include <stdlib.h>

#include "api/codec/codec.h"
#include "api/codec/decoder.h"
#include "api/codec/dynamic/libjxl.h"
#include "tests/support/test.h"

// clang-format off
#define ENCODER_FUNCTIONS(X) \
    X(JxlColorEncodingSetToSRGB) X(JxlEncoderAddImageFrame) X(JxlEncoderCloseInput) \
    X(JxlEncoderCreate) X(JxlEncoderDestroy) X(JxlEncoderFrameSettingsCreate) \
    X(JxlEncoderFrameSettingsSetOption) X(JxlEncoderInitBasicInfo) X(JxlEncoderInitFrameHeader) \
    X(JxlEncoderProcessOutput) X(JxlEncoderSetBasicInfo) X(JxlEncoderSetColorEncoding) \
    X(JxlEncoderSetFrameHeader) X(JxlEncoderSetFrameLossless)
// clang-format on

static struct {
    ENCODER_FUNCTIONS(SYMBOL_POINTER)
} lib;

static api_error error;

typedef struct recipe {
    int side, frames, plays;
    bool lossless;
} recipe;

/* Of RGBA with 16 bits, every pixel the same. Valid until the next call. */
static byte_span write_jxl(recipe wanted, const uint16_t pixel[4])
{
    static uint8_t file[1 << 18];
    JxlEncoder *encoder = lib.JxlEncoderCreate(NULL);
    JxlBasicInfo info;
    lib.JxlEncoderInitBasicInfo(&info);
    info.xsize = info.ysize = wanted.side;
    info.bits_per_sample = info.alpha_bits = 16;
    info.num_extra_channels = 1;
    info.uses_original_profile = wanted.lossless;
    info.have_animation = wanted.frames > 1;
    info.animation = (JxlAnimationHeader){30, 1, wanted.plays, JXL_FALSE};
    assert_int_equal(lib.JxlEncoderSetBasicInfo(encoder, &info), JXL_ENC_SUCCESS);
    JxlColorEncoding srgb;
    lib.JxlColorEncodingSetToSRGB(&srgb, JXL_FALSE);
    lib.JxlEncoderSetColorEncoding(encoder, &srgb);
    JxlEncoderFrameSettings *settings = lib.JxlEncoderFrameSettingsCreate(encoder, NULL);
    lib.JxlEncoderSetFrameLossless(settings, wanted.lossless);
    lib.JxlEncoderFrameSettingsSetOption(settings, JXL_ENC_FRAME_SETTING_EFFORT, 2);
    JxlFrameHeader header;
    lib.JxlEncoderInitFrameHeader(&header);
    header.duration = info.have_animation;
    lib.JxlEncoderSetFrameHeader(settings, &header);

    size_t count = 4UL * wanted.side * wanted.side;
    uint16_t *samples = malloc(2 * count);
    for (size_t i = 0; i < count; i++)
        samples[i] = pixel[i % 4];
    JxlPixelFormat format = {4, JXL_TYPE_UINT16, JXL_NATIVE_ENDIAN, 0};
    for (int i = 0; i < wanted.frames; i++)
        lib.JxlEncoderAddImageFrame(settings, &format, samples, 2 * count);
    free(samples);
    lib.JxlEncoderCloseInput(encoder);
    uint8_t *end = file;
    assert_int_equal(lib.JxlEncoderProcessOutput(encoder, &end, &(size_t){sizeof file}),
                     JXL_ENC_SUCCESS);
    lib.JxlEncoderDestroy(encoder);
    return (byte_span){file, end - file};
}

/* The last pixel of the last frame. */
static bool read_pixel(uint16_t pixel[4], byte_span file, const warp_exec *exec)
{
    decoder *dec = decoder_open(&(decoder_params){file.data, file.size, .exec = exec}, &error);
    warp_source source;
    warp_image one = {(uint8_t *)pixel, 8, 1, 1, 4, 16};
    bool ok = dec && decoder_start(&source, dec, decoder_header(dec)->frames - 1, 1, &error) &&
              api_check(&error, source.read(source.opaque, &one, source.image.width - 1,
                                            source.image.height - 1));
    decoder_free(dec);
    return ok;
}

/* libjxl 0.7 cannot write that flag, so this finds its bit in the header: the last that sets it. */
static void mark_premultiplied(byte_span file)
{
    const libjxl_functions *reading = libjxl_load();
    uint8_t *bytes = (uint8_t *)file.data;
    for (size_t bit = 8 * MIN(file.size, 128); bit--;) {
        bytes[bit / 8] ^= 1 << bit % 8;
        JxlDecoder *codec = reading->JxlDecoderCreate(NULL);
        reading->JxlDecoderSubscribeEvents(codec, JXL_DEC_BASIC_INFO);
        reading->JxlDecoderSetInput(codec, bytes, file.size);
        JxlBasicInfo info = {0};
        if (reading->JxlDecoderProcessInput(codec) == JXL_DEC_BASIC_INFO)
            reading->JxlDecoderGetBasicInfo(codec, &info);
        reading->JxlDecoderDestroy(codec);
        if (info.alpha_premultiplied)
            return;
        bytes[bit / 8] ^= 1 << bit % 8;
    }
    fail();
}

TEST(premultiplied_colours_are_divided_by_their_alpha)
{
    static const uint16_t stored[4] = {10000, 5000, 1000, 13107};
    for (int premultiplied = 0; premultiplied < 2; premultiplied++) {
        byte_span file = write_jxl((recipe){8, 1, .lossless = true}, stored);
        if (premultiplied)
            mark_premultiplied(file);
        uint16_t pixel[4] = {0};
        assert_true(read_pixel(pixel, file, NULL));
        for (int c = 0; c < 4; c++)
            assert_int_equal(pixel[c], stored[c] * (premultiplied && c < 3 ? 5 : 1));
    }
}

TEST(an_animation_has_its_plays_and_its_whole_length)
{
    byte_span file = write_jxl((recipe){8, 3, 5, .lossless = true}, (uint16_t[4]){0});
    decoder *dec = decoder_open(&(decoder_params){.data = file.data, .size = file.size}, &error);
    assert_non_null(dec);
    assert_int_equal(decoder_header(dec)->plays, 5);
    const int *delays = decoder_origin(dec).delays;
    assert_int_equal(delays[0] + delays[1] + delays[2], 100);
    decoder_free(dec);
}

static bool count_down(void *polls_left)
{
    return --*(int *)polls_left < 0;
}

TEST(decoding_can_be_cancelled_at_any_point)
{
    for (int lossless = 0; lossless < 2; lossless++) {
        byte_span file = write_jxl((recipe){264, 2, .lossless = lossless},
                                   (uint16_t[]){30000, 30000, 30000, 65535});
        uint16_t pixel[4] = {0};
        int polls = 0;
        /* Past the first few, a sample of the points is enough. */
        for (;; polls += 1 + polls / 24) {
            warp_exec exec = {.cancelled = count_down, .opaque = &(int){polls}};
            if (read_pixel(pixel, file, &exec))
                break;
            assert_string_equal(error.code, "timeout");
        }
        /* Each frame has four groups, and there is a chance to stop after each. */
        assert_true(polls > 16);
        assert_in_range(pixel[1], 29700, 30300);
    }
}

int main(void)
{
    static const char *const names[] = {ENCODER_FUNCTIONS(SYMBOL_NAME) NULL};
    if (!codec_init("test", &error) || !symbols_load(&lib, LIBJXL_FILE, names))
        return 1;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(premultiplied_colours_are_divided_by_their_alpha),
        cmocka_unit_test(an_animation_has_its_plays_and_its_whole_length),
        cmocka_unit_test(decoding_can_be_cancelled_at_any_point),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
