/* Several encoded images as one body. */
#ifndef API_JOB_RUN_BUNDLE_H
#define API_JOB_RUN_BUNDLE_H

#include "api/base/error.h"
#include "api/job/request.h"

typedef struct bundle_file {
    const char *name; /* a variant's, which the spec holds to what is safe as a file name */
    image_format format;
    int width, height;
    api_bytes bytes;
} bundle_file;

/* Both set the result's body and type, which depend on nothing but the files. */
bool bundle_multipart(job_result *result, const bundle_file *files, int count, api_error *error);
bool bundle_zip(job_result *result, const bundle_file *files, int count, api_error *error);

#endif
