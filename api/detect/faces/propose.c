/* Scans the whole picture coarsely, and groups the windows that look like a face. */
#include <math.h>
#include <stdlib.h>

#include "api/detect/faces/search.h"

#define SCALE_STEP 1.2
#define MAX_GROUPS 4096

/* Most of the time goes on the smallest faces, so only upright ones are sought that small, and the
 * slow cascades seek only large ones. */
typedef struct scan {
    cascade_kind kind;
    face_pose pose;
    int forgiven;    /* stages that a window may fail, since hard faces seldom pass them all */
    double smallest; /* face, as a share of the picture's mean side */
} scan;

static const scan scans[] = {
    {CASCADE_LBP, {0}, 8, 0.05},
    {CASCADE_LBP, {.tilt = -25}, 8, 0.11},
    {CASCADE_LBP, {.tilt = 25}, 8, 0.11},
    {CASCADE_LBP, {.profile = true}, 6, 0.11},
    {CASCADE_LBP, {.profile = true, .mirrored = true}, 6, 0.11},
    {CASCADE_HAAR, {0}, 8, 0.17},
    {CASCADE_HAAR, {.profile = true}, 8, 0.25},
    {CASCADE_HAAR, {.profile = true, .mirrored = true}, 8, 0.25},
};

typedef struct proposer {
    const face_pyramid *pyramid;
    integral_image integral;
    int *depths; /* of one row */
    face_candidate *groups;
    int count;
} proposer;

/* Joins the window to a group of its pose at about its place and size, or starts a group. */
static void add_window(proposer *search, face_candidate window)
{
    for (int i = search->count - 1; i >= 0; i--) {
        face_candidate *group = &search->groups[i];
        double dx = window.center.x - group->center.x, dy = window.center.y - group->center.y;
        if (dx * dx + dy * dy > 0.05 * window.size * window.size ||
            window.size > 1.4 * group->size || group->size > 1.4 * window.size ||
            window.pose.profile != group->pose.profile ||
            window.pose.mirrored != group->pose.mirrored)
            continue;
        group->votes += window.votes;
        double share = window.votes / group->votes;
        group->center.x += share * dx;
        group->center.y += share * dy;
        group->size += share * (window.size - group->size);
        group->pose.tilt += (int)lround(share * (window.pose.tilt - group->pose.tilt));
        return;
    }
    if (search->count < MAX_GROUPS)
        search->groups[search->count++] = window;
}

/* The view that holds the whole picture and a margin, so that a face may touch the border. */
static face_view whole_view(int width, int height, double scale, face_pose pose)
{
    const int margin = 8;
    double c = cos(pose.tilt * WARP_PI / 180), s = fabs(sin(pose.tilt * WARP_PI / 180));
    return face_view_at((warp_point){width / 2.0, height / 2.0}, scale, pose.tilt, pose.mirrored,
                        (int)((c * width + s * height) / scale) + margin,
                        (int)((s * width + c * height) / scale) + margin);
}

static bool is_inside(const face_view *view, double x, double y, const warp_image *picture,
                      double inset)
{
    warp_point at = face_view_to_picture(view, x, y);
    return at.x >= inset && at.y >= inset && at.x <= picture->width - inset &&
           at.y <= picture->height - inset;
}

/* The columns of a view's integral image: even, and with room for a last run of Haar windows. */
static ptrdiff_t stride_of(const face_view *view)
{
    return (view->width + CASCADE_LANES + 1) / 2 * 2;
}

