/* libavif's functions; see symbols.h. */
#ifndef API_CODEC_DYNAMIC_LIBAVIF_H
#define API_CODEC_DYNAMIC_LIBAVIF_H

#include <avif/avif.h>

#include "api/codec/dynamic/symbols.h"

// clang-format off
#define LIBAVIF_FUNCTIONS(X) \
    X(avifCodecName) \
    X(avifCodecVersions) \
    X(avifDecoderCreate) \
    X(avifDecoderDestroy) \
    X(avifDecoderNthImage) \
    X(avifDecoderParse) \
    X(avifDecoderSetIOMemory) \
    X(avifEncoderAddImage) \
    X(avifEncoderAddImageGrid) \
    X(avifEncoderCreate) \
    X(avifEncoderDestroy) \
    X(avifEncoderFinish) \
    X(avifEncoderSetCodecSpecificOption) \
    X(avifImageAllocatePlanes) \
    X(avifImageCreate) \
    X(avifImageCreateEmpty) \
    X(avifImageDestroy) \
    X(avifImageRGBToYUV) \
    X(avifImageSetMetadataExif) \
    X(avifImageSetMetadataXMP) \
    X(avifImageSetProfileICC) \
    X(avifImageSetViewRect) \
    X(avifImageYUVToRGB) \
    X(avifRGBImageSetDefaults) \
    X(avifRWDataFree) \
    X(avifVersion)
// clang-format on

typedef struct libavif_functions {
    LIBAVIF_FUNCTIONS(SYMBOL_POINTER)
} libavif_functions;

/* From any thread. NULL if the library is not installed. */
const libavif_functions *libavif_load(void);

#endif
