/* --public-edits: what a request with neither a key nor a signature may ask for. */
#include "api/spec/query.h"
#include "server/http/access.h"
#include "server/routes/phases.h"

/* The spec's fields as the spec's reader sees them, so that each has one spelling. */
static json_t *read_query(const parameters *params, api_error *error)
{
    spec_field *own = g_new(spec_field, params->fields->len);
    int count = 0;
    for (unsigned i = 0; i < params->fields->len; i++)
        if (spec_is_field(g_array_index(params->fields, spec_field, i).name))
            own[count++] = g_array_index(params->fields, spec_field, i);
    json_t *query = query_read(own, count, error);
    g_free(own);
    return query;
}

/* What a preset holds is the operator's choice, so it is not judged. */
static edit_level level_of(const parameters *params, const json_t *query)
{
    const char *name = arg_text(query, "format");
    image_format format = name ? format_named(name) : FORMAT_UNKNOWN;
    if (params->spec || arg_has(query, "spec") || arg_has(query, "ops") || format == FORMAT_RAW ||
        format == FORMAT_TIFF)
        return EDITS_ALL;
    /* With src, a part could replace a preset's watermark, and info would show the metadata. */
    size_t keys = json_object_size(query) - arg_has(query, "ixlib");
    return keys == 1 && arg_has(query, "preset") && !params->src ? EDITS_PRESETS : EDITS_QUERY;
}

/* A server that has API keys lets no request get this far without a key or a signature. */
static edit_level level_allowed(const exchange *self)
{
    const config *settings = self->service->settings;
    return self->stored.is_signed || access_has_keys(settings) ? EDITS_ALL : settings->public_edits;
}

phase_status check_public_edits(exchange *self)
{
    edit_level allowed = level_allowed(self);
    if (allowed == EDITS_ALL)
        return PHASE_NEXT;
    json_t *query = read_query(&self->params, &self->error);
    if (!query)
        return PHASE_FAILED;
    /* These two carry their operations in the body. */
    bool takes_json = self->kind == JOB_MAP || self->kind == JOB_FIT;
    edit_level asked = self->foreign ? self->foreign->level
                       : takes_json  ? EDITS_ALL
                                     : level_of(&self->params, query);
    json_decref(query);
    return phase_status_of(asked >= allowed ||
                           api_fail(&self->error, 403, "edit_not_allowed",
                                    "without a key or a signature, a request %s (--public-edits)",
                                    allowed == EDITS_PRESETS
                                        ? "must name a preset, and nothing else"
                                        : "may use the query's keys, but not spec, ops, metadata, "
                                          "or the formats raw and TIFF"));
}
