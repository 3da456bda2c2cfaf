#include "api/describe/topics.h"

#include "api/args/names.h"
#include "api/spec/tables.h"

const topic topics[] = {
    {"spec", "The top level",
     "A spec is an object with these keys. A list of operations, or one operation, is a spec too. "
     "Letter case and separators in keys do not matter: `maxBytes` is `max_bytes`.",
     "{\"ops\": [{\"op\": \"rotate\", \"angle\": 7}, {\"op\": \"resize\", \"width\": 800}],\n"
     " \"output\": {\"format\": \"webp\"}}",
     true, spec_fields},
    {"defaults", "Defaults for the operations",
     "These keys also go at the top level. Each applies to every operation that takes it and does "
     "not set it itself.",
     "{\"background\": \"black\", \"ops\": [{\"op\": \"rotate\", \"angle\": 7}]}", true,
     spec_wide_fields},
    {"input", "input", "How the image is read. The example takes the second page or frame.",
     "{\"input\": {\"frames\": 1}}", true, spec_input_fields},
    {"output", "output", "How the result is written.",
     "{\"output\": {\"format\": \"jpeg\", \"quality\": 70, \"metadata\": \"copyright\"}}", true,
     spec_output_fields},
    {"variants", "variants",
     "Several results from one upload. Each variant starts from the result of `ops`, and has these "
     "keys.",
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
     "A URL can say the common things without JSON. These keys also work as form fields, and apply "
     "after the operations of `spec` or `preset`.",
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

const topic *topic_of_fields(const arg_def *fields)
{
    for (const topic *each = topics; fields && each->name; each++)
        if (each->fields == fields)
            return each;
    return NULL;
}
