/* A plan's stages, reduced to the fewest that still give the same picture. A stage's frame has to
 * stay only if something can fall outside it; everything else multiplies together. */
#ifndef CORE_RESAMPLE_PLAN_CHAIN_H
#define CORE_RESAMPLE_PLAN_CHAIN_H

#include <warp/render.h>

/* A point this far outside a frame, in pixels, would let in less than a level of background. */
#define FRAME_SLACK 0.003

typedef struct warp_link {
    warp_stage stage;
    warp_rect frame; /* of its input; for the first link, in pixels of the full-size source */
    /* The frame, with each side that the link's own output never passes moved to infinity. A later
     * stage's rounding must not bring out background there. */
    warp_rect limits;
    bool folds; /* points outside the frame are brought back into it */
    bool cuts;  /* points outside the frame are background */
    bool shows_background;
    bool leaves_frame; /* planning saw a point outside it */
    /* Whether `from_output` alone takes the plan's output to this link's input. */
    bool is_matrix;
    warp_matrix from_output;
} warp_link;

/* A map may have holes or strays that planning did not see. */
static inline bool link_may_show_background(const warp_link *link)
{
    return link->shows_background || link->stage.map;
}

typedef struct warp_chain {
    warp_link *links; /* in the order they are applied; at least one */
    int count;
    int width, height; /* of the output */
    warp_rect kept;    /* the part of the source that no crop has cut away */
    warp_rect window;  /* that, and what the filters before a crop reach around it */
} warp_chain;

/* Regularly spaced points of the output. */
typedef struct warp_lattice {
    warp_point origin, step;
    int columns, rows;
} warp_lattice;

static inline warp_lattice lattice_of_pixels(warp_box box)
{
    return (warp_lattice){{box.x + 0.5, box.y + 0.5}, {1, 1}, box.width, box.height};
}

/* Source pixels for each output pixel along x and along y, at one point. */
typedef struct warp_jacobian {
    warp_point along_x, along_y;
} warp_jacobian;

/* Whether a coarse grid over the stage's output tells where all the points between its own go. */
bool warp_stage_is_smooth(const warp_stage *stage);

/* The chain is to be freed after a failure too. */
warp_status warp_chain_init(warp_chain *chain, const warp_plan_params *params,
                            const warp_exec *exec);
void warp_chain_free(warp_chain *chain);

/* As warp_stage_backward, by the quickest way that is good enough to render. */
void warp_link_backward(const warp_link *link, double *xs, double *ys, int count);

/* Takes output points to the input of link `target`, in place, without folding them there. */
void warp_chain_trace(const warp_chain *chain, int target, double *xs, double *ys, int count);
/* The same for points that are in the input of link `reached`. */
void warp_chain_trace_on(const warp_chain *chain, int reached, int target, double *xs, double *ys,
                         int count);
/* The same for a lattice, row after row. */
void warp_chain_trace_lattice(const warp_chain *chain, int target, double *xs, double *ys,
                              const warp_lattice *lattice);

/* Gives the source point too. False where the map is undefined. */
bool warp_chain_jacobian(const warp_chain *chain, warp_point at, warp_point *source,
                         warp_jacobian *jacobian);

/* The least and the most that any direction is shrunk: the singular values. */
double warp_jacobian_least(const warp_jacobian *jacobian);
double warp_jacobian_most(const warp_jacobian *jacobian);

#endif
