/* JOB_PRELOAD: puts a JPEG in the frame store at the sizes that edits decode it to. A tighter crop
 * needs a finer one, and none can be derived from another without changing a result. */
#include <math.h>

#include "api/job/kinds.h"

/* One shrink for each of the decoder's reductions, the likeliest to be needed first. */
static const double shrinks[] = {6, 3, 1, 16};
#define SHRINK_COUNT (sizeof shrinks / sizeof *shrinks)

static bool is_wanted(const input *in, double shrink)
{
    return in->header->format == FORMAT_JPEG && input_is_storable(in, shrink);
}

bool preload_plan(job *work, api_error *error)
{
    (void)error;
    for (size_t i = 0; i < SHRINK_COUNT; i++)
        if (is_wanted(&work->image, shrinks[i]))
            work->peak_bytes = fmax(work->peak_bytes, input_decode_bytes(&work->image, shrinks[i]));
    return true;
}

bool preload_run(job_result *result, job *work, api_error *error)
{
    (void)result;
    for (size_t i = 0; i < SHRINK_COUNT; i++)
        if (is_wanted(&work->image, shrinks[i]) && !input_preload(&work->image, shrinks[i], error))
            return false;
    return true;
}
