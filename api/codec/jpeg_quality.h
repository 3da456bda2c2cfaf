/* What a JPEG's quality means: the quantisation for a number, and the number for a file's table. */
#ifndef API_CODEC_JPEG_QUALITY_H
#define API_CODEC_JPEG_QUALITY_H

#include "core/jpeg/blocks.h"

/* The perceptual quantiser of component 0 (Y), 1 (Cb) or 2 (Cr). Photos look as good with it as
 * with the standard tables at that quality. Grey is never `subsampled`. */
warp_jpeg_quantizer jpeg_quality_quantizer(int quality, int component, bool subsampled);

/* From 1 to 100, for a file whose first component has these steps. It is exact for a perceptual
 * table. For any other it is the quality at which the standard table has the same sum. */
int jpeg_quality_of(const uint8_t steps[64], bool subsampled, bool *is_perceptual);

#endif
