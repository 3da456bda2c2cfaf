/* Colours that a file describes by numbers in place of an ICC profile: H.273 code points (CICP,
 * `nclx`), or a gamma and chromaticities. */
#ifndef API_CODEC_COLOR_SPACE_H
#define API_CODEC_COLOR_SPACE_H

#include "api/codec/bytes.h"

typedef enum color_transfer {
    TRANSFER_SRGB,
    TRANSFER_GAMMA,
    TRANSFER_SMPTE_240,
    TRANSFER_PQ,
    TRANSFER_HLG,
} color_transfer;

/* CIE x and y. */
typedef struct color_primaries {
    double white[2], red[2], green[2], blue[2];
} color_primaries;

/* A zeroed one is sRGB. */
typedef struct color_space {
    color_primaries primaries; /* all 0 for sRGB's */
    color_transfer transfer;
    double gamma;     /* of TRANSFER_GAMMA: light = sample ^ gamma, so about 2.2, not 0.45 */
    double peak_nits; /* of HDR content: MaxCLL, or else the mastering display's; 0 if unknown */
} color_space;

/* Unknown and unspecified code points count as sRGB's. The television curves (1, 6, 14 and 15) are
 * a gamma of 2.4, as Chromium takes them in a PNG. */
color_space color_space_from_cicp(int primaries, int transfer);

/* The same for AVIF, HEIC and JPEG XL, where Chromium takes the television curves as sRGB's. */
color_space color_space_from_nclx(int primaries, int transfer);

/* True if an ICC profile stands for PQ or HLG; then sets `space`, except for its peak. */
bool color_space_from_profile(color_space *space, byte_span profile);

/* True if EXIF names Adobe RGB, as cameras do in place of a profile; then sets `space`. */
bool color_space_from_exif(color_space *space, byte_span exif);

/* Whether color_space_from_cicp knows both code points. */
bool color_space_knows_cicp(int primaries, int transfer);

static inline bool color_space_is_hdr(const color_space *space)
{
    return space->transfer == TRANSFER_PQ || space->transfer == TRANSFER_HLG;
}

/* An ICC profile for pixels with 1 or 3 colours, released with g_free. NULL with a size of 0 if
 * none is needed: for sRGB, the gamma of 2.2 that stands for it, HDR, and numbers that describe no
 * colours. NULL with a size above 0 if memory ran out. */
void *color_space_profile(const color_space *space, int colors, size_t *size);

/* The same as an lcms profile, even for sRGB; NULL on failure. HDR gets a linear curve. */
void *color_space_open(const color_space *space, int colors);

#endif
