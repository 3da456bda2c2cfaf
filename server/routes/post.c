/* The routes that take their input as a request body. */
#include <string.h>

#include "api/spec/spec.h"
#include "server/routes/result.h"
#include "server/routes/routes.h"

/* A longer part is a file, even if it is named like a shorthand key. */
#define MAX_FIELD_BYTES 1024

/* What a request says about its spec. The texts are borrowed, or lie in `copies`. */
typedef struct wording {
    const api_part *spec;
    GArray *fields;
    GPtrArray *copies;
} wording;

static bool is_named(const char *name, const char *word)
{
    return g_ascii_strcasecmp(name, word) == 0;
}

static bool is_field(const api_part *part)
{
    return (spec_is_field(part->name) || is_named(part->name, "include")) &&
           part->size <= MAX_FIELD_BYTES &&
           g_utf8_validate_len((const char *)part->data, part->size, NULL);
}

static void add_field(wording *words, const api_part *part)
{
    char *value = g_strstrip(g_strndup((const char *)part->data, part->size));
    g_ptr_array_add(words->copies, value);
    spec_field field = {part->name, value};
    if (*value) /* a form sends its blank inputs too */
        g_array_append_val(words->fields, field);
}

static bool has_part(const order *wanted, const char *name)
{
    for (unsigned i = 0; i < wanted->parts->len; i++)
        if (strcmp(g_array_index(wanted->parts, order_part, i).part.name, name) == 0)
            return true;
    return false;
}

static bool sort_part(order *wanted, wording *words, const upload_part *sent, api_error *error)
{
    const char *name = sent->part.name;
    order_part part = {sent->part, sent->hash};
    bool repeated = false;
    if (is_named(name, "image") || is_named(name, "file")) {
        repeated = wanted->image.part.name;
        wanted->image = part;
    } else if (is_named(name, "spec")) {
        repeated = words->spec;
        words->spec = sent->part.size ? &sent->part : NULL;
    } else if (is_field(&sent->part)) {
        add_field(words, &sent->part);
    } else {
        if (wanted->kind == JOB_COMPARE && is_named(name, "reference"))
            part.part.name = "reference";
        repeated = has_part(wanted, part.part.name);
        g_array_append_val(wanted->parts, part);
    }
    return !repeated || api_fail(error, 400, "repeated_part",
                                 "part \"%s\" repeats an earlier one; send each once", name);
}

static bool check_image(const order *wanted, api_error *error)
{
    if (wanted->image.part.size)
        return true;
    if (wanted->kind == JOB_MAP || wanted->kind == JOB_FIT)
        return api_fail(error, 400, "no_body", "send a JSON object as the request's body");
    if (!wanted->image.part.name && wanted->parts->len)
        return api_fail(error, 400, "no_image", "no part is named \"image\"; one is named \"%s\"",
                        g_array_index(wanted->parts, order_part, 0).part.name);
    return api_fail(error, 400, "no_image",
                    "there is no image; send it as the body, or as a part named \"image\"");
}

/* `include` belongs to the route, not to the spec. Repeats add up. */
static char *take_include(GArray *fields)
{
    char *include = NULL;
    for (unsigned i = fields->len; i-- > 0;) {
        const spec_field *field = &g_array_index(fields, spec_field, i);
        if (!is_named(field->name, "include"))
            continue;
        if (field->value && *field->value) {
            char *later = include;
            include = g_strjoin(",", field->value, later, NULL);
            g_free(later);
        }
        g_array_remove_index(fields, i);
    }
    return include;
}

static bool read_spec(order *wanted, const wording *words, api_error *error)
{
    if (wanted->kind == JOB_INFO)
        wanted->include = take_include(words->fields);
    bool worded = words->spec || words->fields->len;
    if (wanted->kind == JOB_MAP || wanted->kind == JOB_FIT)
        return !worded || api_fail(error, 400, "unexpected_query",
                                   "this route takes no query; put everything in the JSON body");
    if (!worded && wanted->kind != JOB_TRANSFORM)
        return true;
    spec_request text = {
        .text = words->spec ? (const char *)words->spec->data : NULL,
        .text_size = words->spec ? words->spec->size : 0,
        .fields = (const spec_field *)words->fields->data,
        .field_count = (int)words->fields->len,
        .presets = wanted->service->settings->presets,
    };
    wanted->spec = spec_read(&text, error);
    return wanted->spec != NULL;
}

static bool fill_order(order *wanted, const request *req, const upload *body, api_error *error)
{
    wording words = {.fields = g_array_new(FALSE, FALSE, sizeof(spec_field)),
                     .copies = g_ptr_array_new_with_free_func(g_free)};
    request_query(req, words.fields);
    int count;
    const upload_part *parts = upload_parts(body, &count);
    bool ok = true;
    for (int i = 0; ok && i < count; i++)
        ok = sort_part(wanted, &words, &parts[i], error);
    ok = ok && check_image(wanted, error) && read_spec(wanted, &words, error);
    g_array_unref(words.fields);
    g_ptr_array_unref(words.copies);
    return ok;
}

static void release_upload(void *body)
{
    upload_free(body);
}

static void handle_post(request *req, job_kind kind)
{
    upload *body = request_take_upload(req);
    order *wanted = order_create(request_service(req), kind);
    wanted->holder = body;
    wanted->release = release_upload;
    wanted->held_bytes = upload_size(body);
    api_error error;
    if (fill_order(wanted, req, body, &error)) {
        result_serve(req, wanted);
    } else {
        order_free(wanted);
        request_fail(req, &error);
    }
}

void handle_transform(request *req)
{
    handle_post(req, JOB_TRANSFORM);
}

void handle_info(request *req)
{
    handle_post(req, JOB_INFO);
}

void handle_compare(request *req)
{
    handle_post(req, JOB_COMPARE);
}

void handle_map(request *req)
{
    handle_post(req, JOB_MAP);
}

void handle_fit(request *req)
{
    handle_post(req, JOB_FIT);
}
