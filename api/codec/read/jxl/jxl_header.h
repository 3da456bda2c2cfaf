/* What a JPEG XL file says of itself, read without decoding a pixel. */
#ifndef API_CODEC_READ_JXL_JXL_HEADER_H
#define API_CODEC_READ_JXL_JXL_HEADER_H

#include "api/codec/read/jxl/stream.h"

/* Fills in the decoder's header, colours, timing, metadata and bound on memory. `wants_srgb` tells
 * whether libjxl must be asked for sRGB, since it cannot deliver the file's own colours. */
bool jxl_read_header(decoder *dec, jxl_stream *stream, bool *wants_srgb, api_error *error);

#endif
