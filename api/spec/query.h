/* The query shorthand. */
#ifndef API_SPEC_QUERY_H
#define API_SPEC_QUERY_H

#include "api/spec/normalize.h"
#include "api/spec/spec.h"

/* An object of the fields that have a value, in normal form. */
json_t *query_read(const spec_field *fields, int count, api_error *error);

/* Appends the operations that the query stands for. */
bool query_append_ops(normalizer *n, json_t *ops, const json_t *query);

/* Applies a `dpr` or an `enlarge` that has no `w` or `h` beside it to a spec in normal form. */
bool query_adjust_final_resize(normalizer *n, json_t *spec, const json_t *query);

/* Returns false. An error in the query has no pointer, since nobody wrote the spec it points into.
 */
static inline bool query_fail_without_pointer(api_error *error)
{
    error->pointer[0] = '\0';
    return false;
}

#endif
