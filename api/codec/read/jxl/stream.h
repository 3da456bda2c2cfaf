/* A libjxl decoder with its input, and the calls whose arguments differ between versions. */
#ifndef API_CODEC_READ_JXL_STREAM_H
#define API_CODEC_READ_JXL_STREAM_H

#include "api/codec/dynamic/libjxl.h"
#include "api/codec/read/reader.h"

typedef struct jxl_stream {
    const libjxl_functions *lib;
    JxlDecoder *codec;
    byte_span file;
    const warp_exec *exec;
    bool cancelled; /* some of the work has been left undone */
} jxl_stream;

/* The stream must stay where it is until it is closed, which is due after a failure too. */
bool jxl_stream_open(jxl_stream *stream, const decoder *dec, api_error *error);
void jxl_stream_close(jxl_stream *stream);

/* Goes back to the file's start, with libjxl's default settings. */
void jxl_stream_rewind(jxl_stream *stream, int events);

/* The next event. JXL_DEC_NEED_MORE_INPUT at the file's end; JXL_DEC_ERROR if cancelled too. */
JxlDecoderStatus jxl_stream_next(jxl_stream *stream);

/* For an event that was not the one expected. Returns false. */
bool jxl_fail(decoder *dec, JxlDecoderStatus status, api_error *error);

/* After JXL_DEC_COLOR_ENCODING. The first is false if the file has an ICC profile instead. The
 * second's result is from g_malloc, or NULL. */
bool jxl_stream_encoding(JxlColorEncoding *encoding, const jxl_stream *stream);
void *jxl_stream_profile(const jxl_stream *stream, size_t *size);

#endif
