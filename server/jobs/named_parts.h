/* The parts that specs name as "@name", and those that the operator gives with --part. */
#ifndef SERVER_JOBS_NAMED_PARTS_H
#define SERVER_JOBS_NAMED_PARTS_H

#include "server/jobs/job_inputs.h"
#include "server/observe/logger.h"

/* Reads the files of "NAME=FILE" texts, as hashed_parts that the array owns. NULL on failure. */
GArray *named_parts_load(const GPtrArray *assignments, api_error *error);

/* Warns of each part that a preset names and the operator has not given. */
void named_parts_check_presets(const GArray *given, const json_t *presets, logger *log);

/* Adds those of the operator's parts that the spec names and the request lacks, and notes a part
 * that nothing uses. Then sorts the parts, so that their order cannot change the cache key. */
void named_parts_resolve(job_inputs *inputs, GArray *given);

/* Whether the job reads a part of that name although no spec names it. */
bool named_parts_is_reference(const job_inputs *inputs, const char *name);
/* Whether the job reads all parts alike, whatever their names and in the order sent. */
bool named_parts_are_photos(const job_inputs *inputs);

#endif
