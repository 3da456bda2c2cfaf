#include "api/codec/gain/gain_map.h"

#include "api/codec/gain/find.h"
#include "api/codec/read/reader.h"
#include "api/codec/read/samples.h"

/* A map with this many times its picture's pixels is taken as damaged, before it costs memory. */
#define MOST_PIXEL_RATIO 16
/* What one JPEG segment holds of a profile. */
#define MAX_PROFILE_BYTES 65519
#define SRGB_TRANSFER 13

static double pixels_of(const decoder *dec)
{
    return (double)dec->header.shape.width * dec->header.shape.height;
}

/* Without a profile to name them, readers take the picture's primaries. */
static void keep_primaries(gain_map *map, const gain_location *found, const decoder *dec)
{
    byte_span profile = found->item ? found->profile : samples_profile(dec->metadata);
    if (found->primaries) {
        color_space space = color_space_from_nclx(found->primaries, SRGB_TRANSFER);
        map->profile.data = color_space_profile(&space, 3, &map->profile.size);
    } else if (profile.size <= MAX_PROFILE_BYTES) {
        map->profile = (api_bytes){g_memdup2(profile.data, profile.size), profile.size};
    }
    if (!map->profile.data)
        map->profile.size = 0;
    map->stored.has_own_primaries = map->profile.size > 0;
}

decoder *gain_map_open(gain_map *map, const decoder *photo, const json_t *input)
{
    const image_header *header = &photo->header;
    gain_location found = {0};
    if (header->format == FORMAT_JPEG)
        found = gain_find_in_jpeg(photo->file);
    else if (header->format == FORMAT_HEIC || header->format == FORMAT_AVIF)
        found = gain_find_in_heif(photo->file, photo->page);
    *map = (gain_map){.is_announced = found.is_announced};
    /* A map is for the picture as it is stored, and knows nothing of what shows through it. */
    if (!found.is_announced || header->tone_mapped || warp_has_alpha(header->shape.channels) ||
        !gain_params_read(&map->stored, found.iso, found.xmp, decoder_exif(photo)))
        return NULL;
    decoder_params params = {found.file.data, found.file.size, input, .exec = photo->exec,
                             .item = found.item};
    decoder *dec = decoder_open(&params, &(api_error){0});
    if (!dec || dec->header.format != header->format || dec->header.animated ||
        warp_has_alpha(dec->header.shape.channels) ||
        pixels_of(dec) > MOST_PIXEL_RATIO * pixels_of(photo)) {
        decoder_free(dec);
        return NULL;
    }
    if (map->stored.has_own_primaries)
        keep_primaries(map, &found, dec);
    map->params = map->stored;
    /* One channel cannot take three tables. */
    if ((dec->header.shape.channels == 3 || gain_params_are_grey(&map->params)) &&
        gain_params_recode(&map->params, map->levels))
        dec->levels = map->levels;
    return dec;
}

void gain_map_clear(gain_map *map)
{
    g_free(map->profile.data);
    *map = (gain_map){0};
}
