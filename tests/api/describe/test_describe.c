#include "api/describe/describe.h"
#include "api/ops/op.h"
#include "tests/api/spec/expect.h"

static const arg_def fields[] = {
    {"size", ARG_EITHER, "How large.", .preset = "\"auto\"",
     .fields = ARG_FIELDS({.type = ARG_CHOICE, .choices = ARG_CHOICES("auto")},
                          {.type = ARG_NUMBER, .max = 2.5, .above_min = true})},
    {0},
};

/* Through text, as a client gets it. Takes over `made`. */
static void expect_document(json_t *made, const char *expected)
{
    char *text = json_dumps(made, 0);
    json_t *read = parse(text);
    expect_json(read, expected);
    json_decref(read);
    free(text);
    json_decref(made);
}

TEST(an_argument_is_described_for_forms)
{
    expect_document(describe_arguments(fields),
                    "[{'name': 'size', 'type': 'either', 'help': 'How large.', 'default': 'auto', "
                    "'required': false, 'common': false,"
                    "'accepts': 'auto; or a number above 0, up to 2.5', 'alternatives': ["
                    "{'type': 'choice', 'accepts': 'auto', 'choices': ['auto']},"
                    "{'type': 'number', 'accepts': 'a number above 0, up to 2.5', 'min': 0, "
                    "'above_min': true, 'max': 2.5}]}]");
}

TEST(an_argument_is_described_as_a_schema)
{
    expect_document(describe_argument_schema(fields, "#/"),
                    "{'description': 'How large.', 'default': 'auto', 'anyOf': [{'type': 'string', "
                    "'enum': ['auto']},"
                    "{'type': 'number', 'exclusiveMinimum': 0, 'maximum': 2.5}]}");
}

TEST(every_reference_in_the_schema_has_a_definition)
{
    json_t *schema = describe_schema();
    char *text = json_dumps(schema, 0);
    char **pieces = g_strsplit(text, "#/$defs/", -1);
    assert_true(g_strv_length(pieces) > 10);
    for (char **piece = pieces + 1; *piece; piece++) {
        (*piece)[strcspn(*piece, "\"")] = '\0';
        assert_true(arg_has(json_object_get(schema, "$defs"), *piece));
    }
    g_strfreev(pieces);
    free(text);
    json_decref(schema);
}

static void expect_in(const char *page, const char *before, const char *name, const char *after)
{
    char *wanted = g_strconcat(before, name, after, NULL);
    if (!strstr(page, wanted))
        fail_msg("[%s] is missing", wanted);
    g_free(wanted);
}

TEST(the_manuals_have_every_operation_and_argument)
{
    api_error error;
    char *markdown = describe_markdown(), *list = describe_text(NULL, &error);
    for (const op_group *const *group = op_groups; *group; group++) {
        for (const op_def *const *op = (*group)->ops; *op; op++) {
            expect_in(markdown, "\n### ", (*op)->name, "\n");
            expect_in(list, "\n  ", (*op)->name, " ");
            char *page = describe_text((*op)->name, &error);
            const arg_def *def;
            for (int i = 0; (def = arg_at((*op)->args, (*op)->common_args, i)); i++) {
                expect_in(markdown, "\n| `", def->name, "` |");
                expect_in(page, "\n  ", def->name, " ");
            }
            free(page);
        }
    }
    free(markdown);
    free(list);
}

TEST(asking_for_a_misspelt_operation_suggests_one)
{
    api_error error;
    assert_null(describe_text("flaten", &error));
    expect_in(error.detail, "did you mean \"", "flatten", "\"?");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_argument_is_described_for_forms),
        cmocka_unit_test(an_argument_is_described_as_a_schema),
        cmocka_unit_test(every_reference_in_the_schema_has_a_definition),
        cmocka_unit_test(the_manuals_have_every_operation_and_argument),
        cmocka_unit_test(asking_for_a_misspelt_operation_suggests_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
