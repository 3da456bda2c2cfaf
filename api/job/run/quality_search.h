/* Which quality to try next, for `max_bytes` and for a target score. It makes no file itself. */
#ifndef API_JOB_RUN_QUALITY_SEARCH_H
#define API_JOB_RUN_QUALITY_SEARCH_H

#include "api/codec/write/plan.h"

typedef struct quality_search {
    /* The settings of the next candidate. */
    int quality;
    tristate subsample;
    bool is_done;

    /* The rest is private. */
    const struct score_curve *curve; /* NULL without a target */
    double target;
    size_t max_bytes;
    int low, high;   /* the qualities that are still open */
    bool is_limited; /* `high` was set by a file that was too large */
    bool may_widen;  /* to full chroma */
    int guesses_left;
    double usual_loss, loss; /* 100 less the score, at the last quality that was scored */
    double least_miss;       /* of the best candidate */
} quality_search;

/* Whether a target is asked for, and the plan's format can be searched for one. */
bool quality_search_scores(const encode_plan *plan);

/* No candidate is above the plan's quality. With nothing to search for, that is the only one. */
quality_search quality_search_start(const encode_plan *plan);

static inline bool quality_search_fits(const quality_search *search, size_t size)
{
    return !search->max_bytes || size <= search->max_bytes;
}

/* Takes in a candidate, moves on to the next, and says whether this one is the best so far. `score`
 * is read only if there is a target and the file fits. */
bool quality_search_add(quality_search *search, size_t size, double score);

/* Whether the best candidate is too far below the target. */
bool quality_search_fell_short(const quality_search *search);

#endif
