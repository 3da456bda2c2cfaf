/* The keys of a spec outside its operations, and of the query that can stand for one. */
#ifndef API_SPEC_TABLES_H
#define API_SPEC_TABLES_H

#include "api/args/arg.h"

/* The top level: those that become defaults of the operations, and the rest. */
extern const arg_def spec_wide_fields[];
extern const arg_def spec_fields[];

extern const arg_def spec_input_fields[];
extern const arg_def spec_output_fields[];
extern const arg_def spec_variant_fields[];

/* `spec`, `preset` and `ops`, the shorthand in the order it is applied, then other spellings. */
extern const arg_def spec_query_fields[];

/* A point and a rectangle, written as objects. */
extern const arg_def spec_point_fields[];
extern const arg_def spec_rect_fields[];

/* The field of that name, which the list must have. */
const arg_def *spec_field_named(const arg_def *fields, const char *name);

#endif
