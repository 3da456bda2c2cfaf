/* libvips' optional modules. Left alone it loads them all at start, ImageMagick's too, which takes
 * longer than a thumbnail. Here each is loaded when a format first needs it, and the rest never. */
#ifndef API_CODEC_MODULES_H
#define API_CODEC_MODULES_H

#include "api/codec/format.h"

/* VIPS_INIT without the modules; false on failure. Before any thread starts. */
bool modules_start_vips(const char *program);

/* From any thread. Does nothing for a format that is built in, or whose module is absent. */
void modules_load_for(image_format format);

#endif
