/* A size is found by bisection. A score is found by secants: a picture's loss, 100 less its score,
 * is nearly a linear function of the usual picture's loss at the same quality. There is no call to
 * libm, so that every machine tries the same qualities. */
#include "api/job/run/quality_search.h"

#include <math.h>

#include "api/codec/write/common/defaults.h"
#include "core/base/numbers.h"

/* A score this far below or above the target ends the search. Guesses aim between the two. */
#define CLOSE_BELOW 1.0
#define CLOSE_ABOVE 1.75
#define AIM ((CLOSE_ABOVE - CLOSE_BELOW) / 2)
/* A score further below the target than this loses to any that is higher. */
#define MOST_SHORTFALL 2
#define SHORTFALL_PENALTY 1000
/* Then the search bisects, since the picture does not follow the curve. */
#define GUESSES 4

#define KNOTS 11
static const int knots[KNOTS] = {1, 10, 20, 35, 50, 60, 70, 80, 89, 95, 100};

/* The median score of photos at each knot, at the format's default effort. It only saves
 * encodings, so it needs measuring again only when a quality's look changes. */
static const struct score_curve {
    image_format format;
    bool subsamples; /* by default, below FULL_CHROMA_QUALITY */
    double scores[KNOTS];
} curves[] = {
    {FORMAT_JPEG, true, {-62, 3.4, 39.6, 58.4, 67.2, 69.9, 74.4, 79.9, 85.1, 92.3, 96.4}},
    {FORMAT_WEBP, false, {9.5, 36.4, 49, 60.1, 66.7, 70, 73, 77.5, 84.1, 88.7, 90.3}},
    {FORMAT_AVIF, true, {-53.7, -21.9, 16.6, 45.7, 66.5, 74.7, 79.2, 83.9, 87.8, 91.6, 96.9}},
    {FORMAT_JXL, false, {11.5, 18.1, 41.1, 53.6, 61.8, 67.8, 73.1, 78.6, 85.4, 91, 97}},
};

static const struct score_curve *curve_for(const encode_plan *plan)
{
    bool is_asked = plan->quality && plan->request.options.target;
    for (size_t i = 0; is_asked && i < sizeof curves / sizeof *curves; i++)
        if (curves[i].format == plan->writer->format)
            return &curves[i];
    return NULL;
}

bool quality_search_scores(const encode_plan *plan)
{
    return curve_for(plan) != NULL;
}

static double usual_loss(const struct score_curve *curve, int quality)
{
    int i = 1;
    while (knots[i] < quality)
        i++;
    double along = (double)(quality - knots[i - 1]) / (knots[i] - knots[i - 1]);
    return 100 - (curve->scores[i - 1] + along * (curve->scores[i] - curve->scores[i - 1]));
}

static int quality_for(const struct score_curve *curve, double loss)
{
    int quality = 1;
    while (quality < 100 && usual_loss(curve, quality) + usual_loss(curve, quality + 1) > 2 * loss)
        quality++;
    return quality;
}

static double wanted_loss(const quality_search *search)
{
    return 100 - search->target - AIM;
}

/* Forgets what was scored. The first secant then starts from no loss, which all pictures share. */
static void guess_first(quality_search *search, int high)
{
    search->low = 1;
    search->high = high;
    search->guesses_left = GUESSES;
    search->usual_loss = search->loss = 0;
    search->quality = quality_for(search->curve, wanted_loss(search));
}

quality_search quality_search_start(const encode_plan *plan)
{
    const output_options *options = &plan->request.options;
    quality_search search = {.quality = plan->quality,
                             .subsample = options->subsample,
                             .curve = curve_for(plan),
                             .target = options->target,
                             .max_bytes = options->max_bytes,
                             .low = plan->quality ? 1 : 0,
                             .high = plan->quality,
                             .least_miss = INFINITY};
    if (!search.curve)
        return search;
    guess_first(&search, plan->quality);
    /* Scores jump where the default changes, so a search stays on one side of that. */
    if (search.curve->subsamples && !options->subsample && plan->shape.channels > 2) {
        search.may_widen = search.quality < FULL_CHROMA_QUALITY;
        if (search.may_widen)
            search.high = FULL_CHROMA_QUALITY - 1;
        else
            search.subsample = TRISTATE_OFF;
    }
    return search;
}

static int guess_next(quality_search *search, double score)
{
    double usual = usual_loss(search->curve, search->quality), loss = 100 - score;
    double slope = (loss - search->loss) / (usual - search->usual_loss);
    search->usual_loss = usual;
    search->loss = loss;
    /* A level or falling score gives no direction, so the far end is tried. */
    if (!(slope > 0))
        return score < search->target ? 100 : 1;
    return quality_for(search->curve, usual + (wanted_loss(search) - loss) / slope);
}

/* Follows the guess while it is of use, and else keeps the middle that `quality` has. */
static void follow_guess(quality_search *search, int guess, bool is_too_low)
{
    if (search->is_limited && guess > search->high)
        return;
    /* Sharp edges between colours keep a subsampled picture's score down at any quality. */
    if (search->may_widen && is_too_low && !search->is_limited &&
        max_int(guess, search->low) >= FULL_CHROMA_QUALITY) {
        search->may_widen = false;
        search->subsample = TRISTATE_OFF;
        guess_first(search, 100);
    } else if (search->guesses_left-- > 0) {
        search->quality = clamp_int(guess, search->low, search->high);
    }
}

bool quality_search_add(quality_search *search, size_t size, double score)
{
    bool fits = quality_search_fits(search, size), is_scored = fits && search->curve;
    double gap = is_scored ? score - search->target : 0;
    int guess = is_scored ? guess_next(search, score) : 0;
    bool is_too_low = fits && (!is_scored || gap < 0);
    if (is_too_low)
        search->low = search->quality + 1;
    else
        search->high = search->quality - 1;
    search->is_limited = !fits || (search->is_limited && is_too_low);
    search->quality = (search->low + search->high + 1) / 2;
    bool is_close = is_scored && gap >= -CLOSE_BELOW && gap <= CLOSE_ABOVE;
    if (is_scored && !is_close)
        follow_guess(search, guess, is_too_low);
    search->is_done = is_close || search->low > search->high;

    /* Without a target, each file that fits has a higher quality than the last. */
    double miss = is_close ? 0 : fabs(gap) + (gap < -MOST_SHORTFALL ? SHORTFALL_PENALTY : 0);
    if (!fits || miss > search->least_miss)
        return false;
    search->least_miss = miss;
    return true;
}

bool quality_search_fell_short(const quality_search *search)
{
    return search->least_miss > SHORTFALL_PENALTY;
}
