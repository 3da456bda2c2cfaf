#include "api/spec/spec.h"

#include <stdlib.h>
#include <warp/expression.h>

#include "api/args/arg.h"
#include "tests/fuzz/fuzz.h"

#define MAX_FIELDS 16

/* Normalising the operations again must change nothing, or equal requests would miss the cache. */
static void read_spec(const spec_request *request)
{
    api_error error = {0};
    json_t *spec = spec_read(request, &error);
    if (!spec) {
        fuzz_check_error(&error);
        return;
    }
    char *canonical = spec_canonical(spec);
    REQUIRE(canonical);
    size_t index;
    json_t *op;
    json_array_foreach (json_object_get(spec, "ops"), index, op) {
        json_t *again = spec_op_normalize(op, &error);
        if (!json_equal(again, op))
            fuzz_fail("%s is not a normal form: %s", canonical,
                      again ? json_dumps(again, JSON_COMPACT) : error.detail);
        json_decref(again);
    }
    free(canonical);
    json_decref(spec);
}

void fuzz_spec_text(const uint8_t *data, size_t size)
{
    read_spec(&(spec_request){.text = (const char *)data, .text_size = size});
}

/* name=value&name=value, already percent-decoded. */
void fuzz_query(const uint8_t *data, size_t size)
{
    char *text = g_strndup((const char *)data, size);
    char **pairs = g_strsplit(text, "&", MAX_FIELDS);
    spec_field fields[MAX_FIELDS];
    int count = 0;
    for (; pairs[count]; count++) {
        char *value = strchr(pairs[count], '=');
        if (value)
            *value++ = '\0';
        fields[count] = (spec_field){pairs[count], value};
    }
    read_spec(&(spec_request){.fields = fields, .field_count = count});
    g_strfreev(pairs);
    g_free(text);
}

/* As JSON if it is that, and otherwise as a string. */
void fuzz_color(const uint8_t *data, size_t size)
{
    json_t *value = json_loadb((const char *)data, size, JSON_DECODE_ANY, NULL);
    char *text = g_utf8_make_valid((const char *)data, (gssize)size);
    json_t *object = json_pack("{s:o}", "color", value ? value : json_string(text));
    api_error error = {0};
    json_t *normal =
        spec_object_normalize(object, ARG_FIELDS({"color", .type = ARG_COLOR}), "fuzz", &error);
    if (!normal)
        fuzz_check_error(&error);
    const json_t *color = json_object_get(normal, "color");
    REQUIRE(!color || json_array_size(color) == 4);
    for (size_t i = 0; i < json_array_size(color); i++) {
        double level = json_number_value(json_array_get(color, i));
        REQUIRE(level >= 0 && level <= 255);
    }
    json_decref(normal);
    json_decref(object);
    g_free(text);
}

void fuzz_expression(const uint8_t *data, size_t size)
{
    char *text = g_strndup((const char *)data, size);
    warp_syntax_error error;
    warp_status checked = warp_expression_check(text, &error);
    warp_map *map = NULL;
    REQUIRE(warp_map_expressions(&map, text, "y", (warp_rect){0, 0, 40, 30}) == checked);
    if (checked == WARP_OK) {
        double xs[] = {0, 20, -1e300, 0.5}, ys[] = {0, 15, 1e-300, 1e9};
        warp_map_forward(map, xs, ys, 1);
        map->methods->backward(map, xs, ys, G_N_ELEMENTS(xs));
    } else {
        REQUIRE(error.problem && error.position >= 0 && error.length >= 0);
        REQUIRE((size_t)error.position + (size_t)error.length <= strlen(text));
    }
    warp_map_free(map);
    g_free(text);
}
