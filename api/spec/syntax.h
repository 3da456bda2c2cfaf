/* Why some text is not JSON, in terms of the slip that made it so. */
#ifndef API_SPEC_SYNTAX_H
#define API_SPEC_SYNTAX_H

#include <jansson.h>

#include "api/base/error.h"

/* `failure` is what jansson said of that text. */
void syntax_explain(api_error *error, const char *text, size_t size, const json_error_t *failure);

#endif
