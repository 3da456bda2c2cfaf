/* What a gain map's levels mean (ISO 21496-1), and the three ways in which files say it. In linear
 * light, with a level from 0 to 1:
 *
 *     stops = min + (max - min) · level^(1 / gamma)
 *     hdr = (sdr + sdr_offset) · 2^stops - hdr_offset */
#ifndef API_CODEC_GAIN_PARAMS_H
#define API_CODEC_GAIN_PARAMS_H

#include <warp/image.h>

#include "api/codec/bytes.h"
#include "api/codec/write/common/file_buffer.h"

/* What a JPEG's APP2 segment starts with, and then a zero. */
#define GAIN_ISO_PREFIX "urn:iso:std:iso:ts:21496:-1"
/* Two version numbers, which are all that the main picture's segment holds. */
#define GAIN_ISO_VERSION_BYTES 4

typedef struct gain_channel {
    double min, max, gamma, sdr_offset, hdr_offset;
} gain_channel;

typedef struct gain_params {
    gain_channel channels[3];
    /* A screen's headroom, in stops, at which the map starts to count, and counts in full. */
    double sdr_headroom, hdr_headroom;
    bool has_own_primaries; /* it is applied on those of another profile than the picture's */
    /* The levels are in Apple's encoding, and mean the above only after gain_params_recode. */
    bool is_apple;
} gain_params;

/* From the first sound description among ISO's block, Adobe's XMP, and Apple's XMP with the
 * picture's EXIF. Any may be empty. False also for a map that makes an HDR picture darker. */
bool gain_params_read(gain_params *params, byte_span iso, byte_span xmp, byte_span exif);

/* ISO's block, and an rdf:Description. */
void gain_params_write_iso(file_buffer *out, const gain_params *params);
void gain_params_write_xmp(file_buffer *out, const gain_params *params);

/* Whether the three channels have the same numbers. */
bool gain_params_are_grey(const gain_params *params);

/* Whether the range is so wide that a mean of stops is much dimmer than the mean gain. Such a map's
 * levels are best mixed through sRGB's curve, as `linear` does. */
bool gain_params_are_wide(const gain_params *params);

/* The levels that leave white as it is. They are 0 only if no level darkens. */
warp_color gain_params_neutral(const gain_params *params);

/* Changes the parameters to ISO's encoding, with a range that includes the neutral level and a
 * gamma that suits that mixing, and gives each channel's new levels by the old. False if there is
 * nothing to change. */
bool gain_params_recode(gain_params *params, uint8_t levels[3][256]);

#endif
