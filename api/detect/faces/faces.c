#include "api/detect/faces/faces.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

#include <glib.h>

#include "api/detect/faces/search.h"
#include "api/detect/reduce/reduced_shape.h"
#include "core/base/numbers.h"

/* The votes that give a confidence of one half. */
#define ENOUGH_VOTES 5
/* Candidates come best first, so after this many false ones the rest are not worth the time. */
#define MAX_REJECTED 24
/* Chests and patterns that pass for faces have less confidence than this. */
#define CONFIDENT 0.75
/* A face with less than this share of the whole picture's sharpness is out of focus. */
#define IN_FOCUS 0.45

static pthread_mutex_t models_lock = PTHREAD_MUTEX_INITIALIZER;
static face_models models; /* does not change once loaded */

const char *faces_folder(void)
{
    const char *folder = getenv("IMGWARP_CASCADES");
    return folder && *folder ? folder : "/usr/share/opencv4";
}

static bool installed;

static void look_for_cascades(void)
{
    char *path = g_build_filename(faces_folder(), "haarcascades", NULL);
    installed = g_file_test(path, G_FILE_TEST_EXISTS);
    g_free(path);
}

bool faces_installed(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, look_for_cascades);
    return installed;
}

static bool load_models(api_error *error)
{
    static const char *const files[2][2] = {
        [CASCADE_HAAR] = {"haarcascades/haarcascade_frontalface_alt.xml",
                          "haarcascades/haarcascade_profileface.xml"},
        [CASCADE_LBP] = {"lbpcascades/lbpcascade_frontalface.xml",
                         "lbpcascades/lbpcascade_profileface.xml"},
    };
    bool ok = true;
    pthread_mutex_lock(&models_lock);
    for (cascade_kind kind = CASCADE_HAAR; kind <= CASCADE_LBP; kind++) {
        for (int side = 0; side < 2 && ok; side++) {
            cascade *model = &models.of[kind][side];
            ok = model->stumps ||
                 cascade_read(model, kind, faces_folder(), files[kind][side], error);
        }
    }
    pthread_mutex_unlock(&models_lock);
    return ok;
}

warp_shape faces_shape(int width, int height)
{
    return reduced_shape(width, height, 3, 0.3e6);
}

size_t faces_scratch_bytes(warp_shape shape)
{
    const size_t loading = 4 << 20; /* the first call's files and tables */
    return 2 * (size_t)shape.width * (size_t)shape.height +
           faces_propose_bytes(shape.width, shape.height) + loading;
}

static face_box box_of(const face_candidate *face, const warp_image *image)
{
    double half = face->size / 2;
    double left = fmax(0, face->center.x - half), right = fmin(image->width, face->center.x + half);
    double top = fmax(0, face->center.y - half),
           bottom = fmin(image->height, face->center.y + half);
    return (face_box){left, top, right - left, bottom - top,
                      face->votes / (face->votes + ENOUGH_VOTES)};
}

/* Whether much of the smaller lies in a face already found. */
static bool is_known(const face_candidate *face, const face_candidate *known, int count)
{
    for (int i = 0; i < count; i++) {
        double reach = (face->size + known[i].size) / 2, least = fmin(face->size, known[i].size);
        double across = fmin(least, reach - fabs(face->center.x - known[i].center.x));
        double down = fmin(least, reach - fabs(face->center.y - known[i].center.y));
        if (across > 0 && down > 0 && across * down > 0.35 * least * least)
            return true;
    }
    return false;
}

/* Skin of any tone is redder than it is green or blue. In a picture with colour, a face that is not
 * needs more votes; it is not ruled out, since the light may be coloured. */
static double skin_factor(const face_candidate *face, const warp_image *image)
{
    enum {
        GRID = 8
    };
    int skin = 0, grey = 0;
    for (int j = 0; j < GRID; j++) {
        for (int i = 0; i < GRID; i++) {
            double x = face->center.x + 0.5 * face->size * ((i + 0.5) / GRID - 0.5);
            double y = face->center.y + 0.6 * face->size * ((j + 0.5) / GRID - 0.5);
            const uint8_t *cheek =
                warp_image_pixel(image, (int)clamp_double(x, 0, image->width - 1),
                                 (int)clamp_double(y, 0, image->height - 1));
            skin += cheek[0] > cheek[1] + 3 + cheek[1] / 32 && cheek[0] > cheek[2];
            const uint8_t *any = warp_image_pixel(image, image->width * (2 * i + 1) / (2 * GRID),
                                                  image->height * (2 * j + 1) / (2 * GRID));
            grey += abs(any[0] - any[1]) + abs(any[2] - any[1]) < 8;
        }
    }
    if (grey > 0.9 * GRID * GRID)
        return 0.8;
    return 0.4 + 0.6 * fmin(1, skin / (0.8 * GRID * GRID));
}

