/* Completing a truncated file for the loaders that give nothing, or stale memory, for one. */
#ifndef API_CODEC_READ_REPAIR_H
#define API_CODEC_READ_REPAIR_H

#include <glib.h>
#include <warp/image.h>

#include "api/codec/bytes.h"

/* The file with zeros for its missing pixels; NULL if that fails or is cancelled. `shape` is the
 * decoded one. */
GByteArray *repair_png(byte_span file, warp_shape shape, const warp_exec *exec);

/* An animation's whole frames, or a still padded with zeros; NULL if too little is left. */
GByteArray *repair_webp(byte_span file);

#endif
