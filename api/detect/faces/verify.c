/* Looks closely at a candidate. A real face passes a Haar cascade in many windows around its place
 * and size, and a chance pattern in few. */
#include <math.h>

#include "api/detect/faces/search.h"

#define SCALE_STEP 1.13
#define SCALES_EACH_WAY 2
/* A window that fails only its last stages still votes, with a share for each that it fails. */
#define STAGES_FORGIVEN 4
#define SHARE_A_STAGE 0.6
/* Between these numbers of votes, a candidate is in doubt. */
#define HOPELESS 0.05
#define BEYOND_DOUBT 20
#define TILT_STEP 15
#define PATCH_SIDE (CASCADE_MAX_SIDE + CASCADE_LANES)

/* Counts the votes of 8×8 windows at each of five sizes, and moves to their mean. */
static warp_status count_votes(face_candidate *face, const face_models *models,
                               const face_pyramid *pyramid)
{
    const cascade *model = &models->of[CASCADE_HAAR][face->pose.profile];
    uint32_t sums[PATCH_SIDE * PATCH_SIDE], squares[PATCH_SIDE * PATCH_SIDE];
    integral_image patch = {sums, squares, NULL, model->width + CASCADE_LANES};
    double margin = face->pose.profile ? PROFILE_MARGIN : 1;
    face_candidate total = {0};
    for (int step = -SCALES_EACH_WAY; step <= SCALES_EACH_WAY; step++) {
        double size = face->size * pow(SCALE_STEP, step);
        face_view view = face_view_at(face->center, size * margin / model->width, face->pose.tilt,
                                      face->pose.mirrored, model->width + CASCADE_LANES - 1,
                                      model->height + CASCADE_LANES - 1);
        warp_status status = face_view_integrate(&patch, &view, pyramid);
        if (status != WARP_OK)
            return status;
        for (int y = 0; y < CASCADE_LANES; y++) {
            int depths[CASCADE_LANES];
            cascade_haar_depths(depths, model, &patch, 0, y);
            for (int x = 0; x < CASCADE_LANES; x++) {
                int failed = model->stage_count - depths[x];
                if (failed > STAGES_FORGIVEN)
                    continue;
                double vote = pow(SHARE_A_STAGE, failed);
                warp_point center =
                    face_view_to_picture(&view, x + model->width / 2.0, y + model->height / 2.0);
                total.center.x += vote * center.x;
                total.center.y += vote * center.y;
                total.size += vote * size;
                total.votes += vote;
            }
        }
    }
    face->votes = total.votes;
    if (total.votes > 0) {
        face->center = (warp_point){total.center.x / total.votes, total.center.y / total.votes};
        face->size = total.size / total.votes;
    }
    return WARP_OK;
}

warp_status face_verify(face_candidate *candidate, const face_models *models,
                        const face_pyramid *pyramid)
{
    warp_status status = count_votes(candidate, models, pyramid);
    if (status != WARP_OK || candidate->votes < HOPELESS || candidate->votes > BEYOND_DOUBT)
        return status;

    /* In doubt, look again from the new place, and at the poses nearby. The mean of the two best
     * counts, since a face passes in several and a chance pattern in one. */
    face_candidate start = *candidate;
    face_pose pose = start.pose;
    const face_pose poses[] = {
        pose,
        {pose.tilt - TILT_STEP, pose.profile, pose.mirrored},
        {pose.tilt + TILT_STEP, pose.profile, pose.mirrored},
        {pose.tilt, false, !pose.mirrored},
        {pose.tilt, !pose.profile, pose.mirrored},
        {pose.tilt, !pose.profile, !pose.mirrored},
    };
    double second = 0;
    candidate->votes = 0;
    /* For a profile, the last two are frontal poses, which the fourth has covered. */
    int count = pose.profile ? 4 : 6;
    for (int i = 0; i < count && status == WARP_OK; i++) {
        face_candidate other = start;
        other.pose = poses[i];
        status = count_votes(&other, models, pyramid);
        second = fmax(second, fmin(other.votes, candidate->votes));
        if (other.votes > candidate->votes)
            *candidate = other;
    }
    candidate->votes = (candidate->votes + second) / 2;
    return status;
}
