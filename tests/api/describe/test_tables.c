/* What the manual, the schema and the playground rely on, for every entry of every table. */
#include "api/args/names.h"
#include "api/describe/describe.h"
#include "api/ops/op.h"
#include "api/spec/tables.h"
#include "tests/api/spec/expect.h"

static void check_fields(const char *owner, const arg_def *own, const arg_def *common);

static void check_type(const char *owner, const arg_def *def)
{
    arg_range range = arg_range_of(def);
    assert_true(range.min <= range.max);
    assert_true(def->type != ARG_CHOICE || def->choices);
    if (def->type == ARG_LIST)
        check_type(owner, def->item);
    else if (def->type == ARG_OBJECT)
        check_fields(owner, def->fields, NULL);
    else if (def->type == ARG_EITHER)
        for (const arg_def *way = def->fields; way->type; way++)
            check_type(owner, way);
}

static void check_default(const char *owner, const arg_def *def)
{
    api_error error;
    json_t *empty = json_object();
    json_t *filled = spec_object_normalize(empty, (const arg_def[]){*def, {0}}, owner, &error);
    if (def->required || !arg_has(filled, def->name))
        fail_msg("%s has a bad default for %s", owner, def->name);
    json_decref(filled);
    json_decref(empty);
}

static void check_fields(const char *owner, const arg_def *own, const arg_def *common)
{
    const arg_def *def;
    for (int i = 0; (def = arg_at(own, common, i)); i++) {
        if (!def->help || !def->help[0])
            fail_msg("%s has no help for %s", owner, def->name);
        for (int earlier = 0; earlier < i; earlier++)
            assert_false(name_matches(def->name, arg_at(own, common, earlier)->name));
        if (def->preset)
            check_default(owner, def);
        check_type(owner, def);
    }
}

TEST(every_argument_has_help_and_a_valid_default)
{
    check_fields("the spec", spec_fields, spec_wide_fields);
    check_fields("the query", spec_query_fields, NULL);
    for (const op_group *const *group = op_groups; *group; group++) {
        for (const op_def *const *op = (*group)->ops; *op; op++) {
            assert_ptr_equal(op_find((*op)->name), *op);
            assert_true((*op)->summary && g_str_has_suffix((*op)->summary, "."));
            assert_true((*op)->geometry || (*op)->curve || (*op)->apply);
            check_fields((*op)->name, (*op)->args, (*op)->common_args);
        }
    }
}

/* A normal form that is valid in turn can be sent back, as with the answer of /v1/fit. */
TEST(every_example_is_valid_and_so_is_its_normal_form)
{
    json_t *all = describe_operations();
    assert_true(json_array_size(all) > 0);
    for (size_t i = 0; i < json_array_size(all); i++) {
        const json_t *about = json_array_get(all, i);
        api_error error;
        json_t *once = spec_op_normalize(json_object_get(about, "example"), &error);
        json_t *twice = once ? spec_op_normalize(once, &error) : NULL;
        if (!twice)
            fail_msg("%s: %s", arg_text(about, "name"), error.detail);
        expect_equal(twice, once);
        json_decref(once);
        json_decref(twice);
    }
    json_decref(all);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_argument_has_help_and_a_valid_default),
        cmocka_unit_test(every_example_is_valid_and_so_is_its_normal_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
