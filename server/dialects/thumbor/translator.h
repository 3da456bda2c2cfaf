/* What the files of the thumbor dialect share. */
#ifndef SERVER_DIALECTS_THUMBOR_TRANSLATOR_H
#define SERVER_DIALECTS_THUMBOR_TRANSLATOR_H

#include "api/args/arg.h"
#include "server/dialects/dialect.h"

/* A side that was written as `orig`. */
#define THUMBOR_ORIG (-1)

/* One URL, and the spec that is being made of it. */
typedef struct thumbor_translator {
    translation *result;
    json_t *ops, *output;
    api_error *error;

    char *filters, *image; /* decoded */
    double tolerance;      /* of the trim */
    warp_rect crop;        /* zeroed unless it has an area */
    double width, height;  /* in pixels; 0 to follow from the other side; or THUMBOR_ORIG */
    warp_point alignment;  /* from 0 at the left or top to 1 */
    bool trims, trims_by_last_pixel, fit_in, full, adaptive, flips_x, flips_y, smart;

    /* From filters. */
    warp_point focus; /* the mean of the focal areas' centres, weighted by area */
    double focal_area;
    bool no_upscale, stretch, is_padded;

    bool failed; /* then `error` is filled in */
} thumbor_translator;

/* path.c */

/* If all of the text matches, its groups for g_strfreev, from index 1 on, each "" if it took no
 * part; else NULL. */
char **thumbor_match(const char *pattern, const char *text);

/* 0 for "", and never beyond ARG_MAX_LENGTH either way. */
double thumbor_number(const char *text);
/* Undoes percent-encoding. Text with a faulty escape stays as it is. For g_free. */
char *thumbor_decode(const char *text);
/* A decoded image's name, in the form of translation.original. */
char *thumbor_original(const char *image);

/* Reads what follows the signature. The translator needs thumbor_clear either way. */
bool thumbor_read_path(thumbor_translator *self, const char *path);
void thumbor_clear(thumbor_translator *self);

/* geometry.c */

/* Sets a member, taking the value over. NULL for either is a lack of memory. */
void thumbor_set(thumbor_translator *self, json_t *object, const char *key, json_t *value);
/* Appends an operation, taking its arguments over, and lends them back. */
json_t *thumbor_add(thumbor_translator *self, const char *op, json_t *args);
/* The compass word for an alignment. */
const char *thumbor_gravity(warp_point alignment);

/* The manual crop and the trim. */
void thumbor_add_crops(thumbor_translator *self);
/* The resize and the flips. */
void thumbor_add_sizing(thumbor_translator *self);
/* A resize to the URL's box, which has at least one side. */
json_t *thumbor_add_resize(thumbor_translator *self, const char *fit, bool enlarges);

/* filters.c */

/* Applies those that act before the resize, or else the others. */
void thumbor_apply_filters(thumbor_translator *self, bool before_resize);

/* meta.c */

/* Makes the spec and the notes that thumbor_describe needs. */
void thumbor_ask_meta(thumbor_translator *self, const char *path);
json_t *thumbor_describe(const translation *asked, const json_t *info);

#endif
