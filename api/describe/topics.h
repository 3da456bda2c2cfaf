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
const topic *topic_of_fields(const arg_def *fields);

/* Whether that is a part of a spec, and has this key. */
bool topic_has_key(const topic *part, const char *name);

#endif
