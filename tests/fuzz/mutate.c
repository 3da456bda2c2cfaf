#include "tests/fuzz/mutate.h"

#include <stdlib.h>

#include "api/ops/op.h"
#include "api/spec/spec.h"
#include "api/spec/tables.h"

#define MAX_OPS 5
#define MAX_ATTEMPTS 20

static void change_shape(GRand *random, json_t *spec)
{
    static const int sides[] = {1, 1, 2, 3, 7, 16, 17, 33, 64, 65, 130, 500};
    static const int long_sides[] = {1000, 5000, 33000, 70000, 250000};
    int a = PICK(random, sides), b = PICK(random, sides);
    if (a <= 3 && !pick(random, 3))
        b = PICK(random, long_sides);
    bool wide = pick(random, 2);
    json_object_set_new(spec, "input",
                        json_pack("{s:{s:i, s:i, s:i, s:i}}", "raw", "width", wide ? b : a,
                                  "height", wide ? a : b, "channels", 1 + pick(random, 4), "depth",
                                  pick(random, 3) ? 8 : 16));
}

/* Replaces or nudges one number or percentage, at any depth. */
static void change_number(GRand *random, json_t *value)
{
    void *member = json_object_iter(value);
    for (int skip = pick(random, json_object_size(value)); skip; skip--)
        member = json_object_iter_next(value, member);
    int index = pick(random, json_array_size(value));
    json_t *child = member ? json_object_iter_value(member) : json_array_get(value, index);
    if (json_is_array(child) || json_is_object(child)) {
        change_number(random, child);
    } else if (child) {
        double number = random_number(random), old = json_number_value(child);
        json_t *changed = json_real(pick(random, 3) ? number : old + number * 1e-6);
        if (member)
            json_object_iter_set_new(value, member, changed);
        else
            json_array_set_new(value, index, changed);
    }
}

static void change_spec(GRand *random, json_t *spec)
{
    json_t *ops = json_object_get(spec, "ops");
    int count = (int)json_array_size(ops), index = pick(random, count);
    json_t *op = json_array_get(ops, index);
    const op_def *def = arg_text(op, "op") ? op_find(arg_text(op, "op")) : NULL;
    int choice = pick(random, 20);
    if (!def || choice < 4) {
        if (count >= MAX_OPS || pick(random, 2))
            json_array_remove(ops, index);
        json_array_insert_new(ops, pick(random, json_array_size(ops) + 1), random_op(random));
    } else if (choice < 6) {
        json_array_remove(ops, index);
    } else if (choice < 8) {
        change_shape(random, spec);
    } else if (choice < 9) {
        change_argument(random, spec, spec_wide_fields, ARG_FIELDS({"linear", .type = ARG_BOOL}));
    } else if (choice < 10 && json_object_del(spec, "variants") != 0 && pick(random, 2)) {
        json_object_set_new(
            spec, "variants",
            json_pack("[{s:[o]}, {s:[o]}]", "ops", random_op(random), "ops", random_op(random)));
    } else if (choice < 14) {
        change_number(random, op);
    } else {
        change_argument(random, op, def->args, def->common_args);
    }
}

/* NULL if the result is not a valid spec. */
static char *changed_text(GRand *random, const uint8_t *text, size_t size)
{
    json_t *spec = json_loadb((const char *)text, size, 0, NULL);
    if (!json_is_array(json_object_get(spec, "ops"))) {
        json_decref(spec);
        spec = json_pack("{s:[], s:{s:s}}", "ops", "output", "format", "raw");
        change_shape(random, spec);
    }
    change_spec(random, spec);
    char *changed = json_dumps(spec, JSON_COMPACT | JSON_REAL_PRECISION(12));
    json_decref(spec);
    api_error error;
    spec = spec_read(&(spec_request){.text = changed, .text_size = strlen(changed)}, &error);
    if (!spec)
        g_clear_pointer(&changed, free);
    json_decref(spec);
    return changed;
}

size_t mutate_spec(uint8_t *text, size_t size, size_t capacity, unsigned seed)
{
    GRand *random = g_rand_new_with_seed(seed);
    char *changed = NULL;
    for (int attempt = 0; !changed && attempt < MAX_ATTEMPTS; attempt++)
        changed = changed_text(random, text, size);
    if (changed && strlen(changed) <= capacity) {
        size = strlen(changed);
        memcpy(text, changed, size);
    }
    free(changed);
    g_rand_free(random);
    return size;
}
