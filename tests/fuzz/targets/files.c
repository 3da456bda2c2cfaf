#include <warp/cube.h>

#include "api/codec/decoder.h"
#include "api/codec/encoder.h"
#include "tests/fuzz/fuzz.h"

static void decode(const uint8_t *data, size_t size, const char *spec_text)
{
    json_t *spec = fuzz_spec(spec_text);
    fuzz_job((job_request){.spec = spec, .image = {"image", data, size}});
    json_decref(spec);
}

/* The writers parse the input's EXIF, XMP and IPTC, to copy them or to find the rights. */
static void gather_metadata(const decoder *dec, metadata_level level)
{
    encode_request request = {{FORMAT_JPEG, .metadata = level}, .origin = decoder_origin(dec)};
    encode_plan plan = encoder_plan(&request, (picture_format){{1, 1, 3, 8}, .frames = 1});
    metadata meta;
    REQUIRE(metadata_gather(&meta, &plan) == WARP_OK);
    for (int field = 0; field < RIGHTS_FIELD_COUNT; field++)
        REQUIRE(!meta.rights.texts[field] || g_utf8_validate(meta.rights.texts[field], -1, NULL));
    metadata_clear(&meta);
}

static void open_header(const uint8_t *data, size_t size)
{
    api_error error;
    decoder *dec = decoder_open(&(decoder_params){.data = data, .size = size}, &error);
    if (dec) {
        gather_metadata(dec, METADATA_KEEP);
        gather_metadata(dec, METADATA_COPYRIGHT);
    } else {
        fuzz_check_error(&error);
    }
    decoder_free(dec);
}

/* Only our own readers decode: libvips' loaders have fuzzers of their own. */
void fuzz_file(const uint8_t *data, size_t size)
{
    image_format format = format_sniff(data, size);
    if (format == FORMAT_UNKNOWN) {
        if (size)
            format_guess_foreign(data, size);
    } else if (format == FORMAT_BMP || format == FORMAT_PNM) {
        decode(data, size, "{\"output\": {\"format\": \"raw\"}}");
        decode(data, size,
               "{\"input\": {\"allow_truncated\": true}, \"output\": {\"format\": \"raw\"}, "
               "\"ops\": [{\"op\": \"crop\", \"x\": 1, \"y\": 1, \"width\": 9, \"height\": 9}]}");
    } else {
        open_header(data, size);
    }
}

void fuzz_cube(const uint8_t *data, size_t size)
{
    warp_cube cube;
    warp_cube_error error;
    warp_status status = warp_cube_parse(&cube, data, size, &error, NULL);
    if (status != WARP_OK) {
        REQUIRE(status == WARP_SYNTAX && error.line >= 1 && g_str_is_ascii(error.problem));
        return;
    }
    uint16_t samples[] = {0, 0, 0, 65535, 65535, 65535, 1, 32768, 65534};
    for (int depth = 8; depth <= 16; depth += 8) {
        warp_image row = {(uint8_t *)samples, sizeof samples, 3, 1, 3, depth};
        REQUIRE(warp_cube_apply(&row, &row, &cube, NULL) == WARP_OK);
    }
    warp_cube_free(&cube);
}