/* Windows are two pixels apart, but one across for Haar cascades, which take them side by side. */
static warp_status scan_scale(proposer *search, const scan *kind, const cascade *model,
                              double scale)
{
    const warp_image *picture = &search->pyramid->levels[0];
    face_view view = whole_view(picture->width, picture->height, scale, kind->pose);
    bool lbp = model->kind == CASCADE_LBP;
    integral_image integral = search->integral;
    integral.stride = stride_of(&view);
    if (!lbp)
        integral.packed = NULL;
    warp_status status = face_view_integrate(&integral, &view, search->pyramid);
    if (status != WARP_OK)
        return status;

    double size = scale * sqrt(model->width * model->height), inset = 0.3 * size;
    if (!lbp && kind->pose.profile)
        size /= PROFILE_MARGIN;
    int step = lbp ? 2 : 1;
    for (int y = 0; y + model->height <= view.height; y += 2) {
        /* A turned view's corners are outside the picture. */
        int first = 0, last = (view.width - model->width) / step;
        double middle_x = model->width / 2.0, middle_y = y + model->height / 2.0;
        while (first <= last &&
               !is_inside(&view, first * step + middle_x, middle_y, picture, inset))
            first++;
        while (first < last && !is_inside(&view, last * step + middle_x, middle_y, picture, inset))
            last--;
        if (lbp)
            cascade_lbp_depths(search->depths + first, last + 1 - first, model,
                               integral.packed + y * integral.stride + first, integral.stride);
        else
            for (int x = first; x <= last; x += CASCADE_LANES)
                cascade_haar_depths(search->depths + x, model, &integral, x, y);
        for (int i = first; i <= last; i++) {
            int failed = model->stage_count - search->depths[i];
            if (failed > kind->forgiven)
                continue;
            warp_point at = face_view_to_picture(&view, i * step + middle_x, middle_y);
            add_window(search, (face_candidate){at, size, kind->pose, pow(0.75, failed)});
        }
    }
    return WARP_OK;
}

static double first_scale(int width, int height, double smallest, double window)
{
    return fmax(0.9, smallest * sqrt((double)width * height) / window);
}

static size_t integral_entries(int width, int height)
{
    size_t most = 0;
    for (size_t i = 0; i < sizeof scans / sizeof *scans; i++) {
        double scale = first_scale(width, height, scans[i].smallest, CASCADE_MAX_SIDE);
        face_view view = whole_view(width, height, scale, scans[i].pose);
        size_t entries = (size_t)stride_of(&view) * (size_t)(view.height + 1);
        most = entries > most ? entries : most;
    }
    return most;
}

size_t faces_propose_bytes(int width, int height)
{
    /* qsort may copy the groups. */
    return integral_entries(width, height) * (3 * sizeof(uint32_t) + sizeof(uint16_t) + 1) +
           2 * sizeof(face_candidate[MAX_GROUPS]);
}

int face_compare_votes(const void *first, const void *second)
{
    const face_candidate *a = first, *b = second;
    double order = a->votes != b->votes         ? b->votes - a->votes
                   : a->center.y != b->center.y ? a->center.y - b->center.y
                   : a->center.x != b->center.x ? a->center.x - b->center.x
                                                : b->size - a->size;
    return (order > 0) - (order < 0);
}

warp_status faces_propose(face_candidate *candidates, int *count, const face_models *models,
                          const face_pyramid *pyramid, const warp_exec *exec)
{
    int width = pyramid->levels[0].width, height = pyramid->levels[0].height;
    size_t entries = integral_entries(width, height);
    proposer search = {
        .pyramid = pyramid,
        .integral = {calloc(entries, sizeof(uint32_t)), calloc(entries, sizeof(uint32_t)),
                     calloc(entries + CASCADE_LANES, sizeof(uint16_t)), 0},
        .depths = malloc(entries * sizeof(int)),
        .groups = malloc(sizeof(face_candidate[MAX_GROUPS])),
    };
    bool allocated = search.integral.sums && search.integral.squares && search.integral.packed &&
                     search.depths && search.groups;
    warp_status status = allocated ? WARP_OK : WARP_NO_MEMORY;
    for (size_t i = 0; i < sizeof scans / sizeof *scans && status == WARP_OK; i++) {
        const cascade *model = &models->of[scans[i].kind][scans[i].pose.profile];
        double window = sqrt(model->width * model->height);
        double scale = first_scale(width, height, scans[i].smallest, window);
        while (scale * window < 1.2 * fmin(width, height) && status == WARP_OK) {
            status = warp_exec_cancelled(exec) ? WARP_CANCELLED
                                               : scan_scale(&search, &scans[i], model, scale);
            scale *= SCALE_STEP;
        }
    }
    *count = 0;
    if (status == WARP_OK) {
        /* Small windows are many and so err often, and a large face matters more. */
        for (int i = 0; i < search.count; i++)
            search.groups[i].votes *= search.groups[i].size;
        qsort(search.groups, search.count, sizeof *search.groups, face_compare_votes);
        for (; *count < search.count && *count < MAX_CANDIDATES; ++*count)
            candidates[*count] = search.groups[*count];
    }
    free(search.integral.sums);
    free(search.integral.squares);
    free(search.integral.packed);
    free(search.depths);
    free(search.groups);
    return status;
}
