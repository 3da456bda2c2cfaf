#include "api/job/options.h"

#include <glib.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "api/analysis/changes.h"
#include "api/analysis/shift.h"
#include "api/args/names.h"
#include "api/detect/lens/chessboard.h"
#include "api/ops/detect/detected.h"
#include "api/ops/geometry/subject.h"

/* Calibration takes many pictures, so it finds the boards itself and uses only the preview. */
static const op_detector chessboard_preview = {.preview_shape = chessboard_shape};

const detection detections[] = {
    {"skew", "How far a scan's lines lean.", ARG_FIELDS(MAX_ANGLE_ARG), &skew_detector},
    {"page", "The corners of a document, card or whiteboard.", (const arg_def[]){{0}},
     &page_detector},
    {"match", "How to move the image to line it up with the reference.",
     ARG_FIELDS(MATCH_MODEL_ARG), &match_detector},
    {"lens", "A camera's lens, from photos of a chessboard.",
     ARG_FIELDS({"board", ARG_TEXT, "The board's inner corners, across and down, as in 9x6.",
                 .required = true, .max = 32},
                {"model", ARG_CHOICE, "As for the `lens` operation.", .preset = "\"brown\"",
                 .choices = ARG_CHOICES("brown", "fisheye")}),
     &chessboard_preview},
    {"faces", "Where the faces are.", (const arg_def[]){{0}}, &faces_detector},
    {"crop", "The largest window of a shape that keeps the subject.",
     ARG_FIELDS({"aspect", ARG_RATIO, "Width divided by height, as in 1.5 or 3:2.",
                 .required = true, .min = 0.001, .max = 1000}),
     &crop_detector},
    {0},
};

const detection *detection_named(const char *what)
{
    for (const detection *each = detections; what && each->name; each++)
        if (strcmp(each->name, what) == 0)
            return each;
    return NULL;
}

bool detect_is_option(const char *name)
{
    for (const detection *each = detections; each->name; each++)
        for (const arg_def *option = each->options; option->type; option++)
            if (name_matches(name, option->name))
                return true;
    return false;
}

static bool add_field(json_t *given, const spec_field *field, api_error *error)
{
    if (!field->value && name_matches(field->name, "pad"))
        return add_field(given, &(spec_field){"pad", "true"}, error);
    if (!field->value || !g_utf8_validate(field->name, -1, NULL) ||
        !g_utf8_validate(field->value, -1, NULL))
        return api_fail(error, 400, "malformed_query", "%.60s needs a value in UTF-8", field->name);
    if (name_matches(field->name, "ignore")) {
        bool ok =
            arg_has(given, "ignore") || json_object_set_new(given, "ignore", json_array()) == 0;
        return !field->value[0] ||
               (ok && json_array_append_new(json_object_get(given, "ignore"),
                                            json_string(field->value)) == 0) ||
               api_fail_memory(error);
    }
    if (arg_has(given, field->name))
        return api_fail(error, 400, "malformed_query", "%.60s is given twice; keep one",
                        field->name);
    /* A form sends the fields that were left empty, too. */
    return !field->value[0] ||
           json_object_set_new(given, field->name, json_string(field->value)) == 0 ||
           api_fail_memory(error);
}

/* Errors have no pointer, since there is no document for one to point into. */
static json_t *read_fields(const spec_field *fields, int count, const arg_def *table,
                           const char *owner, api_error *error)
{
    json_t *given = json_object();
    bool ok = given || api_fail_memory(error);
    for (int i = 0; ok && i < count; i++)
        ok = add_field(given, &fields[i], error);
    json_t *options = ok ? spec_object_normalize(given, table, owner, error) : NULL;
    json_decref(given);
    error->pointer[0] = '\0';
    return options;
}

static bool is_board_side(guint64 side)
{
    return side >= CHESSBOARD_MIN_SIDE && side <= CHESSBOARD_MAX_SIDE;
}

/* Its normal form is [columns, rows]. */
static bool normalize_board(json_t *options, api_error *error)
{
    const char *text = arg_text(options, "board");
    if (!text)
        return true;
    char *end;
    guint64 columns = g_ascii_strtoull(text, &end, 10), rows = 0;
    end += strspn(end, " ");
    size_t sign = g_str_has_prefix(end, "×") ? strlen("×") : *end && strchr("xX*,", *end);
    if (sign)
        rows = g_ascii_strtoull(end + sign, &end, 10);
    if (*end || !is_board_side(columns) || !is_board_side(rows))
        return api_fail(error, 422, "invalid_argument",
                        "board is \"%s\"; give the inner corners across and down, each from %d to "
                        "%d, as in 9x6",
                        text, CHESSBOARD_MIN_SIDE, CHESSBOARD_MAX_SIDE);
    return json_object_set_new(options, "board",
                               json_pack("[ff]", (double)columns, (double)rows)) == 0 ||
           api_fail_memory(error);
}

json_t *detect_options_read(const char *what, const spec_field *fields, int count, api_error *error)
{
    const detection *kind = detection_named(what);
    if (!kind) {
        api_fail(error, 404, "not_found",
                 "\"%.60s\" cannot be detected; choose skew, page, match, lens, faces or crop",
                 what);
        return NULL;
    }
    char owner[32];
    snprintf(owner, sizeof owner, "detect %s", kind->name);
    json_t *options = read_fields(fields, count, kind->options, owner, error);
    if (!options && strcmp(kind->name, "lens") == 0 && strcmp(error->code, "missing_argument") == 0)
        api_fail(
            error, 422, "missing_argument",
            "detect lens needs board: the chessboard's inner corners across and down, as in 9x6");
    if (options && normalize_board(options, error) &&
        (json_object_set_new(options, "what", json_string(kind->name)) == 0 ||
         api_fail_memory(error)))
        return options;
    json_decref(options);
    return NULL;
}

