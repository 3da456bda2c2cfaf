/* A photo's gain map: a second picture that says how much brighter an HDR screen shows each part.
 */
#ifndef API_CODEC_GAIN_GAIN_MAP_H
#define API_CODEC_GAIN_GAIN_MAP_H

#include "api/codec/decoder.h"
#include "api/codec/gain/params.h"

typedef struct gain_map {
    bool is_announced;  /* the file claims to have one, usable or not */
    gain_params stored; /* for the levels in the file */
    gain_params params; /* for the levels that its decoder delivers */
    uint8_t levels[3][256];
    api_bytes profile; /* with the primaries that it is applied on, if it has its own */
} gain_map;

/* A decoder for the map of `photo`, which reads its header only. NULL if there is no usable one. It
 * borrows `map`, the photo's bytes, and `input`, where `profile` must be false. */
decoder *gain_map_open(gain_map *map, const decoder *photo, const json_t *input);
void gain_map_clear(gain_map *map);

/* Replaces `photo` with an Ultra HDR file. Both are JPEGs as they are written here. `lost_xmp` is
 * set if the photo's XMP had no room to announce the map, and was replaced. */
warp_status gain_map_attach(api_bytes *photo, bool *lost_xmp, byte_span map_file,
                            const gain_params *params, byte_span profile);

#endif
