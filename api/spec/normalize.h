/* The pieces of validation, shared within this folder. Those that return JSON give a new reference
 * in normal form, or NULL with the error filled in. */
#ifndef API_SPEC_NORMALIZE_H
#define API_SPEC_NORMALIZE_H

#include "api/args/arg.h"
#include "api/base/error.h"

typedef struct normalizer {
    const json_t *op_defaults; /* the spec-wide arguments, or NULL */
    int op_count, nesting;
    api_error *error;
} normalizer;

/* A value to be checked. Errors call it `name`, which for an item is that of its list. */
typedef struct written {
    const json_t *value;
    const arg_def *def;
    const char *name;
} written;

/* The members that an object may have. */
typedef struct object_form {
    const char *owner;
    const arg_def *fields, *common_fields;
    const json_t *inherited; /* defaults that come before the table's, or NULL */
} object_form;

json_t *normalize_value(normalizer *n, written in);

json_t *normalize_bool(normalizer *n, written in);
json_t *normalize_number(normalizer *n, written in);
json_t *normalize_length(normalizer *n, written in);
json_t *normalize_ratio(normalizer *n, written in);
json_t *normalize_choice(normalizer *n, written in);
json_t *normalize_text(normalizer *n, written in);
json_t *normalize_part(normalizer *n, written in);
json_t *normalize_color(normalizer *n, written in);
json_t *normalize_ops(normalizer *n, written in);
json_t *normalize_op(normalizer *n, const json_t *op);
json_t *normalize_object(normalizer *n, const json_t *object, const object_form *form);

/* The two halves of normalize_object. The first gives a copy with the table's spelling of the keys
 * and without nulls; the second brings one member of that copy into normal form. */
json_t *respell_keys(normalizer *n, const json_t *object, const object_form *form);
bool normalize_member(normalizer *n, json_t *object, const arg_def *def, const object_form *form);

/* The key by which an object has that member, in whatever spelling; or NULL. */
const char *written_key(const json_t *object, const char *name);

/* Reads a finite decimal number and the spaces around it. Gives the rest of the text, or NULL. */
const char *read_number(double *number, const char *text);
/* For a JSON number, or a string that is nothing but one. */
bool written_number(double *number, const json_t *value);
/* A length in normal form, multiplied. Pixels stay whole. */
json_t *scaled_length(const json_t *length, double factor);

/* These fail as api_fail does, with `invalid_argument`, and give NULL. */
__attribute__((format(printf, 2, 3))) json_t *refuse(normalizer *n, const char *format, ...);
json_t *refuse_value(normalizer *n, written in);

/* Passes on what jansson has just made, reporting NULL as a lack of memory. */
json_t *made(normalizer *n, json_t *value);
/* These take over `value`. A NULL one is a failure that has been reported already. */
bool put_member(normalizer *n, json_t *object, const char *key, json_t *value);
bool put_item(normalizer *n, json_t *list, json_t *value);
/* `value` if all went well; otherwise releases it. */
json_t *kept_if(bool ok, json_t *value);

#endif
