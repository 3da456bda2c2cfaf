/* What the colour track of an AVIF sequence says, and libavif does not tell. */
#ifndef API_CODEC_READ_AVIF_TRACK_H
#define API_CODEC_READ_AVIF_TRACK_H

#include "api/codec/bytes.h"

/* Fills in each frame's delay in milliseconds, and returns the number of plays; 0 for no end.
 * libavif 0.11 does not read the plays, and every version takes quadratic time for the delays. */
int avif_read_timing(int *delays, int frames, byte_span file);

/* Whether the file has a track that does not name its colours. The tools that write such tracks
 * mean video's limited range, whatever the AV1 data says. Chromium takes every track so, but one
 * that names the full range does have it, as in the files of earlier versions of imgwarp. */
bool avif_track_is_video(byte_span file);

#endif
