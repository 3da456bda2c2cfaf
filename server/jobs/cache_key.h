/* A result's key is a hash of two hashes: the image's and the spec's. So a stored image's key is
 * known before its bytes are fetched. */
#ifndef SERVER_JOBS_CACHE_KEY_H
#define SERVER_JOBS_CACHE_KEY_H

#include "server/jobs/job_inputs.h"

/* Hashes the spec with all else that decides the result, except the image: the options, the other
 * parts, the negotiated formats and the engine's `fingerprint`. Also counts the spec in the memory
 * budget, since this is where its size becomes known. */
bool cache_key_hash_spec(digest *spec_hash, job_inputs *inputs, const digest *fingerprint,
                         api_error *error);
digest cache_key(const digest *spec_hash, const digest *image);

/* Hashes the image and the other parts, without the spec. */
digest cache_key_hash_files(const job_inputs *inputs);

#endif
