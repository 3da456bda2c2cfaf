/* What all geometric operations share: their common arguments, and the way from a matrix or a map
 * in the operation's own units to a stage. */
#ifndef API_OPS_GEOMETRY_COMMON_H
#define API_OPS_GEOMETRY_COMMON_H

#include "api/ops/op.h"

/* In the order of warp_interpolation. */
#define INTERPOLATION_WORDS                                                                        \
    "auto", "nearest", "bilinear", "bicubic", "mitchell", "lagrange", "spline", "lanczos", "area"

/* Common arguments that some operations declare again, with another default or more choices. */
#define INTERPOLATION_ARG(...)                                                                     \
    {                                                                                              \
        "interpolation", ARG_CHOICE,                                                               \
            "How values between pixels are found. `auto` is Lanczos 3 if rows and columns stay "   \
            "level or upright, as in a resize, and bicubic otherwise. `nearest` never mixes "      \
            "values.",                                                                             \
            .preset = "\"auto\"", .choices = ARG_CHOICES(__VA_ARGS__)                              \
    }
#define CANVAS_ARG(default_json)                                                                   \
    {                                                                                              \
        "canvas", ARG_EITHER,                                                                      \
            "Which part of the result to keep. `expand` keeps all of it. `same` keeps the "        \
            "input's frame, or the size that the operation itself sets. `inscribe` keeps the "     \
            "largest centred rectangle that has the input's aspect ratio and shows no "            \
            "background. You can also give a rectangle, in output pixels.",                        \
            .preset = (default_json), .fields = geometry_canvas_forms                              \
    }
#define ORIGIN_ARG(default_json)                                                                   \
    {                                                                                              \
        "origin", ARG_CHOICE,                                                                      \
            "Where (0, 0) lies: at the top left `corner`, at the centre of the first `pixel` (as " \
            "in OpenCV and scikit-image), or at the picture's `center`.",                          \
            .preset = (default_json), .choices = ARG_CHOICES("corner", "pixel", "center")          \
    }
#define OFFSET_ARG                                                                                 \
    {                                                                                              \
        "offset", ARG_POINT,                                                                       \
            .help = "Moves the part that is kept inward from `gravity`'s side, or right and down." \
    }

/* In the order of warp_edge. */
#define EDGE_WORDS "background", "clamp", "mirror", "wrap"

/* Those of geometry_args that have nothing to do with the units of an operation's numbers. */
#define SAMPLING_ARGS                                                                              \
    INTERPOLATION_ARG(INTERPOLATION_WORDS),                                                        \
        {"antialias", ARG_BOOL,                                                                    \
         "Prevent moiré and jagged lines where the picture shrinks. `false` reads the input at "  \
         "just one point for each output pixel.",                                                  \
         .preset = "true"},                                                                        \
        {"edge", ARG_CHOICE,                                                                       \
         "How to fill what lies outside the picture. `background` uses that colour, `clamp` "      \
         "repeats the border pixels, `mirror` reflects the picture, and `wrap` tiles it.",         \
         .preset = "\"background\"", .choices = ARG_CHOICES(EDGE_WORDS)},                          \
        {"background", ARG_COLOR,                                                                  \
         .help = "The colour outside the picture. By default it is transparent, or white if the "  \
                 "output format has no alpha."},                                                   \
        CANVAS_ARG("\"same\"")

extern const arg_def geometry_args[];
extern const arg_def geometry_canvas_forms[];

/* The units of one operation, after `origin` and `pixel_size`. */
typedef struct op_space {
    warp_matrix to_pixels, from_pixels;
    warp_point pixel_size;
    warp_rect frame; /* the input */
    warp_point center;
    double width, height; /* of the input; what percentages are of */
} op_space;

op_space op_space_of(const op_call *call);
/* A point in normal form, or the picture's centre for NULL. */
warp_point op_space_point(const op_space *space, const json_t *value);

/* An ARG_PAIR, or `otherwise` in both places if it is absent. */
warp_point geometry_pair(const json_t *args, const char *name, double otherwise);

/* Copies a list of numbers, which may be absent. */
void geometry_numbers(double *numbers, const json_t *list);

/* A stage with the call's edge and background that leaves the input as it is. */
warp_stage geometry_stage(const op_call *call);

/* warp_canvas_window, with an error that gives the size. */
bool geometry_window(warp_stage *stage, double x, double y, double width, double height,
                     api_error *error);

/* The corner of a box in a frame. `gravity` is a compass word or a point, and
 * `offset` a point whose pixels count `dpr` times. Either may be NULL. */
warp_point geometry_place(const json_t *gravity, const json_t *offset, double dpr, warp_point size,
                          warp_point frame);

bool geometry_check_offset(const json_t *args, api_error *error);
/* As window_by_gravity, with the call's `offset`. */
bool geometry_cut(op_geometry *geometry, warp_point size, double dpr, const op_call *call,
                  api_error *error);

/* Each of these completes the geometry with the common arguments. */

/* For stages that are in place already, at the size that the operation sets. */
bool geometry_from_stages(op_geometry *geometry, const op_call *call, api_error *error);
/* For one stage, whose frame is what `same` keeps. */
bool geometry_from_stage(op_geometry *geometry, warp_stage stage, const op_call *call,
                         api_error *error);
/* For a matrix from the input to the output, in the operation's units. */
bool geometry_from_matrix(op_geometry *geometry, warp_matrix forward, const op_call *call,
                          api_error *error);
/* For geometry->map, in the operation's units. */
bool geometry_from_map(op_geometry *geometry, const op_call *call, api_error *error);

/* Sets the stage's matrix from one that goes forward, in the operation's units. */
bool geometry_set_matrix(warp_stage *stage, warp_matrix forward, const op_call *call,
                         api_error *error);

#endif
