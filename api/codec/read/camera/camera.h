/* A camera's raw file. Its sensor data is not developed; the JPEG that the camera put beside it is
 * read instead. Many such files are TIFFs whose first page is only a thumbnail. */
#ifndef API_CODEC_READ_CAMERA_CAMERA_H
#define API_CODEC_READ_CAMERA_CAMERA_H

#include "api/codec/read/reader.h"

extern const reader camera_reader;

#endif
