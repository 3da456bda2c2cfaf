/* The work that is left to libvips: choosing palettes, and JPEG XL. */
#ifndef API_CODEC_WRITE_FORMATS_VIPS_SAVERS_H
#define API_CODEC_WRITE_FORMATS_VIPS_SAVERS_H

#include "api/codec/write/formats/writers.h"

/* A GIF of a picture with too many colours. The target's delays are multiples of 10 ms. */
warp_status write_quantized_gif(const write_target *target, const picture *pic);

/* Cuts 8-bit RGB or RGBA frames down to 256 colours in all, in place and with dithering. Leaves
 * them alone if they have no more. */
warp_status quantize_picture(const picture *pic, const write_settings *settings);

#endif
