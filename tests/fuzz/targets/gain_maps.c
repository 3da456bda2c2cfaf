/* Finding and describing a gain map, pruning XMP, and a whole job that keeps the map. */
#include <math.h>

#include "api/codec/gain/find.h"
#include "api/codec/gain/params.h"
#include "api/codec/write/metadata/stale_xmp.h"
#include "tests/fuzz/fuzz.h"

/* What is read must be read again from what is written of it. */
static void check_description(byte_span iso, byte_span xmp, byte_span exif)
{
    gain_params params, again;
    uint8_t levels[3][256];
    if (!gain_params_read(&params, iso, xmp, exif))
        return;
    gain_params_recode(&params, levels);
    gain_params_neutral(&params);
    file_buffer block = {0};
    gain_params_write_iso(&block, &params);
    bool is_read = gain_params_read(&again, (byte_span){block.data, block.size}, (byte_span){0},
                                    (byte_span){0});
    for (int c = 0; is_read && c < 3; c++)
        REQUIRE(fabs(again.channels[c].min - params.channels[c].min) < 1e-6 &&
                fabs(again.channels[c].max - params.channels[c].max) < 1e-6);
    file_buffer_clear(&block);
}

void fuzz_gain_map(const uint8_t *data, size_t size)
{
    byte_span file = {data, size};
    check_description(file, file, file);
    g_autoptr(GString) packet = g_string_new_len((const char *)data, (gssize)size);
    stale_xmp_remove(packet);
    REQUIRE(!(stale_xmp_remove(packet) & STALE_GAIN_MAP));

    bool is_jpeg = format_sniff(data, size) == FORMAT_JPEG;
    gain_location found = is_jpeg ? gain_find_in_jpeg(file) : gain_find_in_heif(file, -1);
    check_description(found.iso, found.xmp, (byte_span){0});
    /* libheif has fuzzers of its own. */
    if (!is_jpeg || !found.is_announced)
        return;
    json_t *spec =
        fuzz_spec(size % 2 ? "{\"ops\": [{\"op\": \"flip\"}], \"output\": {\"lossless\": true}}"
                           : "{\"ops\": [{\"op\": \"rotate\", \"angle\": 9}, {\"op\": \"mask\"}], "
                             "\"output\": {\"metadata\": \"keep\"}}");
    fuzz_job((job_request){.spec = spec, .image = {"image", data, size}});
    json_decref(spec);
}
