/* Starting the codec libraries, and finding libvips' loaders and savers. */
#ifndef API_CODEC_CODEC_H
#define API_CODEC_CODEC_H

#include "api/base/error.h"
#include "api/codec/format.h"

/* Once, before any thread starts. */
bool codec_init(const char *program, api_error *error);

/* Loads the optional codecs now rather than on first use; PDF's only if it is allowed. */
void codec_load_all(format_set allowed);

/* The versions of the libraries that decide a result's bytes, as one line of text for cache keys;
 * release it with g_free. Needs no codec_init and parses no image, but loads the optional libraries
 * to ask them, so call it once. */
char *codec_versions(format_set allowed);

/* NULL for a format that is not read through libvips. */
const char *library_loader(image_format format);

/* Whether libvips has that loader or saver, once the format's module is loaded. */
bool library_has(image_format format, const char *operation);

/* VIPS_INIT without the modules; false on failure. Before any thread starts. */
bool modules_start_vips(const char *program);

/* From any thread. Does nothing for a format that is built in, or whose module is absent. */
void modules_load_for(image_format format);

#endif
