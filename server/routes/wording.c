#include "server/routes/wording.h"

#include <string.h>

#include "api/spec/spec.h"
#include "server/http/header.h"

/* A longer part is a file, even if it is named like a shorthand key. */
#define MAX_FIELD_BYTES 1024
/* About a millisecond of parsing. */
#define LONG_WORDING_BYTES 4096

static char *keep(wording *words, char *text)
{
    g_ptr_array_add(words->texts, text);
    return text;
}

void wording_init(wording *words, const request *req)
{
    *words = (wording){.fields = g_array_new(FALSE, FALSE, sizeof(spec_field)),
                       .texts = g_ptr_array_new_with_free_func(g_free)};
    words->accept = keep(words, g_strdup(request_header(req, "Accept")));
    request_query(req, words->fields);
    for (unsigned i = 0; i < words->fields->len; i++) {
        spec_field *field = &g_array_index(words->fields, spec_field, i);
        words->field_bytes += field->value ? strlen(field->value) : 0;
        field->name = keep(words, g_strdup(field->name));
        field->value = keep(words, g_strdup(field->value));
    }
}

void wording_clear(wording *words)
{
    g_array_unref(words->fields);
    g_ptr_array_unref(words->texts);
}

static bool is_include(const char *name)
{
    return g_ascii_strcasecmp(name, "include") == 0;
}

bool wording_take_field(wording *words, const api_part *part)
{
    const char *text = (const char *)part->data;
    size_t longest = g_ascii_strcasecmp(part->name, "ops") == 0 ? SIZE_MAX : MAX_FIELD_BYTES;
    if (!(spec_is_field(part->name) || is_include(part->name)) || part->size > longest ||
        !g_utf8_validate_len(text, part->size, NULL))
        return false;
    spec_field field = {part->name, keep(words, g_strndup(text, part->size))};
    words->field_bytes += part->size;
    if (*g_strstrip((char *)field.value)) /* a form sends its blank inputs too */
        g_array_append_val(words->fields, field);
    return true;
}

bool wording_names_image(const char *name)
{
    return g_ascii_strcasecmp(name, "image") == 0 || g_ascii_strcasecmp(name, "file") == 0;
}

bool wording_fail_no_image(api_error *error)
{
    return api_fail(error, 400, "no_image",
                    "there is no image; send it as the body, or as a part named \"image\"");
}

digest wording_hash(const wording *words)
{
    hasher *hash = hasher_create();
    hasher_add_text(hash, words->accept ? words->accept : "");
    for (unsigned i = 0; i < words->fields->len; i++) {
        const spec_field *field = &g_array_index(words->fields, spec_field, i);
        hasher_add_text(hash, field->name);
        if (field->value)
            hasher_add(hash, "=", 1);
        hasher_add_text(hash, field->value ? field->value : "");
    }
    digest value = hasher_finish(hash);
    hasher_free(hash);
    return value;
}

void wording_read(request *req, const wording *words, errand step)
{
    if (words->field_bytes + (words->spec ? words->spec->size : 0) > LONG_WORDING_BYTES) {
        errand_start(req, request_service(req)->spec_readers, step);
    } else {
        step.run(step.opaque);
        step.then(req, step.opaque);
    }
}

/* `include` belongs to the route, not to the spec. Repeats add up. */
static char *take_include(GArray *fields)
{
    char *include = NULL;
    for (unsigned i = fields->len; i-- > 0;) {
        const spec_field *field = &g_array_index(fields, spec_field, i);
        if (!is_include(field->name))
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

/* Only what can change the result enters the order, and so the key. */
static void negotiate(order *wanted, const char *accept)
{
    bool by_format = wanted->spec && job_negotiates(wanted->spec);
    bool by_container = wanted->kind == JOB_TRANSFORM && json_object_get(wanted->spec, "variants");
    wanted->accepted = by_format ? format_accepted(accept) : 0;
    wanted->zip = by_container && header_accepts(accept, "application/zip");
    wanted->recipe.negotiated = by_format || by_container;
}

bool wording_complete_order(order *wanted, const wording *words, api_error *error)
{
    if (!read_spec(wanted, words, error))
        return false;
    negotiate(wanted, words->accept);
    return order_seal(wanted, error);
}
