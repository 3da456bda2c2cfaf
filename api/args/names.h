/* Matching the names that people write to those in a table. */
#ifndef API_ARGS_NAMES_H
#define API_ARGS_NAMES_H

#include <stdbool.h>

/* Letter case and separators make no difference: "maxBytes" is "max_bytes". */
bool name_matches(const char *written, const char *name);

/* The place of the word in a list that ends with NULL, or -1. */
int name_index(const char *written, const char *const *names);

/* Finds what a misspelt name was meant to be. Set `written`, and offer each name in turn. */
typedef struct suggestion {
    const char *written;
    const char *best; /* NULL if none is close */
    int distance;
    char offered[300];
    char advice[340];
} suggestion;

void suggestion_offer(suggestion *hint, const char *name);

/* `did you mean "angle"?`; or else a list of the names, or `otherwise` if they are too many or
 * there are none. Valid for as long as `hint`. */
const char *suggestion_advice(suggestion *hint, const char *otherwise);

#endif
