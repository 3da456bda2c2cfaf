/* The reader of each format. */
#ifndef API_CODEC_READ_READERS_H
#define API_CODEC_READ_READERS_H

#include "api/codec/read/reader.h"

extern const reader jpeg_reader, png_reader, gif_reader, webp_reader, svg_reader, jp2_reader,
    bmp_reader, pnm_reader, raw_reader;

/* For a decoder whose file, options and format are set. */
const reader *reader_choose(const decoder *dec);

#endif
