/* The operation table. An operation is one file that defines an op_def, and one line in the list of
 * its group. Errors point into the operation's own object, as api_error_under(error, "angle") does;
 * callers add the rest of the pointer. */
#ifndef API_OPS_OP_H
#define API_OPS_OP_H

#include <warp/render.h>

#include "api/args/arg.h"
#include "api/base/part.h"
#include "api/base/picture.h"
#include "api/base/warning.h"

#define OP_MAX_STAGES 2

typedef struct op_call op_call;

/* A reduced copy of a picture: 8 bits a sample, in sRGB, over white unless it has 4 channels. */
typedef struct op_preview {
    warp_image image;
    int full_width, full_height;
} op_preview;

/* Finds geometry in a picture's content. */
typedef struct op_detector {
    /* The size and channels (1, 3 or 4) of the preview that it wants of such a picture. */
    warp_shape (*preview_shape)(int width, int height);
    /* A bound on what `find` allocates. */
    size_t (*scratch_bytes)(const op_call *call);
    /* The finding, as a new reference: an object with `found` and `confidence`, in the coordinates
     * of the full-size picture. NULL on failure. */
    json_t *(*find)(const op_preview *preview, const op_call *call, api_error *error);
} op_detector;

/* Full-size pixels to one of the preview's. */
warp_point op_preview_scale(const op_preview *preview);
/* A finding with the members of `rest`, which it takes over; NULL there is a lack of memory. */
json_t *op_finding(bool found, double confidence, json_t *rest, api_error *error);
/* A number with no more decimals than are worth reading, as a new reference. */
json_t *op_rounded(double number, int decimals);

/* Loads the request's other parts for operations. The job provides it. */
typedef struct op_loader {
    /* NULL if the request has no part of that name. */
    const api_part *(*find)(void *opaque, const char *name);
    /* As op_part_image, or op_part_preview if `detector` is not NULL. */
    bool (*load)(void *opaque, op_preview *loaded, const api_part *part, const json_t *ops,
                 const op_detector *detector, api_error *error);
    /* As op_part_shape. */
    bool (*measure)(void *opaque, warp_shape *shape, const api_part *part, const json_t *ops,
                    api_error *error);
    void *opaque;
} op_loader;

/* One use of an operation. */
struct op_call {
    const json_t *args;    /* in normal form */
    warp_shape input;      /* as the operation before left it */
    warp_color background; /* where `args` names none: by the output format */
    const warp_exec *exec;
    const op_loader *loader; /* NULL where there is no image, as when mapping points */
    warning_set *warnings;   /* added to; NULL where there is no image */
    const json_t *finding;   /* what the operation's detector answered; NULL until it has run */
    /* For `resize`: an input pixel's height over its width, to make it square; else 0. */
    double pixel_aspect;
    /* For `scale` and `rotate`: a pixel's true size, if a drawing's was rounded; else 0. */
    warp_point drawn_pixel;
};

/* The bytes of the part that a "@name" value refers to. */
const api_part *op_part(const op_call *call, const json_t *reference, api_error *error);

/* The first frame of such a part, upright and in sRGB, after `ops` (which may be NULL). The caller
 * frees it with warp_image_free. The job's limits apply, and its memory estimate covers every part
 * that an operation's arguments name. */
bool op_part_image(warp_image *image, const op_call *call, const json_t *reference,
                   const json_t *ops, api_error *error);

/* Points the error of such a part at its argument, `name`, unless one of the user's `ops` failed.
 * An operation that `part_ops` added is blamed on the size that asked for it. Returns false. */
bool op_blame_part(const op_call *call, const char *name, api_error *error);

/* A part's first frame as that detector wants it. The caller frees its image. */
bool op_part_preview(op_preview *preview, const op_call *call, const json_t *reference,
                     const op_detector *detector, api_error *error);

/* The shape that op_part_image will give, from the part's header alone. */
bool op_part_shape(warp_shape *shape, const op_call *call, const json_t *reference,
                   const json_t *ops, api_error *error);

typedef enum op_method {
    OP_BACKWARD, /* fuses with its neighbours */
    OP_FORWARD,  /* one stage, whose pixels are pushed to where they land */
    OP_FOURIER,  /* the first stage is a resize through the spectrum */
} op_method;

