#include "server/jobs/quarantine.h"
#include "tests/support/test.h"

enum {
    CLEAR,
    SUSPECT,
    REFUSED
};

static const job_identity first = {{{1}}, {{10}}}, same_input = {{{1}}, {{11}}},
                          other = {{{2}}, {{12}}};

static int standing(quarantine *strikes, const job_identity *identity)
{
    bool suspect;
    api_error error;
    if (quarantine_admit(&suspect, strikes, identity, &error))
        return suspect ? SUSPECT : CLEAR;
    assert_int_equal(error.status, 422);
    return REFUSED;
}

TEST(two_crashes_refuse_an_input_whatever_its_spec)
{
    quarantine *strikes = quarantine_create();
    quarantine_strike(strikes, &first, ENGINE_CRASHED);
    assert_int_equal(standing(strikes, &same_input), SUSPECT);
    quarantine_strike(strikes, &same_input, ENGINE_CRASHED);
    assert_int_equal(standing(strikes, &first), REFUSED);
    assert_int_equal(standing(strikes, &other), CLEAR);
    quarantine_free(strikes);
}

TEST(time_and_memory_count_against_one_request)
{
    quarantine *strikes = quarantine_create();
    quarantine_strike(strikes, &first, ENGINE_STUCK);
    quarantine_strike(strikes, &first, ENGINE_TOO_LARGE);
    assert_int_equal(standing(strikes, &first), REFUSED);
    assert_int_equal(standing(strikes, &same_input), CLEAR);
    quarantine_free(strikes);
}

TEST(only_the_request_that_earned_a_strike_can_clear_it)
{
    quarantine *strikes = quarantine_create();
    quarantine_strike(strikes, &first, ENGINE_CRASHED);
    quarantine_acquit(strikes, &same_input);
    assert_int_equal(standing(strikes, &first), SUSPECT);
    quarantine_acquit(strikes, &first);
    assert_int_equal(standing(strikes, &first), CLEAR);
    quarantine_free(strikes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_crashes_refuse_an_input_whatever_its_spec),
        cmocka_unit_test(time_and_memory_count_against_one_request),
        cmocka_unit_test(only_the_request_that_earned_a_strike_can_clear_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
