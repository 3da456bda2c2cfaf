#include "api/codec/read/jxl/stream.h"

/* Before 0.9, the calls about colour take a pixel format, which they ignore. */
#if JPEGXL_MAJOR_VERSION == 0 && JPEGXL_MINOR_VERSION < 9
#define ORIGINAL_COLORS NULL, JXL_COLOR_PROFILE_TARGET_ORIGINAL
#else
#define ORIGINAL_COLORS JXL_COLOR_PROFILE_TARGET_ORIGINAL
#endif

bool jxl_stream_open(jxl_stream *stream, const decoder *dec, api_error *error)
{
    *stream = (jxl_stream){.lib = libjxl_load(), .file = dec->file, .exec = dec->exec};
    if (!stream->lib)
        return api_fail(error, 415, "unsupported_format",
                        "the image is JPEG XL, and libjxl is not installed here");
    stream->codec = stream->lib->JxlDecoderCreate(NULL);
    return stream->codec || api_fail_memory(error);
}

void jxl_stream_close(jxl_stream *stream)
{
    if (stream->codec)
        stream->lib->JxlDecoderDestroy(stream->codec);
    stream->codec = NULL;
}

/* libjxl hands its work over in pieces, which is the only chance to stop it. It aborts the program
 * if some of these calls fail, so once cancelled the pieces are left undone, and the call succeeds.
 */
static JxlParallelRetCode run_pieces(void *opaque, void *work, JxlParallelRunInit init,
                                     JxlParallelRunFunction run, uint32_t first, uint32_t end)
{
    jxl_stream *stream = opaque;
    JxlParallelRetCode failure = init(work, 1);
    for (uint32_t i = first; !failure && i < end && !stream->cancelled; i++) {
        run(work, i, 0);
        stream->cancelled = warp_exec_cancelled(stream->exec);
    }
    return failure;
}

void jxl_stream_rewind(jxl_stream *stream, int events)
{
    const libjxl_functions *lib = stream->lib;
    lib->JxlDecoderReset(stream->codec);
    lib->JxlDecoderSubscribeEvents(stream->codec, events);
    lib->JxlDecoderSetKeepOrientation(stream->codec, JXL_TRUE);
    lib->JxlDecoderSetParallelRunner(stream->codec, run_pieces, stream);
    lib->JxlDecoderSetInput(stream->codec, stream->file.data, stream->file.size);
    stream->cancelled = false;
}

JxlDecoderStatus jxl_stream_next(jxl_stream *stream)
{
    if (warp_exec_cancelled(stream->exec))
        return JXL_DEC_ERROR;
    JxlDecoderStatus status = stream->lib->JxlDecoderProcessInput(stream->codec);
    return stream->cancelled ? JXL_DEC_ERROR : status;
}

bool jxl_fail(decoder *dec, JxlDecoderStatus status, api_error *error)
{
    dec->truncated |= status == JXL_DEC_NEED_MORE_INPUT;
    return warp_exec_cancelled(dec->exec) ? api_check(error, WARP_CANCELLED)
                                          : decoder_fail_unreadable(dec, error);
}

bool jxl_stream_encoding(JxlColorEncoding *encoding, const jxl_stream *stream)
{
    return stream->lib->JxlDecoderGetColorAsEncodedProfile(stream->codec, ORIGINAL_COLORS,
                                                           encoding) == JXL_DEC_SUCCESS;
}

void *jxl_stream_profile(const jxl_stream *stream, size_t *size)
{
    const libjxl_functions *lib = stream->lib;
    if (lib->JxlDecoderGetICCProfileSize(stream->codec, ORIGINAL_COLORS, size) != JXL_DEC_SUCCESS)
        return NULL;
    uint8_t *profile = g_malloc0(*size);
    lib->JxlDecoderGetColorAsICCProfile(stream->codec, ORIGINAL_COLORS, profile, *size);
    return profile;
}
