/* From what a client wrote to the normal form of a spec:
 *
 *   {"ops": [...], "linear": false, "input": {...}, "output": {...},
 *    "variants": [{"name", "ops", "output"}]}
 *
 * Names and words are spelled as the tables spell them, numbers are reals, and defaults are written
 * out. Spec-wide `interpolation`, `antialias`, `edge` and `background` have moved into the
 * operations, each variant's `output` is complete, and `variants` is absent if there are none.
 * A spec-wide `background` also stays at the top, for formats that have no alpha. Keys of `output`
 * whose default depends on the format are absent unless they differ from it, and `input.profile`
 * is absent unless it is false. */
#ifndef API_SPEC_SPEC_H
#define API_SPEC_SPEC_H

#include <jansson.h>

#include "api/base/error.h"
#include "api/codec/write/plan.h"

#define SPEC_MAX_BYTES (1 << 20)
#define SPEC_MAX_OPS 64 /* on the way to any one output, nested ones included */
#define SPEC_MAX_NESTING 4
#define SPEC_MAX_VARIANTS 32

/* A query parameter or form field, already percent-decoded. `value` is NULL for a bare name. */
typedef struct spec_field {
    const char *name, *value;
} spec_field;

typedef struct spec_request {
    const char *text; /* a spec as its file was saved, or NULL */
    size_t text_size;
    const spec_field *fields; /* of spec_query_fields; any other name is an error */
    int field_count;
    const json_t *presets; /* from spec_presets_read, or NULL */
} spec_request;

/* JSON in UTF-8 or UTF-16, with or without a byte-order mark. Syntax errors name their cause. */
json_t *spec_json_read(const char *text, size_t size, api_error *error);

/* The normal form, as a new reference. */
json_t *spec_read(const spec_request *request, api_error *error);

/* Whether spec_read knows a field of that name. */
bool spec_is_field(const char *name);

/* A file of {"name": spec}, with every spec validated. */
json_t *spec_presets_read(const char *text, size_t size, api_error *error);

/* Equal for requests that mean the same. Released with free(); NULL when out of memory. */
char *spec_canonical(const json_t *spec);

/* The normal form of one operation, as a new reference. */
json_t *spec_op_normalize(const json_t *op, api_error *error);

/* The normal form of an object with those fields. `owner` names it in errors. */
struct arg_def;
json_t *spec_object_normalize(const json_t *object, const struct arg_def *fields, const char *owner,
                              api_error *error);

/* The one reader of an `output`, which is in normal form, or NULL for the defaults. */
output_options output_options_read(const json_t *output);

#endif
