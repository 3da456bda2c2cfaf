/* What a JPEG's markers say. No pixel is decoded. */
#ifndef API_CODEC_READ_JPEG_MARKERS_H
#define API_CODEC_READ_JPEG_MARKERS_H

#include "api/codec/bytes.h"

#define MAX_JPEG_COMPONENTS 4

typedef struct jpeg_layout {
    bool has_scan;       /* else the file ends within its header, and the rest may be unset */
    bool has_end_marker; /* somewhere after the header */
    const char *feature; /* that libjpeg cannot decode, or NULL */
    bool progressive, arithmetic;
    bool many_scans; /* so that all coefficients are held until the last */
    size_t header_bytes, coefficient_bytes;
    int quality;
    bool has_perceptual_tables; /* the ones that imgwarp writes */
    int subsample_x, subsample_y;
    byte_span frame; /* the body of the frame header */
} jpeg_layout;

jpeg_layout markers_probe(byte_span file);

/* A zeroed one stands before the first scan. */
typedef struct jpeg_scan {
    size_t start, end; /* of its header and coded data */
    int ac_component;  /* the index of the component whose AC terms it holds alone, or -1 */
    uint64_t finished[MAX_JPEG_COMPONENTS]; /* a bit for each coefficient that is final so far */
    bool is_last;                           /* all of them are */
} jpeg_scan;

/* False after the last scan. What follows that one may be a maker's trailer, and is not parsed. */
bool markers_next_scan(jpeg_scan *scan, const jpeg_layout *layout, byte_span file);

#endif
