/* The phases that read a POST's body. */
#include <string.h>

#include "server/jobs/named_parts.h"
#include "server/routes/phases.h"

/* The longest key fits, percent-encoded and signed. */
#define MAX_SRC_BYTES 8192

static bool decode(exchange *self)
{
    return body_decode_data_urls(self->body, &self->error);
}

phase_status decode_data_urls(exchange *self)
{
    return body_has_data_url(self->body)
               ? exchange_in_background(self, self->service->parsers, decode, NULL)
               : PHASE_NEXT;
}

static bool sort_part(job_inputs *inputs, parameters *params, const body_part *sent,
                      api_error *error)
{
    const char *name = sent->part.name;
    hashed_part file = {sent->part, sent->hash};
    bool repeated = false;
    if (g_ascii_strcasecmp(name, "spec") == 0) {
        repeated = params->spec;
        params->spec = &sent->part;
    } else if (named_parts_are_photos(inputs)) {
        g_array_append_val(inputs->parts, file);
    } else if (body_names_image(name)) {
        repeated = inputs->image.part.name;
        inputs->image = file;
    } else {
        if (named_parts_is_reference(inputs, name))
            file.part.name = "reference";
        repeated = hashed_part_find(inputs->parts, file.part.name);
        g_array_append_val(inputs->parts, file);
    }
    return !repeated || api_fail(error, 400, "repeated_part",
                                 "part \"%s\" repeats an earlier one; send each once", name);
}

static bool check_image(const job_inputs *inputs, const char *src, api_error *error)
{
    if (src)
        return !(inputs->image.part.size || named_parts_are_photos(inputs)) ||
               api_fail(error, 400, "repeated_part", "send the image or name it in src, not both");
    if (inputs->image.part.size || (named_parts_are_photos(inputs) && inputs->parts->len))
        return true;
    if (inputs->kind == JOB_MAP || inputs->kind == JOB_FIT)
        return api_fail(error, 400, "no_body", "send a JSON object as the request's body");
    if (!inputs->image.part.name && inputs->parts->len)
        return api_fail(error, 400, "no_image", "no part is named \"image\"; one is named \"%s\"",
                        g_array_index(inputs->parts, hashed_part, 0).part.name);
    return body_fail_no_image(error);
}

/* Beside an image, a part of that name is a file like any other. */
static void take_src_part(job_inputs *inputs, parameters *params)
{
    const hashed_part *src = hashed_part_find(inputs->parts, "src");
    if (!src || inputs->image.part.size || named_parts_are_photos(inputs))
        return;
    char *url = g_strndup((const char *)src->part.data, MIN(src->part.size, MAX_SRC_BYTES));
    params->src = g_strstrip(parameters_keep(params, url));
    g_array_remove_index(inputs->parts, src - (const hashed_part *)inputs->parts->data);
}

/* The fields go first, since a detection's options say what its files are. */
phase_status sort_parts(exchange *self)
{
    exchange_create_inputs(self);
    int count;
    const body_part *sent = body_parts(self->body, &count);
    GPtrArray *files = g_ptr_array_new();
    for (int i = 0; i < count; i++)
        if (!parameters_add_part(&self->params, &sent[i].part, self->kind))
            g_ptr_array_add(files, (void *)&sent[i]);
    if (self->kind != JOB_MAP && self->kind != JOB_FIT)
        self->params.src = parameters_take_src(&self->params);
    bool ok =
        self->kind != JOB_DETECT ||
        parameters_take_detection(self->inputs, &self->params,
                                  request_path(self->req) + strlen(DETECT_PATH), &self->error);
    for (unsigned i = 0; ok && i < files->len; i++)
        ok = sort_part(self->inputs, &self->params, files->pdata[i], &self->error);
    g_ptr_array_unref(files);
    take_src_part(self->inputs, &self->params);
    self->image_hash = self->inputs->image.hash;
    return phase_status_of(ok && check_image(self->inputs, self->params.src, &self->error));
}
