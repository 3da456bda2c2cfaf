/* The OpenAPI document: the outlines in openapi/, with the tables' schemas, and with what routes
 * have in common written out. These keys of the outlines are replaced:
 *
 *   x-takes-spec    the query's spec, preset and shorthand
 *   x-takes-compare-options   the thresholds and settings of a comparison
 *   x-revalidates   If-None-Match, and 304
 *   x-problems      error statuses, beside those that any route can give
 *   x-headers       a response's headers, beside those that any can have */
#include <glib.h>

#include "api/describe/build.h"
#include "api/describe/describe.h"
#include "api/job/options.h"
#include "api/points/points.h"
#include "api/spec/tables.h"

#define HOME "#/components/schemas/"
#define PROBLEM "Problem"

static const unsigned char paths_outline[] = {
#include "openapi/paths.inc"
};
static const unsigned char components_outline[] = {
#include "openapi/components.inc"
};
static const unsigned char answers_outline[] = {
#include "openapi/answers.inc"
};
#define READ(outline) json_loadb((const char *)(outline), sizeof(outline), 0, NULL)

/* The functions that return bool give false when out of memory. This one takes over `value`. */
static bool set(json_t *object, const char *key, json_t *value)
{
    return json_object_set_new(object, key, value) == 0;
}

static json_t *component(const char *kind, const char *name)
{
    return json_pack("{ss+++}", "$ref", "#/components/", kind, "/", name);
}

/* The member, as a new reference; an empty list if there is none. */
static json_t *take_list(json_t *object, const char *key)
{
    json_t *list = json_incref(json_object_get(object, key));
    json_object_del(object, key);
    return list ? list : json_array();
}

static bool take_mark(json_t *object, const char *key)
{
    return json_object_del(object, key) == 0;
}

static bool complete_response(json_t *response)
{
    if (arg_has(response, "$ref"))
        return true;
    json_t *names = take_list(response, "x-headers"), *headers = json_object();
    for (const char *const *name =
             ARG_CHOICES("X-Request-Id", "Vary", "Access-Control-Allow-Origin",
                         "Access-Control-Expose-Headers", "Timing-Allow-Origin");
         *name; name++)
        headers = with_member(headers, *name, component("headers", *name));
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        headers = with_member(headers, name, component("headers", name));
    }
    json_decref(names);
    return set(response, "headers", headers);
}

static bool complete_problem(json_t *response)
{
    return set(json_object_get(response, "headers"), "Cache-Control",
               component("headers", "Cache-Control")) &&
           set(response, "content",
               json_pack("{s{so}}", "application/problem+json", "schema",
                         component("schemas", PROBLEM)));
}

static bool complete_responses(json_t *responses)
{
    const char *name;
    json_t *response;
    json_object_foreach (responses, name, response) {
        if (!complete_response(response) ||
            (g_str_has_prefix(name, PROBLEM) && !complete_problem(response)))
            return false;
    }
    return true;
}

/* Lists and objects are plain text in a query: crop=0,0,80,60. */
static json_t *query_parameter(const arg_def *def)
{
    if (def->type == ARG_LIST) /* the key is repeated */
        return json_pack("{ss ss ss s{ss s{ss}}}", "name", def->name, "in", "query", "description",
                         def->help, "schema", "type", "array", "items", "type", "string");
    /* An integer that may be a word keeps its type, for the clients that are made from this. */
    bool is_text = def->type == ARG_RECT || def->type == ARG_COLOR ||
                   (def->type == ARG_EITHER && def->fields->type != ARG_INTEGER);
    return json_pack(
        "{ss ss ss so}", "name", def->name, "in", "query", "description", def->help, "schema",
        is_text ? json_pack("{ss}", "type", "string") : describe_argument_schema(def, HOME));
}

