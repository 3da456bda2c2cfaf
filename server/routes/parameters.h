/* What a request says in its query, its form's fields and its Accept header, copied so that any
 * thread can read it. */
#ifndef SERVER_ROUTES_PARAMETERS_H
#define SERVER_ROUTES_PARAMETERS_H

#include "server/http/http_request.h"
#include "server/jobs/job_inputs.h"

typedef struct parameters {
    const api_part *spec; /* or NULL; borrowed from the body or the translation */
    GArray *fields;       /* spec_fields; without those that cannot change the result */
    const char *accept;   /* or NULL */
    const char *src;      /* the URL of a stored image, in place of a POST's own; or NULL */
    const char *download; /* the name to save the result under; empty for any; NULL for none */
    bool is_inline;       /* that name is only for when the picture is saved */
    size_t field_bytes;
    GPtrArray *texts; /* owns the strings */
} parameters;

/* The spec's share of the cache key; see cache_key_hash_spec. */
typedef struct hashed_spec {
    digest hash;
    bool negotiated; /* the result depends on the Accept header */
} hashed_spec;

/* Starts with the query and the Accept header. */
void parameters_init(parameters *params, const request *req);
void parameters_clear(parameters *params);
/* Takes over a text from g_malloc, which then lasts as long as the parameters. */
char *parameters_keep(parameters *params, char *text);

/* Adds a part as a field, if it is text under the name of a query key of that kind of job. */
bool parameters_add_part(parameters *params, const api_part *part, job_kind kind);

/* Hashes the spec, the fields and the Accept header as they were sent, without parsing them. */
digest parameters_hash(const parameters *params);
/* Whether parsing them would hold up the network thread. */
bool parameters_are_long(const parameters *params);

/* Removes the field `src`, and gives its value; or NULL. */
const char *parameters_take_src(parameters *params);
/* Those of the formats that the Accept header names. */
format_set parameters_accepted(const parameters *params, format_set among);

/* Moves a detection's own fields into the job's options. */
bool parameters_take_detection(job_inputs *inputs, parameters *params, const char *what,
                               api_error *error);
/* Gives the job its spec, and a comparison its options. `presets` may be NULL. */
bool parameters_parse(job_inputs *inputs, parameters *params, const json_t *presets,
                      api_error *error);
/* Gives the job what it needs of the Accept header, and returns whether the result depends on it.
 */
bool parameters_negotiate(job_inputs *inputs, const parameters *params, format_set negotiable);

#endif
