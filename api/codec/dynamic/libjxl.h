/* libjxl's functions; see symbols.h. */
#ifndef API_CODEC_DYNAMIC_LIBJXL_H
#define API_CODEC_DYNAMIC_LIBJXL_H

#include <glib.h>
#include <jxl/decode.h>
#include <jxl/encode.h>
#include <jxl/version.h>

#include "api/codec/dynamic/symbols.h"

/* The version whose structs the headers describe. */
#define LIBJXL_FILE                                                                                \
    "libjxl.so." G_STRINGIFY(JPEGXL_MAJOR_VERSION) "." G_STRINGIFY(JPEGXL_MINOR_VERSION)

// clang-format off
#define LIBJXL_FUNCTIONS(X) \
    X(JxlColorEncodingSetToSRGB) \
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
    X(JxlDecoderVersion) \
    X(JxlEncoderAddBox) \
    X(JxlEncoderAddImageFrame) \
    X(JxlEncoderCloseInput) \
    X(JxlEncoderCreate) \
    X(JxlEncoderDestroy) \
    X(JxlEncoderFrameSettingsCreate) \
    X(JxlEncoderFrameSettingsSetOption) \
    X(JxlEncoderInitBasicInfo) \
    X(JxlEncoderProcessOutput) \
    X(JxlEncoderSetBasicInfo) \
    X(JxlEncoderSetColorEncoding) \
    X(JxlEncoderSetFrameDistance) \
    X(JxlEncoderSetFrameLossless) \
    X(JxlEncoderSetICCProfile) \
    X(JxlEncoderUseBoxes)
// clang-format on

typedef struct libjxl_functions {
    LIBJXL_FUNCTIONS(SYMBOL_POINTER)
} libjxl_functions;

/* From any thread. NULL if the library is not installed. */
const libjxl_functions *libjxl_load(void);

#endif
