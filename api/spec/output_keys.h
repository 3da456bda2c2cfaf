/* What a spec asks to have written: its `output`, and its `variants`. */
#ifndef API_SPEC_OUTPUT_KEYS_H
#define API_SPEC_OUTPUT_KEYS_H

#include "api/spec/normalize.h"

/* Brings both members of `spec` into normal form, with the query's `format` and `q`. `n` has
 * counted the common operations. */
bool normalize_outputs(normalizer *n, json_t *spec, const json_t *query);

#endif
