/* Postl's method, with Leptonica's shear and score: at the angle that levels the lines, the amount
 * of ink changes most sharply from one row to the next. Leptonica's own search keeps only the best
 * of a coarse sweep, which for fine rules may be the wrong peak, and it cannot be cancelled. */
#include "api/detect/skew/skew.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include <warp/matrix.h>

#include "api/detect/reduce/reduced_shape.h"
#include "api/detect/skew/ink.h"

#define LEAST_SIDE 16
/* Degrees. The sweep is wide even for a small max_angle, to see what a wrong angle scores. */
#define LEAST_RANGE 20
#define SWEEP_STEP 0.5
#define MAX_SWEEP (4 * (SKEW_MAX_ANGLE + 2) + 1)
#define FINE_STEP 0.05
#define PEAKS 3
/* How many times the usual score a lean must have. Pages of print have 15 or more. */
#define ENOUGH 5.0
#define PRINT_ASYMMETRY 0.16
/* Shares of the ink that lie on a plain ground. In a photo of a page, much of it is the outline and
 * the desk, so letters need less. */
#define PRINT_ON_PLAIN_GROUND 0.85
#define LETTERS_ON_PLAIN_GROUND 0.45

typedef struct shearer {
    PIX *marks, *sheared;
    const warp_exec *exec;
    warp_status status; /* after a failure, every score is 0 */
} shearer;

typedef struct peak {
    double angle, score;
} peak;

warp_shape skew_shape(int width, int height)
{
    /* Just under what a 12 MP JPEG gives when decoded at a quarter of its size. */
    return reduced_shape(width, height, 1, 0.72e6);
}

size_t skew_scratch_bytes(warp_shape shape)
{
    const size_t resizing = 2 << 20;
    return 2 * warp_shape_bytes(shape) + resizing;
}

static shearer shearer_create(PIX *marks, const warp_exec *exec)
{
    PIX *sheared = marks ? pixCreateTemplate(marks) : NULL;
    return (shearer){marks, sheared, exec, sheared ? WARP_OK : WARP_NO_MEMORY};
}

static double score_at(shearer *work, double degrees)
{
    if (work->status == WARP_OK && warp_exec_cancelled(work->exec))
        work->status = WARP_CANCELLED;
    if (work->status != WARP_OK)
        return 0;
    l_float32 score = 0;
    pixVShearCenter(work->sheared, work->marks, (l_float32)(-degrees * WARP_PI / 180),
                    L_BRING_IN_WHITE);
    if (pixFindDifferentialSquareSum(work->sheared, &score) != 0)
        work->status = WARP_NO_MEMORY;
    return score;
}

