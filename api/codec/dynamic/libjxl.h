/* libjxl's functions; see symbols.h. */
#ifndef API_CODEC_DYNAMIC_LIBJXL_H
#define API_CODEC_DYNAMIC_LIBJXL_H

#include <jxl/decode.h>
#include <jxl/version.h>

#include "api/codec/dynamic/symbols.h"

// clang-format off
#define LIBJXL_FUNCTIONS(X) \
    X(JxlDecoderCreate) \
    X(JxlDecoderDestroy) \
    X(JxlDecoderGetBasicInfo) \
    X(JxlDecoderGetBoxType) \
    X(JxlDecoderGetColorAsEncodedProfile) \
    X(JxlDecoderGetColorAsICCProfile) \
    X(JxlDecoderGetExtraChannelInfo) \
    X(JxlDecoderGetFrameHeader) \
    X(JxlDecoderGetICCProfileSize) \
    X(JxlDecoderProcessInput) \
    X(JxlDecoderReleaseBoxBuffer) \
    X(JxlDecoderSetParallelRunner) \
    X(JxlDecoderReset) \
    X(JxlDecoderSetBoxBuffer) \
    X(JxlDecoderSetCoalescing) \
    X(JxlDecoderSetDecompressBoxes) \
    X(JxlDecoderSetImageOutBuffer) \
    X(JxlDecoderSetInput) \
    X(JxlDecoderSetKeepOrientation) \
    X(JxlDecoderSetPreferredColorProfile) \
    X(JxlDecoderSetUnpremultiplyAlpha) \
    X(JxlDecoderSubscribeEvents) \
    X(JxlDecoderVersion)
// clang-format on

typedef struct libjxl_functions {
    LIBJXL_FUNCTIONS(SYMBOL_POINTER)
} libjxl_functions;

/* From any thread. NULL if the library is not installed. */
const libjxl_functions *libjxl_load(void);

#endif
