/* Choosing a palette for a picture. */
#ifndef API_CODEC_WRITE_COMMON_QUANTIZE_H
#define API_CODEC_WRITE_COMMON_QUANTIZE_H

#include "api/codec/write/plan.h"

/* Cuts 8-bit RGB or RGBA frames down to 256 colours in all, in place and with dithering. Leaves
 * them alone if they have no more. */
warp_status quantize_picture(const picture *pic, const encode_plan *plan);

#endif
