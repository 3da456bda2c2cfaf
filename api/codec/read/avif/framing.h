/* An AVIF's crop, rotation and mirroring, which libavif reports and does not apply. */
#ifndef API_CODEC_READ_AVIF_FRAMING_H
#define API_CODEC_READ_AVIF_FRAMING_H

#include <avif/avif.h>

/* The rotation and mirroring as an EXIF orientation. */
int avif_orientation(const avifImage *image);

/* The size of the part to show, from the top left. As in Chromium, a crop that starts anywhere else
 * or is not in whole pixels is ignored. */
void avif_cropped_size(uint32_t *width, uint32_t *height, const avifImage *image);

#endif
