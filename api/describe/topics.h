/* The parts of a spec other than its operations, for the manual and for `imgwarp ops`. */
#ifndef API_DESCRIBE_TOPICS_H
#define API_DESCRIBE_TOPICS_H

#include "api/args/arg.h"

typedef struct topic {
    const char *name, *title, *summary;
    const char *example;
    bool is_spec;          /* the example is one */
    const arg_def *fields; /* or NULL */
} topic;

/* Ends with a NULL name. */
extern const topic topics[];

/* Each gives NULL if there is none. */
const topic *topic_named(const char *name);
const topic *topic_with_key(const char *name); /* a key of a spec, such as "linear" */
const topic *topic_of_fields(const arg_def *fields);

#endif
