/* A zlib stream that is spread over PNG chunks, unpacked with ISA-L a piece at a time. As in
 * libvips, the chunks' checksums are verified, and the stream's own is not. */
#ifndef API_CODEC_READ_PNG_INFLATER_H
#define API_CODEC_READ_PNG_INFLATER_H

#include <warp/base.h>

#include "api/codec/bytes.h"

typedef struct inflater inflater;

/* For pieces of up to `longest` bytes. NULL if memory runs out; release it with free(). */
inflater *inflater_new(size_t longest);
size_t inflater_bytes(size_t longest);

/* Starts on the run of IDAT or fdAT chunks whose first is at `at`. */
void inflater_start(inflater *in, byte_span file, size_t at);
/* Starts on a stream that is in one piece. */
void inflater_start_plain(inflater *in, byte_span stream);

/* The next `count` bytes, followed by UNFILTER_SLACK more that may be read; valid until the next
 * call. NULL if the stream ends, or is damaged, before that. */
const uint8_t *inflater_take(inflater *in, size_t count);

/* Whether a chunk so far had a wrong checksum. The stream ends with that chunk. */
bool inflater_is_corrupt(const inflater *in);

/* Passes over up to `count` bytes, and says how many there were. Stops early if cancelled. */
size_t inflater_skip(inflater *in, size_t count, const warp_exec *exec);

#endif
