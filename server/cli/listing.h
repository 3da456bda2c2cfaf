/* The files that a run over many inputs takes. */
#ifndef SERVER_CLI_LISTING_H
#define SERVER_CLI_LISTING_H

#include <glib.h>

#include "api/codec/format.h"

typedef struct listed_file {
    char *path;
    char *relative; /* within the directory that was named, or the file's own name */
    char *stem;     /* its output's path within the output directory, less the extension */
    char *folded;   /* the same for stems that some file system takes for equal */
    int fault;      /* the errno of a directory that could not be read, or 0 */
} listed_file;

typedef struct listing {
    GArray *files;    /* listed_files, sorted by `folded` and then by path, each once */
    unsigned skipped; /* the files in directories that are not images */
} listing;

/* Takes the named files, and those of `formats` in and below the named directories. It passes over
 * hidden names, links to directories, and `output` (which may be NULL) if that lies within. */
listing listing_make(char *const *paths, unsigned count, format_set formats, const char *output);
void listing_free(listing *list);

/* Whether outputs in `folder` come to lie beside this input. */
bool listed_file_is_in(const listed_file *input, const char *folder);

/* What follows the last dot of the file's own name, or "". */
const char *path_extension(const char *path);

#endif
