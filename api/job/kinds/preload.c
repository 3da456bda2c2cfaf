/* JOB_PRELOAD: puts a JPEG in the frame store at the sizes that specs decode it to. A tighter crop
 * needs a finer one, and none can be derived from another without changing a result. */
#include <math.h>

#include "api/job/input/input.h"
#include "api/job/kinds/methods.h"

/* One shrink for each of the decoder's reductions, the likeliest to be needed first. */
static const double shrinks[] = {9.5, 4.75, 1, 32};
#define SHRINK_COUNT (sizeof shrinks / sizeof *shrinks)

static bool is_wanted(const input *in, double shrink)
{
    return in->header->format == FORMAT_JPEG && input_is_storable(in, shrink);
}

static bool plan(void *image, double *peak_bytes, job_context *context, api_error *error)
{
    if (!input_open_image(image, context, error))
        return false;
    for (size_t i = 0; i < SHRINK_COUNT; i++)
        if (is_wanted(image, shrinks[i]))
            *peak_bytes = fmax(*peak_bytes, input_decode_bytes(image, shrinks[i]));
    return true;
}

static bool run(job_result *result, void *image, job_context *context, api_error *error)
{
    (void)result;
    (void)context;
    for (size_t i = 0; i < SHRINK_COUNT; i++)
        if (is_wanted(image, shrinks[i]) && !input_hold(image, shrinks[i], error))
            return false;
    return true;
}

static void close_image(void *image)
{
    input_close(image);
}

const job_methods preload_job = {sizeof(input), plan, run, close_image};
