/* Curves that are chosen from the picture's own levels. */
#ifndef API_OPS_TONE_HISTOGRAM_H
#define API_OPS_TONE_HISTOGRAM_H

#include "api/ops/op.h"

typedef struct histogram {
    const uint64_t *cumulative; /* how many samples have each level or a lower one */
    int levels;
    uint64_t total;
    int lowest, highest; /* of the levels that occur */
} histogram;

/* Passes one channel's `hist->levels` values, all of them whole levels, through the operation. */
typedef void histogram_rule(float *values, const histogram *hist, const json_t *args);

/* An op_def.curve, given the rule. The histogram is that of the visible pixels of all frames after
 * the curve so far: of the channel if `apart`, else of all channels together. */
bool histogram_curve(const op_curve *curve, const picture *pic, const op_call *call,
                     histogram_rule *rule, bool apart, api_error *error);

/* From 0 to 1, interpolated between ranks as NumPy does. */
double histogram_percentile(const histogram *hist, double percent);

/* The level of one of a rule's values. */
int histogram_level(const histogram *hist, float value);

#endif
