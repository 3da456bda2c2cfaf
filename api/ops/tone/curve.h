/* What the operations that are tone curves share. */
#ifndef API_OPS_TONE_CURVE_H
#define API_OPS_TONE_CURVE_H

#include "api/ops/op.h"

/* A bound on the tables, and on the histograms that a curve may take. */
#define CURVE_SCRATCH_BYTES (4 << 20)

#define CURVE_CHANNELS_ARG                                                                         \
    {                                                                                              \
        "channels", ARG_CHOICE,                                                                    \
            "`rgb` applies one curve to all channels. `each` gives each channel its own curve. "   \
            "`intensity` changes only (R + G + B) / 3, and keeps hue and saturation.",             \
            .preset = "\"rgb\"", .choices = ARG_CHOICES("rgb", "each", "intensity")                \
    }

/* The identity. Its channels follow one another in values[0]. Free it after a failure too. */
bool curve_start(op_curve *curve, int channels, int levels, api_error *error);
void curve_free(op_curve *curve);

bool curve_look_up(const picture *pic, const op_curve *curve, const warp_exec *exec,
                   api_error *error);

/* An op_def.is_curve for `channels`. */
bool curve_is_per_channel(const op_call *call);

/* An op_def.apply for a `curve` that cannot join its neighbours' look-up: one of intensity, or one
 * that needs the picture brought to the operation's output channels first. */
bool curve_apply_alone(picture *pic, const op_call *call, api_error *error);
size_t curve_scratch_bytes(const op_call *call);

/* Raises the entries of one channel to a power. */
void curve_raise(float *values, int levels, double exponent);

#endif
