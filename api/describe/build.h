/* Pieces of JSON that the descriptions share. */
#ifndef API_DESCRIBE_BUILD_H
#define API_DESCRIBE_BUILD_H

#include "api/args/arg.h"

/* These take over their JSON arguments, and give NULL if one is NULL or memory runs out. */
json_t *with_member(json_t *object, const char *key, json_t *value);
json_t *with_item(json_t *list, json_t *value);

/* An integer if the number is whole, so that it prints as one. */
json_t *plain_number(double number);

/* The `choices` of an argument: words, or numbers. */
json_t *choice_list(const arg_def *def);

#endif