/* A picture has many more small windows than large ones, and so more small false alarms. */
static double size_factor(const face_candidate *face, const warp_image *image)
{
    return clamp_double(face->size / sqrt((double)image->width * image->height) / 0.12, 0.5, 1.5);
}

static int larger_first(const void *first, const void *second)
{
    const face_box *a = first, *b = second;
    double order = b->width * b->height - a->width * a->height;
    if (order == 0)
        order = a->y != b->y ? a->y - b->y : a->x - b->x;
    return (order > 0) - (order < 0);
}

static warp_status search(faces_finding *finding, const warp_image *image,
                          const face_pyramid *pyramid, const warp_exec *exec)
{
    face_candidate candidates[MAX_CANDIDATES], faces[MAX_CANDIDATES], certain[MAX_CANDIDATES];
    int count, sure = 0, kept = 0, rejected = 0;
    warp_status status = faces_propose(candidates, &count, &models, pyramid, exec);
    if (status != WARP_OK)
        return status;
    for (int i = 0; i < count && rejected < MAX_REJECTED; i++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        if (is_known(&candidates[i], certain, sure))
            continue;
        face_candidate face = candidates[i];
        status = face_verify(&face, &models, pyramid);
        if (status != WARP_OK)
            return status;
        face.votes *= skin_factor(&face, image) * size_factor(&face, image);
        if (face.votes >= 3 * ENOUGH_VOTES)
            certain[sure++] = face;
        if (face.votes >= ENOUGH_VOTES)
            faces[kept++] = face;
        else
            rejected++;
    }
    qsort(faces, kept, sizeof *faces, face_compare_votes);
    for (int i = 0; i < kept && finding->count < FACES_MAX; i++) {
        if (is_known(&faces[i], faces, finding->count))
            continue;
        faces[finding->count] = faces[i];
        finding->faces[finding->count++] = box_of(&faces[i], image);
    }
    finding->found = finding->count > 0;
    finding->confidence = finding->faces[0].confidence;
    qsort(finding->faces, finding->count, sizeof *finding->faces, larger_first);
    return WARP_OK;
}

bool faces_detect(faces_finding *finding, const warp_image *image, const warp_exec *exec,
                  api_error *error)
{
    *finding = (faces_finding){0};
    if (!load_models(error))
        return false;
    if (image->width < CASCADE_MIN_SIDE || image->height < CASCADE_MIN_SIDE)
        return true;
    face_pyramid pyramid;
    warp_status status = face_pyramid_create(&pyramid, image);
    if (status == WARP_OK)
        status = search(finding, image, &pyramid, exec);
    face_pyramid_free(&pyramid);
    return api_check(error, status);
}

/* The second differences of green over the first: high for crisp edges, whatever their contrast.
 * They are taken two pixels apart, since noise would pass for detail between neighbours. */
static double sharpness(const warp_image *image, face_box area)
{
    const ptrdiff_t steps[] = {(ptrdiff_t)2 * image->channels, 2 * image->stride};
    int64_t first = 1, second = 0;
    for (int y = (int)area.y + 2; y < (int)(area.y + area.height) - 2; y++) {
        for (int x = (int)area.x + 2; x < (int)(area.x + area.width) - 2; x++) {
            const uint8_t *green = warp_image_pixel(image, x, y) + 1;
            for (int i = 0; i < 2; i++) {
                int64_t before = green[-steps[i]] - *green, after = green[steps[i]] - *green;
                first += (after - before) * (after - before);
                second += (after + before) * (after + before);
            }
        }
    }
    return sqrt((double)second / (double)first);
}

void faces_drop_weak(faces_finding *finding, const warp_image *image)
{
    face_box whole = {.width = image->width, .height = image->height};
    double least = finding->count ? IN_FOCUS * sharpness(image, whole) : 0;
    int count = 0;
    finding->confidence = 0;
    for (const face_box *face = finding->faces; face < finding->faces + finding->count; face++) {
        /* A close-up is the subject even if it is soft. */
        bool is_close = face->width > sqrt(whole.width * whole.height) / 3;
        if (face->confidence < CONFIDENT || (!is_close && sharpness(image, *face) < least))
            continue;
        finding->confidence = fmax(finding->confidence, face->confidence);
        finding->faces[count++] = *face;
    }
    finding->count = count;
    finding->found = count > 0;
}