/* What a geometric operation does, before any pixel is touched. It arrives zeroed. */
typedef struct op_geometry {
    warp_stage stages[OP_MAX_STAGES];
    int stage_count;
    warp_map *map; /* what a stage borrows; the caller frees it, after a failure too */
    op_method method;
    warp_interpolation interpolation;
    bool no_antialias;
    /* If not 0: after the stages, `choose_window` picks a window of at most this size to keep. */
    int window_width, window_height;
    /* If not NULL, the stages are a guess. The job runs this detector on the operation's input, and
     * asks for the geometry again with the call's `finding` set. */
    const op_detector *detector;
    bool size_is_final; /* the finding will change neither the size nor the scale */
} op_geometry;

/* A tone curve for each colour channel. Entry i is what level i has become so far, from 0 to 1. */
typedef struct op_curve {
    float *values[3];
    int channels; /* 1 or 3 */
    int levels;   /* 256 or 65536; for a curve of intensity, one for each sum of three levels */
} op_curve;

/* What an operation that is not geometric does to a photo's gain map. The map is a likeness of the
 * photo, so whatever an operation may hide has to be hidden there too. */
typedef enum op_gain {
    OP_GAIN_DROPPED,  /* the default, which is always safe */
    OP_GAIN_KEPT,     /* it hides nothing, and leaves the tones as they are */
    OP_GAIN_FILTERED, /* `apply` runs on the map too, over the same areas */
    OP_GAIN_COVERED,  /* no gain is left where `apply` draws on a transparent picture */
    OP_GAIN_MASKED,   /* nor where it makes an opaque one transparent */
} op_gain;

typedef struct op_def {
    const char *name;
    const char *summary; /* a sentence or two, for the manual */
    const arg_def *args;
    /* Arguments shared with its kind, such as `canvas`. One of the same name in `args` wins. */
    const arg_def *common_args;
    /* Arguments, as a JSON object, that show it well and are valid on a picture of any size. Parts
     * may be "@overlay", an image of the input's size, and "@cube". */
    const char *example;

    /* Optional: rules that span arguments and need no image. It may also write into `args` the
     * defaults that depend on other arguments, so that equal requests have one normal form. */
    bool (*check)(json_t *args, api_error *error);

    /* A geometric operation has `geometry`. Only these change the size. */
    bool (*geometry)(op_geometry *geometry, const op_call *call, api_error *error);
    /* `window` arrives with the geometry's window size. One choice serves all frames. */
    bool (*choose_window)(warp_box *window, const picture *pic, const op_call *call,
                          api_error *error);

    /* A per-channel tone curve has `curve`, which passes each entry through itself; consecutive
     * ones become one look-up. `pic` holds the pixels before the whole look-up, so a histogram of
     * the operation's input is theirs, passed through the curve as it arrives. */
    bool (*curve)(const op_curve *curve, const picture *pic, const op_call *call, api_error *error);
    bool curve_is_fixed; /* `curve` never reads `pic` */
    /* For one with both `curve` and `apply`: which of them this call needs. */
    bool (*is_curve)(const op_call *call);

    /* Any other operation has `apply`, which changes or replaces the frames. */
    bool (*apply)(picture *pic, const op_call *call, api_error *error);
    /* The operations that its part goes through, as a new reference; NULL on failure. */
    json_t *(*part_ops)(const op_call *call, api_error *error);
    /* `apply` leaves the picture with a palette. */
    bool makes_palette;
    bool posterizes; /* it leaves so few levels that even a JPEG has flat areas afterwards */
    /* One that keeps the map may get pixels in the photo's profile, and must convert its colours.
     */
    op_gain gain;
    /* The channels that `apply` leaves. NULL: as they were. */
    int (*output_channels)(const op_call *call);
    /* A bound on what it allocates beyond its input and one output frame. NULL: next to nothing. */
    size_t (*scratch_bytes)(const op_call *call);
} op_def;

/* Whether it can bring in colours or images of its own, which are sRGB. */
bool op_brings_colors(const op_def *def);

typedef struct op_group {
    const char *name;
    const op_def *const *ops; /* ends with NULL */
} op_group;

/* Ends with NULL. */
extern const op_group *const op_groups[];

/* In any letter case; NULL if there is none. */
const op_def *op_find(const char *name);
/* The same, with an error that suggests a name. */
const op_def *op_require(const char *name, api_error *error);

#endif
