/* Recognising a camera's raw file, and finding what can be shown of it. */
#ifndef API_CODEC_READ_CAMERA_RAW_FILE_H
#define API_CODEC_READ_CAMERA_RAW_FILE_H

#include "api/codec/bytes.h"

/* Such as "CR2"; NULL if the file is not a camera's raw file. */
const char *camera_name(byte_span file);

/* EXIF's, from 1 to 8. */
int camera_orientation(byte_span file);

typedef struct camera_preview {
    byte_span jpeg; /* from its start to the end of the file; empty if there is none */
    int width, height;
} camera_preview;

/* The largest. */
camera_preview camera_find_preview(byte_span file);

#endif
