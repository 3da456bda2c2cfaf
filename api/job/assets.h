/* What every part of a running job shares: the request, its limits, and the decoder's clock. */
#ifndef API_JOB_ASSETS_H
#define API_JOB_ASSETS_H

#include "api/job/job.h"
#include "api/ops/op.h"

struct op_assets {
    job_request request; /* its `spec` is never NULL */
    double decode_ms;
    warning_set warnings;
    struct known_geometry *geometries;
    double fitting_bytes; /* the most that working out one of those takes */
    double map_bytes;     /* what they hold, if it could not be reserved */
};

/* NULL if the request has no part of that name. */
const api_part *assets_find_part(const op_assets *assets, const char *name);

/* Holds `frames` pictures of that size to max_pixels. `what` names them in the error. */
bool assets_check_pixels(const op_assets *assets, const char *what, warp_shape shape, int frames,
                         api_error *error);

/* Fails once the job has been cancelled. */
bool assets_check_deadline(const op_assets *assets, api_error *error);

/* Asks for what `needed` is above `planned`. Estimates of memory are doubles, which cannot wrap. */
bool assets_reserve(const op_assets *assets, double needed, double planned, api_error *error);
size_t estimate_to_size(double bytes);

/* A monotonic clock. */
double clock_ms(void);

#endif
