/* Where a photo's file has its gain map. No pixel is decoded, and nothing is copied. */
#ifndef API_CODEC_GAIN_FIND_H
#define API_CODEC_GAIN_FIND_H

#include "api/codec/bytes.h"

typedef struct gain_location {
    bool is_announced;  /* the file claims to have one, even if the rest is zeroed */
    byte_span file;     /* a JPEG of its own, or the whole HEIF */
    uint32_t item;      /* in the HEIF */
    byte_span iso, xmp; /* for gain_params_read */
    /* The colours of the HDR picture in a HEIF: an ICC profile, or else H.273's code. */
    byte_span profile;
    int primaries;
} gain_location;

gain_location gain_find_in_jpeg(byte_span file);
/* For the picture that heif_picture gives for `page`. */
gain_location gain_find_in_heif(byte_span file, int page);

#endif
