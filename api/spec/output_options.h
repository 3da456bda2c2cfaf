/* The one reader of a spec's `output`. */
#ifndef API_SPEC_OUTPUT_OPTIONS_H
#define API_SPEC_OUTPUT_OPTIONS_H

#include <jansson.h>

#include "api/codec/write/plan.h"

/* `output` is in normal form, or NULL for the defaults. */
output_options output_options_read(const json_t *output);

#endif
