#ifndef SERVER_ENGINE_READABLE_PATHS_H
#define SERVER_ENGINE_READABLE_PATHS_H

#include <glib.h>
#include <stdbool.h>

/* The files and folders that the engine may read: libraries and their modules, fonts, colour
 * profiles and face cascades. Some may not exist. */
GPtrArray *readable_paths(bool with_fonts);

#endif