const arg_def compare_options[] = {
    {"max_changed", ARG_TEXT, "Fail if more pixels changed: a count, or a percentage such as 0.1%.",
     .max = 32},
    {"tolerance", ARG_INTEGER, "Colours this many levels (of 255) apart, or fewer, are the same.",
     .preset = G_STRINGIFY(CHANGES_TOLERANCE), .max = 255},
    {"min_psnr", ARG_NUMBER, "Fail if the PSNR is lower, in dB.", .max = 1000},
    {"min_ssim", ARG_NUMBER, "Fail if the SSIM is lower.", .max = 1},
    {"min_ssimulacra2", ARG_NUMBER, "Fail if the SSIMULACRA2 score is lower.", .max = 100},
    {"max_error", ARG_NUMBER, "Fail if any sample differs by more.", .max = 65535},
    {"ignore", ARG_LIST, "Rectangles of the reference to leave out, each as x,y,width,height.",
     .max = 256, .item = ARG_ITEM(.type = ARG_RECT)},
    {"align", ARG_INTEGER, "Forgive a shift of up to this many pixels, and judge the overlap.",
     .preset = "0", .max = SHIFT_MAX},
    {"pad", ARG_BOOL,
     "Accept unequal sizes, and line the rows up. What only one picture has counts as changed.",
     .preset = "false"},
    {0},
};

bool compare_is_option(const char *name)
{
    for (const arg_def *option = compare_options; option->type; option++)
        if (name_matches(name, option->name))
            return true;
    return false;
}

/* In normal form it is a count, or a share from 0 to 1 under the name max_changed_share. */
static bool normalize_max_changed(json_t *options, api_error *error)
{
    const char *text = arg_text(options, "max_changed");
    if (!text)
        return true;
    char *end;
    double most = g_ascii_strtod(text, &end);
    const char *unit = end + strspn(end, " ");
    bool is_share = strcmp(unit, "%") == 0;
    if (end == text || !(most >= 0) ||
        (is_share ? most > 100 : *unit || most > 1e15 || most != floor(most)))
        return api_fail(
            error, 422, "invalid_argument",
            "max_changed is \"%s\"; give a whole number of pixels, or a percentage such "
            "as 0.1%% (in a URL, 0.1%%25)",
            text);
    json_object_del(options, "max_changed");
    return json_object_set_new(options, is_share ? "max_changed_share" : "max_changed",
                               json_real(is_share ? most / 100 : most)) == 0 ||
           api_fail_memory(error);
}

/* An unset shell variable must not turn a check into one that cannot fail. */
static bool check_threshold_given(const spec_field *field, api_error *error)
{
    for (const char *const *name =
             ARG_CHOICES("max_changed", "min_psnr", "min_ssim", "min_ssimulacra2", "max_error");
         *name; name++)
        if (field->value && !field->value[0] && name_matches(field->name, *name))
            return api_fail(error, 422, "invalid_argument",
                            "%s is empty; give it a value, or leave it out", *name);
    return true;
}

json_t *compare_options_read(const spec_field *fields, int count, compare_picture wanted,
                             api_error *error)
{
    for (int i = 0; i < count; i++)
        if (!check_threshold_given(&fields[i], error))
            return NULL;
    json_t *options = read_fields(fields, count, compare_options, "compare", error);
    if (options && normalize_max_changed(options, error) &&
        (json_object_set_new(options, "picture", json_real(wanted)) == 0 || api_fail_memory(error)))
        return options;
    json_decref(options);
    return NULL;
}

char *compare_missed(const json_t *measures, const json_t *options, bool as_flags)
{
    static const struct {
        const char *measure, *option, *key, *flag;
        bool is_floor;
        double scale;
        const char *unit;
    } rules[] = {
        {"changed", "max_changed", "max_changed", "--max-changed", false, 1, ""},
        {"changed_share", "max_changed_share", "max_changed", "--max-changed", false, 100, "%"},
        {"psnr", "min_psnr", "min_psnr", "--min-psnr", true, 1, ""},
        {"ssim", "min_ssim", "min_ssim", "--min-ssim", true, 1, ""},
        {"ssimulacra2", "min_ssimulacra2", "min_ssimulacra2", "--min-ssimulacra2", true, 1, ""},
        {"max_error", "max_error", "max_error", "--max-error", false, 1, ""},
    };
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(rules); i++) {
        const json_t *measure = json_object_get(measures, rules[i].measure);
        double value = json_number_value(measure), limit = arg_number(options, rules[i].option);
        /* The PSNR of equal pictures is null. */
        if (!arg_has(options, rules[i].option) || json_is_null(measure) ||
            (rules[i].is_floor ? value >= limit : value <= limit))
            continue;
        value *= rules[i].scale;
        limit *= rules[i].scale;
        /* Enough decimals to tell the two apart, and never an exponent. */
        int decimals = (int)fmin(fmax(2 - floor(log10(fabs(value - limit))), 0), 12);
        g_string_append_printf(text, "%s%s is %.*f%s, %s %s %.8g%s", text->len ? "; " : "",
                               rules[i].measure, value == floor(value) ? 0 : decimals, value,
                               rules[i].unit, rules[i].is_floor ? "below" : "above",
                               as_flags ? rules[i].flag : rules[i].key, limit, rules[i].unit);
    }
    return g_string_free(text, text->len == 0);
}
