/* The reader of each format. */
#ifndef API_CODEC_READ_READERS_H
#define API_CODEC_READ_READERS_H

#include "api/codec/read/reader.h"

/* For a decoder whose file, options and format are set. */
const reader *reader_choose(const decoder *dec);

#endif