static int compare_scores(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* Finds the highest local maxima, with their scores as multiples of the median. */
static warp_status sweep(peak peaks[PEAKS], PIX *marks, double range, const warp_exec *exec)
{
    PIX *half = pixReduceRankBinary2(marks, 1, NULL);
    shearer work = shearer_create(half, exec);
    int middle = (int)(range / SWEEP_STEP), count = 2 * middle + 1;
    double scores[MAX_SWEEP] = {0}, sorted[MAX_SWEEP];
    for (int i = 0; i < count; i++)
        scores[i] = sorted[i] = score_at(&work, (i - middle) * SWEEP_STEP);
    pixDestroy(&work.sheared);
    pixDestroy(&half);
    qsort(sorted, count, sizeof *sorted, compare_scores);
    /* The constant keeps a few specks that happen to line up from counting. */
    double usual = sorted[middle] + 500;

    memset(peaks, 0, PEAKS * sizeof *peaks);
    for (int i = 1; i < count - 1; i++) {
        if (scores[i] < scores[i - 1] || scores[i] <= scores[i + 1])
            continue;
        peak next = {(i - middle) * SWEEP_STEP, scores[i] / usual};
        for (int k = 0; k < PEAKS; k++) {
            if (next.score > peaks[k].score) {
                peak lower = peaks[k];
                peaks[k] = next;
                next = lower;
            }
        }
    }
    return work.status;
}

/* The score is ragged, since a shear moves whole pixels: the centroid of the peak's top is steadier
 * than its highest point. */
static peak refine(shearer *work, double degrees)
{
    enum {
        EACH_WAY = 12
    };
    double scores[2 * EACH_WAY + 1], highest = 0;
    for (int i = 0; i <= 2 * EACH_WAY; i++) {
        scores[i] = score_at(work, degrees + (i - EACH_WAY) * FINE_STEP);
        highest = fmax(highest, scores[i]);
    }
    double lowest = fmax(scores[0], scores[2 * EACH_WAY]);
    double level = highest - fmin(0.2 * highest, highest - lowest), sum = 0, moment = 0;
    for (int i = 0; i <= 2 * EACH_WAY; i++) {
        double weight = scores[i] >= level ? scores[i] - level + 1 : 0;
        sum += weight;
        moment += weight * (i - EACH_WAY) * FINE_STEP;
    }
    return (peak){degrees + moment / sum, highest};
}

/* The lean of the rows of `marks`, and how many times the usual score it has; zeros if that is
 * below `least`. */
static warp_status find_lean(peak *lean, PIX *marks, double range, double least,
                             const warp_exec *exec)
{
    peak peaks[PEAKS], best = {0};
    *lean = best;
    warp_status status = marks ? sweep(peaks, marks, range, exec) : WARP_NO_MEMORY;
    if (status != WARP_OK || peaks[0].score < least)
        return status;
    shearer work = shearer_create(marks, exec);
    for (int i = 0; i < PEAKS && peaks[i].score > 1 + (peaks[0].score - 1) / 2; i++) {
        peak fine = refine(&work, peaks[i].angle);
        best = fine.score > best.score ? fine : best;
    }
    pixDestroy(&work.sheared);
    *lean = (peak){best.angle, peaks[0].score};
    return work.status;
}

static void silence_leptonica(void)
{
    setMsgSeverity(L_SEVERITY_NONE);
}

bool skew_detect(skew_finding *finding, const warp_image *image, double max_angle,
                 const warp_exec *exec, api_error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, silence_leptonica);
    *finding = (skew_finding){0};
    if (image->width < LEAST_SIDE || image->height < LEAST_SIDE)
        return true;
    double range = fmin(fmax(max_angle, LEAST_RANGE), SKEW_MAX_ANGLE) + 2;
    ink_map ink;
    peak lean = {0}, sideways = {0};
    warp_status status = ink_map_create(&ink, image, exec);
    if (status == WARP_OK)
        status = find_lean(&lean, ink.marks, range, ENOUGH, exec);
    /* A page that was scanned on its side has lines that run down. Photos are full of such lines,
     * so they count half. */
    if (status == WARP_OK && lean.score < 3 * ENOUGH) {
        PIX *turned = pixRotate90(ink.marks, 1);
        status = find_lean(&sideways, turned, range, 2 * fmax(lean.score, ENOUGH), exec);
        pixDestroy(&turned);
    }
    pixDestroy(&ink.marks);
    if (sideways.score > 0)
        lean = (peak){sideways.angle, sideways.score / 2};

    double plain = ink.has_dark_letters ? LETTERS_ON_PLAIN_GROUND : PRINT_ON_PLAIN_GROUND;
    /* A horizon is as straight as print, so no score makes up for looking like a photo. */
    double evidence = fmin(lean.score, 10 * ENOUGH) *
                      pow(fmin(1, ink.asymmetry / PRINT_ASYMMETRY), 2) *
                      pow(fmin(1, ink.on_plain_ground / plain), 3);
    if (fabs(lean.angle) <= max_angle + 2 * FINE_STEP)
        finding->confidence = evidence / (evidence + ENOUGH);
    finding->found = finding->confidence >= 0.5;
    /* Less than this is within the error, and a level page should not be resampled for it. */
    if (finding->found && fabs(lean.angle) >= FINE_STEP / 2)
        finding->angle = fmax(-max_angle, fmin(lean.angle, max_angle));
    return api_check(error, status);
}
