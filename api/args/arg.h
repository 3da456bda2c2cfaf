/* Arguments, declared once. Validation, the normal form, OpenAPI, the client's types, the reference
 * page and the playground's controls are all made from these declarations. */
#ifndef API_ARGS_ARG_H
#define API_ARGS_ARG_H

#include <jansson.h>
#include <warp/image.h>
#include <warp/matrix.h>

/* The comment on each type gives its normal form. Every number in one is a JSON real. */
typedef enum arg_type {
    ARG_BOOL = 1,
    ARG_INTEGER,
    ARG_NUMBER,
    ARG_LENGTH_X, /* pixels, or a string such as "25%" of the width */
    ARG_LENGTH_Y, /* the same, of the height */
    ARG_CHOICE,   /* one of `choices`, as spelled there */
    ARG_TEXT,     /* of at most `max` bytes */
    ARG_COLOR,    /* [r, g, b, a] */
    ARG_POINT,    /* [x, y], both lengths */
    ARG_PAIR,     /* [a, b], both numbers; one number stands for both */
    ARG_RECT,     /* [x, y, width, height], all lengths; also written as an object */
    ARG_RATIO,    /* a number; also written "16:9" or "16/9" */
    ARG_PART,     /* "@name" */
    ARG_LIST,     /* of `item` */
    ARG_OBJECT,   /* with `fields` */
    ARG_EITHER,   /* the first of `fields` that accepts the value */
    ARG_OPS,      /* a list of operations */
} arg_type;

/* Lists of these end with a zeroed one. The members are in the order that tables read best in.
 * NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding) */
typedef struct arg_def {
    const char *name;
    arg_type type;
    const char *help; /* a sentence or two, for the manual */
    bool required;
    const char *preset; /* the default, as JSON text; NULL leaves the argument absent */
    /* The range of a number, or of each one in a pair, or a list's length. Both 0: any. */
    double min, max;
    bool above_min;             /* `min` itself is out of range */
    const char *const *choices; /* ends with NULL; for an integer, its only values, or NULL */
    const struct arg_def *item;
    const struct arg_def *fields;
} arg_def;

#define ARG_CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define ARG_FIELDS(...) ((const arg_def[]){__VA_ARGS__, {0}})
#define ARG_ITEM(...) (&(const arg_def){__VA_ARGS__})

/* No length or coordinate is larger, so sums of a few fit in an int. */
#define ARG_MAX_LENGTH 1e8

/* What `min` and `max` come to: an end that was left open gets the type's own bound. */
typedef struct arg_range {
    double min, max;
    bool has_min, has_max; /* the table gave it */
} arg_range;
arg_range arg_range_of(const arg_def *def);

/* The default as written, as a new reference; NULL if there is none. */
json_t *arg_preset(const arg_def *def);

/* Walks `own`, then those of `common` that it does not replace. Either may be NULL. */
const arg_def *arg_at(const arg_def *own, const arg_def *common, int index);

/* Readers of values in normal form, which cannot fail. Percentages are of `width` and `height`. */
double value_length(const json_t *value, double whole);
warp_point value_point(const json_t *value, double width, double height);
warp_rect value_rect(const json_t *value, double width, double height);
warp_color value_color(const json_t *value);

/* Readers of an object in normal form. An absent argument reads as 0, false or NULL. */
bool arg_has(const json_t *args, const char *name);
bool arg_bool(const json_t *args, const char *name);
int arg_int(const json_t *args, const char *name);
double arg_number(const json_t *args, const char *name);
const char *arg_text(const json_t *args, const char *name);
/* Whether the argument is that word. */
bool arg_is(const json_t *args, const char *name, const char *word);
/* The word's place in `choices`, or -1. */
int arg_choice(const json_t *args, const char *name, const char *const *choices);

#endif
