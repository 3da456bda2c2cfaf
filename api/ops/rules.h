/* Rules about which arguments go together, for an operation's `check`. */
#ifndef API_OPS_RULES_H
#define API_OPS_RULES_H

#include "api/args/arg.h"
#include "api/base/error.h"

#define NAMES(...) ARG_CHOICES(__VA_ARGS__)

/* The first of `names` that is given, and not as `false`; or NULL. */
const char *rule_first_given(const json_t *args, const char *const *names);

/* At least one of `names` is given. `needs` says what to give, as in "resize needs …". */
bool rule_any(const json_t *args, const char *const *names, const char *needs, api_error *error);

/* Nothing of `these` is given together with anything of `those`. */
bool rule_apart(const json_t *args, const char *const *these, const char *const *those,
                api_error *error);

/* Writes a default, given as JSON text, unless the argument is there. */
bool rule_default(json_t *args, const char *name, const char *json, api_error *error);

#endif
