/* A result's key is a hash of two hashes: the image's, and the edit's, which covers all else that
 * decides the result. So a stored image's key is known before its bytes are fetched. */
#ifndef SERVER_JOBS_CACHE_KEY_H
#define SERVER_JOBS_CACHE_KEY_H

#include "server/jobs/job_inputs.h"

/* `fingerprint` is the engine's. Also counts the spec's memory, since this is where its size
 * becomes known. */
bool cache_key_hash_edit(digest *edit, job_inputs *inputs, const digest *fingerprint,
                         api_error *error);
digest cache_key(const digest *edit, const digest *image);

/* Of the image and the other parts, whatever is done to them. */
digest cache_key_hash_files(const job_inputs *inputs);

#endif
