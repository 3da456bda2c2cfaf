/* What an argument accepts, in words, for errors and for the manual. */
#ifndef API_SPEC_PHRASE_H
#define API_SPEC_PHRASE_H

#include "api/args/arg.h"

typedef struct phrase {
    char text[400];
} phrase;

/* Such as "a number from 0 to 1". */
phrase arg_phrase(const arg_def *def);

/* A short account of a value that someone wrote: 7, "abc", or a list of 3. */
phrase value_phrase(const json_t *value);

#endif
