/* Our own parsers of HEIF, TIFF, icons, cameras' raw files and the tags of ICC profiles. */
#include "api/codec/color/space.h"
#include "api/codec/read/avif/track.h"
#include "api/codec/read/camera/raw_file.h"
#include "api/codec/read/heif/rewrite.h"
#include "tests/fuzz/fuzz.h"

/* The codecs are left out: they have fuzzers of their own. */
void fuzz_heif(const uint8_t *data, size_t size)
{
    byte_span file = {data, size};
    boxes_are_cut(file);
    int delays[5];
    REQUIRE(avif_read_timing(delays, G_N_ELEMENTS(delays), file) >= 0 && delays[4] >= 0);
    avif_track_is_video(file);
    heif_items items;
    if (heif_items_read(&items, file)) {
        int count = heif_picture_count(&items);
        REQUIRE(!heif_picture(&items, count) && (!count || heif_picture(&items, count - 1)));
        heif_property(&items, heif_picture(&items, 0), "colr", "nclx");
        REQUIRE(heif_peak_nits(&items, heif_picture(&items, -1)) >= 0);
        g_free(heif_simplify(&items, heif_picture(&items, -1)));
        g_free(heif_suit_libavif(&items, heif_picture(&items, -1)));
    }
    heif_items_free(&items);
}

void fuzz_container(const uint8_t *data, size_t size)
{
    byte_span file = {data, size};
    color_space space = {0};
    REQUIRE(color_space_from_profile(&space, file) == color_space_is_hdr(&space));
    if (camera_name(file)) {
        camera_preview preview = camera_find_preview(file);
        REQUIRE(!preview.jpeg.size || preview.jpeg.data + preview.jpeg.size == data + size);
        REQUIRE(camera_orientation(file) >= 1 && camera_orientation(file) <= 8);
    }
    image_format format = format_sniff(data, size);
    if (format != FORMAT_ICO && format != FORMAT_TIFF)
        return;
    json_t *spec =
        fuzz_spec("{\"input\": {\"allow_truncated\": true}, \"output\": {\"format\": \"raw\"}}");
    fuzz_job((job_request){.spec = spec, .image = {"image", data, size}});
    json_decref(spec);
}