static bool complete_parameters(json_t *operation, bool revalidates)
{
    json_t *list = take_list(operation, "parameters");
    if (take_mark(operation, "x-takes-spec"))
        for (const arg_def *def = spec_query_fields; def->type; def++)
            list = with_item(list, component("parameters", def->name));
    if (take_mark(operation, "x-takes-compare-options"))
        for (const arg_def *def = compare_options; def->type; def++)
            list = with_item(list, query_parameter(def));
    if (revalidates)
        list = with_item(list, component("parameters", "If-None-Match"));
    return set(operation, "parameters", with_item(list, component("parameters", "X-Request-Id")));
}

static bool add_problems(json_t *operation)
{
    json_t *statuses = take_list(operation, "x-problems");
    const json_t *security = json_object_get(operation, "security");
    if (!security || json_array_size(security))
        statuses = with_item(statuses, json_integer(401));
    for (const int *status = (const int[]){405, 500, 503, 0}; *status; status++)
        statuses = with_item(statuses, json_integer(*status));
    bool ok = statuses != NULL;
    for (size_t i = 0; ok && i < json_array_size(statuses); i++) {
        char name[sizeof PROBLEM "999"];
        g_snprintf(name, sizeof name, PROBLEM "%d",
                   (int)json_integer_value(json_array_get(statuses, i)));
        ok = set(json_object_get(operation, "responses"), name + sizeof PROBLEM - 1,
                 component("responses", name));
    }
    json_decref(statuses);
    return ok;
}

static bool complete_operation(json_t *operation)
{
    json_t *responses = json_object_get(operation, "responses");
    bool revalidates = take_mark(operation, "x-revalidates");
    return complete_responses(responses) && complete_parameters(operation, revalidates) &&
           (!revalidates || set(responses, "304", component("responses", "NotModified"))) &&
           add_problems(operation);
}

static json_t *head_operation(json_t *get)
{
    json_t *head = json_copy(get);
    json_object_del(head, "operationId");
    return with_member(head, "summary", json_string("The headers of GET"));
}

static json_t *options_operation(void)
{
    return json_pack("{ss s[] s{so} s[i]}", "summary", "A browser's preflight", "security",
                     "responses", "204", component("responses", "Methods"), "x-problems", 403);
}

static bool complete_path(json_t *item)
{
    bool ok = set(item, "options", options_operation());
    for (const char *const *method = ARG_CHOICES("get", "post", "delete", "options"); *method;
         method++)
        if (ok && arg_has(item, *method))
            ok = complete_operation(json_object_get(item, *method));
    json_t *get = json_object_get(item, "get");
    return ok && (!get || set(item, "head", head_operation(get)));
}

static json_t *describe_paths(void)
{
    json_t *paths = READ(paths_outline), *item;
    const char *path;
    json_object_foreach (paths, path, item) {
        if (!complete_path(item)) {
            json_decref(paths);
            return NULL;
        }
    }
    return paths;
}

json_t *describe_api_schemas(void)
{
    const arg_def map_request = {.type = ARG_OBJECT, .fields = geometry_map_fields};
    json_t *named = with_member(describe_schema_definitions(HOME), "MapRequest",
                                describe_argument_schema(&map_request, HOME));
    if (json_object_update_new(named, READ(answers_outline)) == 0)
        return named;
    json_decref(named);
    return NULL;
}

static json_t *describe_components(void)
{
    json_t *components = with_member(READ(components_outline), "schemas", describe_api_schemas());
    bool ok = complete_responses(json_object_get(components, "responses"));
    for (const arg_def *def = spec_query_fields; ok && def->type; def++)
        ok = set(json_object_get(components, "parameters"), def->name, query_parameter(def));
    if (ok)
        return components;
    json_decref(components);
    return NULL;
}

json_t *describe_openapi(void)
{
    /* The empty requirement stands for a server that has no API key. */
    return json_pack("{ss s{ss ss ss s{ss ss}} s[{ss}] s[{s[]} {}] so so}", "openapi", "3.1.0",
                     "info", "title", "imgwarp", "version", IMGWARP_VERSION, "summary",
                     "An HTTP image-transform service.", "license", "name", "MIT", "identifier",
                     "MIT", "servers", "url", ".", "security", "apiKey", "paths", describe_paths(),
                     "components", describe_components());
}
