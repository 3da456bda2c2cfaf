#include "api/describe/topics.h"

#include "api/args/names.h"
#include "api/spec/tables.h"

const topic topics[] = {
    {"spec", "The top level",
     "A spec is an object with these keys. A list of operations, or one operation, is a spec too. "
     "Letter case and separators in keys do not matter: `maxBytes` is `max_bytes`. A spec may have "
     "up to 1 MiB of text, and 64 operations for each result.",
     "{\"ops\": [{\"op\": \"rotate\", \"angle\": 7}, {\"op\": \"resize\", \"width\": 800}],\n"
     " \"output\": {\"format\": \"webp\"}}",
     true, spec_fields},
    {"defaults", "Defaults for the operations",
     "To set one of these arguments for all operations at once, put it at the top level of the "
     "spec. An operation's own value wins.",
     "{\"background\": \"black\", \"ops\": [{\"op\": \"rotate\", \"angle\": 7}]}", true,
     spec_wide_fields},
    {"input", "input", "How the image is read. The example takes the second page or frame.",
     "{\"input\": {\"frames\": 1}}", true, spec_input_fields},
    {"output", "output", "How the result is written.",
     "{\"output\": {\"format\": \"jpeg\", \"quality\": 70, \"metadata\": \"copyright\"}}", true,
     spec_output_fields},
    {"variants", "variants",
     "To get several results from one upload, list them as `variants`. The image is decoded once, "
     "and each variant starts from the result of the top-level `ops`. The server answers with "
     "multipart/form-data, or with a zip for `Accept: application/zip`.",
     "{\"variants\": [\n"
     "  {\"name\": \"small\", \"ops\": [{\"op\": \"resize\", \"width\": 200}]},\n"
     "  {\"name\": \"large\", \"output\": {\"format\": \"avif\"}}]}",
     true, spec_variant_fields},
    {"parts", "Other files",
     "Where an argument takes a file, write `\"@NAME\"`. Send the file as a multipart field of "
     "that name, or give `--part NAME=FILE` to the command line or the server. `\"@image\"` is the "
     "request's own image, before any operation. The example lays the image over a blurred copy of "
     "itself.",
     "[{\"op\": \"blur\", \"sigma\": 20},\n"
     " {\"op\": \"composite\", \"image\": \"@image\", \"ops\": [{\"op\": \"resize\", \"width\": "
     "\"50%\"}]}]",
     true, NULL},
    {"presets", "Presets",
     "To give specs names, put them in one JSON file and pass it as `--presets FILE`. A request "
     "then says `preset=avatar`, and the command line takes `avatar` as its SPEC.",
     "{\"avatar\": [{\"op\": \"resize\", \"width\": 96, \"height\": 96, \"fit\": \"cover\", "
     "\"gravity\": \"face\"}]}",
     false, NULL},
    {"query", "The query",
     "Common specs need no JSON: put these keys in the URL's query, or send them as form fields. "
     "The operations of `spec`, `preset` or `ops` come first. Then come `rotate`, `flip`, `crop`, "
     "the resize, `blur`, `sharpen` and `radius`, always in that order. A URL may also have "
     "`download`, to save the result as a file, and `v`, to get past a browser's cache.",
     "?w=400&h=300&fit=cover&format=auto", false, spec_query_fields},
    {0},
};

const topic *topic_named(const char *name)
{
    for (const topic *each = topics; each->name; each++)
        if (name_matches(name, each->name))
            return each;
    return NULL;
}

bool topic_has_key(const topic *part, const char *name)
{
    for (const arg_def *def = part->fields; part->is_spec && def && def->type; def++)
        if (name_matches(name, def->name))
            return true;
    return false;
}

const topic *topic_of_fields(const arg_def *fields)
{
    for (const topic *each = topics; fields && each->name; each++)
        if (each->fields == fields)
            return each;
    return NULL;
}
