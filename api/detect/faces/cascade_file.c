/* Reads a cascade from OpenCV's XML. The elements come in a fixed order, so it is enough to skip
 * from one tag to the next: an XML parser would take longer than the search for faces. */
#include <stdlib.h>
#include <string.h>

#include <glib.h>

#include "api/detect/faces/cascade.h"

#define MAX_STUMPS 4096

typedef struct cursor {
    const char *at;
    bool failed; /* once set, every read gives 0 or the least value allowed */
} cursor;

static void skip_past(cursor *text, const char *tag)
{
    /* Not strstr, which under AddressSanitizer measures the whole text at each call. */
    size_t length = strlen(tag);
    while (*text->at && (*text->at != *tag || strncmp(text->at, tag, length) != 0))
        text->at++;
    if (*text->at)
        text->at += length;
    else
        text->failed = true;
}

static double read_number(cursor *text, double low, double high)
{
    char *end;
    double value = g_ascii_strtod(text->at, &end);
    text->failed |= end == text->at || !(value >= low && value <= high);
    text->at = end;
    return text->failed ? MAX(low, 0) : value;
}

static float read_real(cursor *text)
{
    return (float)read_number(text, -1e6, 1e6);
}

static int read_element(cursor *text, const char *tag, int low, int high)
{
    skip_past(text, tag);
    return (int)read_number(text, low, high);
}

static void read_stump(cascade_stump *stump, cursor *text, cascade_kind kind)
{
    /* The children 0 and -1 are both leaves; a deeper tree has others. */
    read_element(text, "<internalNodes>", 0, 0);
    read_number(text, -1, -1);
    stump->feature = (int)read_number(text, 0, MAX_STUMPS - 1);
    if (kind == CASCADE_HAAR)
        stump->threshold = read_real(text);
    else
        for (int i = 0; i < 8; i++)
            stump->subset[i] = (uint32_t)(int32_t)read_number(text, INT32_MIN, INT32_MAX);
    skip_past(text, "<leafValues>");
    stump->leaves[0] = read_real(text);
    stump->leaves[1] = read_real(text);
}

/* `cells` of them side by side, and as many below each other, must fit in the window. */
static cascade_rect read_rect(cursor *text, const cascade *model, int cells)
{
    cascade_rect rect = {0};
    rect.x = (uint8_t)read_number(text, 0, model->width);
    rect.y = (uint8_t)read_number(text, 0, model->height);
    rect.width = (uint8_t)read_number(text, 1, (double)(model->width - rect.x) / cells);
    rect.height = (uint8_t)read_number(text, 1, (double)(model->height - rect.y) / cells);
    return rect;
}

static void read_feature(cascade_rect rects[3], cursor *text, const cascade *model)
{
    if (model->kind == CASCADE_LBP) {
        skip_past(text, "<rect>");
        rects[0] = read_rect(text, model, 3);
        return;
    }
    skip_past(text, "<rects>");
    for (int i = 0; i < 3 && strncmp(text->at, "</rects>", 8) != 0; i++) {
        skip_past(text, "<_>");
        rects[i] = read_rect(text, model, 1);
        rects[i].weight = read_real(text);
        skip_past(text, "</_>");
        while (g_ascii_isspace(*text->at))
            text->at++;
    }
}

/* `features` has room for MAX_STUMPS. */
static bool parse(cascade *model, cascade_rect (*features)[3], const char *xml)
{
    cursor text = {xml, false};
    skip_past(&text, model->kind == CASCADE_HAAR ? "<featureType>HAAR" : "<featureType>LBP");
    model->height = read_element(&text, "<height>", CASCADE_MIN_SIDE, CASCADE_MAX_SIDE);
    model->width = read_element(&text, "<width>", CASCADE_MIN_SIDE, CASCADE_MAX_SIDE);
    model->stage_count = read_element(&text, "<stageNum>", 1, G_N_ELEMENTS(model->stages));

    int count = 0, last_feature = 0;
    for (int i = 0; i < model->stage_count; i++) {
        cascade_stage *stage = &model->stages[i];
        stage->end = count + read_element(&text, "<maxWeakCount>", 1, MAX_STUMPS - count);
        skip_past(&text, "<stageThreshold>");
        /* The trainer sets it to one face's very sum, which rounding must not fail. */
        stage->threshold = read_real(&text) - 1e-5f;
        for (; count < stage->end && !text.failed; count++) {
            read_stump(&model->stumps[count], &text, model->kind);
            last_feature = MAX(last_feature, model->stumps[count].feature);
        }
    }
    skip_past(&text, "<features>");
    for (int i = 0; i <= last_feature && !text.failed; i++)
        read_feature(features[i], &text, model);
    for (int i = 0; i < count; i++)
        memcpy(model->stumps[i].rects, features[model->stumps[i].feature], sizeof *features);
    return !text.failed;
}

static bool fail(api_error *error, const char *name, const char *problem)
{
    return api_fail(error, 501, "unavailable",
                    "Finding faces needs %s, which %s. Install the package opencv-data, or set "
                    "IMGWARP_CASCADES to its folder.",
                    name, problem);
}

bool cascade_read(cascade *model, cascade_kind kind, const char *folder, const char *name,
                  api_error *error)
{
    *model = (cascade){.kind = kind, .stumps = calloc(MAX_STUMPS, sizeof *model->stumps)};
    cascade_rect(*features)[3] = calloc(MAX_STUMPS, sizeof *features);
    char *path = g_build_filename(folder, name, NULL), *xml = NULL;
    bool ok = true;
    if (!model->stumps || !features)
        ok = api_fail_memory(error);
    else if (!g_file_get_contents(path, &xml, NULL, NULL))
        ok = fail(error, name, "cannot be read");
    else if (!parse(model, features, xml))
        ok = fail(error, name, "is damaged");
    g_free(xml);
    g_free(path);
    free(features);
    if (!ok)
        cascade_free(model);
    return ok;
}

void cascade_free(cascade *model)
{
    free(model->stumps);
    *model = (cascade){0};
}
