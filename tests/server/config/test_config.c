#include <glib/gstdio.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/config/config.h"
#include "server/config/machine.h"
#include "server/http/listener.h"
#include "tests/support/test.h"

/* Returns the number of mistakes. */
static int read_line(config *settings, const char *line)
{
    char **arguments = g_strsplit(line, " ", 0);
    GString *mistakes = g_string_new(NULL);
    config_read(settings, FLAGS_ENGINE | FLAGS_SERVE, arguments, mistakes);
    int count = 0;
    for (const char *at = mistakes->str; *at; at++)
        count += *at == '\n';
    g_string_free(mistakes, TRUE);
    g_strfreev(arguments);
    return count;
}

TEST(defaults_are_the_documented_ones)
{
    config settings;
    char address[ADDRESS_TEXT_SIZE];
    assert_int_equal(read_line(&settings, "--workers 3"), 0);
    address_text(address, (struct sockaddr *)&settings.listen.storage);
    assert_string_equal(address, "127.0.0.1:8080");
    assert_int_equal(settings.queue, 3 * 64);
    assert_int_equal(settings.cache_size, MIN(256 << 20, machine_memory() / 4));
    assert_int_equal(settings.max_upload, 128 << 20);
    assert_int_equal(settings.max_pixels, 1 << 28);
    assert_int_equal(settings.memory_limit, machine_memory() / 2);
    assert_near(settings.timeout, 30, 0);
    config_free(&settings);
}

TEST(sizes_take_units)
{
    config settings;
    assert_int_equal(
        read_line(&settings, "--cache-size=1.5G --max-upload 10kB --memory-limit 2MiB --queue 0"),
        0);
    assert_int_equal(settings.cache_size, 3 << 29);
    assert_int_equal(settings.max_upload, 10240);
    assert_int_equal(settings.memory_limit, 2 << 20);
    assert_int_equal(settings.queue, 0);
    config_free(&settings);
}

TEST(each_bad_value_is_one_mistake)
{
    static const char *const lines[] = {
        "--cache-size -1",
        "--cache-size 1,5G",
        "--cache-size 0x10",
        "--cache-size 99999999T",
        "--cache-size=",
        "--timeout nan",
        "--timeout 0",
        "--timeout 5m",
        "--workers 0",
        "--workers 1025",
        "--workers 1.5",
        "--workers",
        "--listen 8080",
        "--listen :65536",
        "--cors https://a.test/",
        "--api-key=",
        "--simd mmx",
        "--part a",
        "--allow-format png",
        "--log some",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(lines); i++) {
        config settings;
        if (read_line(&settings, lines[i]) != 1)
            fail_msg("%s", lines[i]);
        config_free(&settings);
    }
}

TEST(a_flag_wins_over_its_variable)
{
    config settings;
    setenv("IMGWARP_QUEUE", "nonsense", 1);
    setenv("IMGWARP_ALLOW_FORMAT", "svg, PDF", 1);
    assert_int_equal(read_line(&settings, "--queue 5"), 0);
    unsetenv("IMGWARP_QUEUE");
    unsetenv("IMGWARP_ALLOW_FORMAT");
    assert_int_equal(settings.queue, 5);
    assert_int_equal(settings.allowed_formats, FORMAT_BIT(FORMAT_SVG) | FORMAT_BIT(FORMAT_PDF));
    config_free(&settings);
}

TEST(tells_loopback_from_other_addresses)
{
    static const char *const lines[] = {"--listen 127.1.2.3:1", "--listen [::1]:1", "--listen :1",
                                        "--listen [::]:1"};
    for (int i = 0; i < 4; i++) {
        config settings;
        assert_int_equal(read_line(&settings, lines[i]), 0);
        assert_int_equal(address_is_loopback(&settings.listen), i < 2);
        config_free(&settings);
    }
}

TEST(a_process_finds_its_own_control_group_in_either_version)
{
    static const char listing[] = "5:cpuset:/a\n4:memory:/pods/b:c\n3:cpuacct,cpu:/d\n0::/e\n";
    static const char *const cases[][2] = {
        {"memory", "/pods/b:c"}, {"cpu", "/d"}, {NULL, "/e"}, {"pids", ""}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        char *path = cgroup_path(listing, cases[i][0]);
        assert_string_equal(path, cases[i][1]);
        g_free(path);
    }
}

TEST(a_control_group_is_bound_by_its_ancestors)
{
    char *root = g_dir_make_tmp(NULL, NULL), *group = g_build_filename(root, "group", NULL);
    char *outer = g_build_filename(root, "max", NULL),
         *inner = g_build_filename(group, "max", NULL);
    g_mkdir(group, 0700);
    g_file_set_contents(inner, "max 100000\n", -1, NULL);
    assert_true(isinf(cgroup_limit(root, "/group", "max")));
    g_file_set_contents(outer, "250000 100000\n", -1, NULL);
    assert_near(cgroup_limit(root, "/group", "max"), 2.5, 0);
    g_file_set_contents(inner, "2\n", -1, NULL);
    assert_near(cgroup_limit(root, "/group", "max"), 2, 0);
    char *made[] = {inner, outer, group, root};
    for (int i = 0; i < 4; i++) {
        g_remove(made[i]);
        g_free(made[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_are_the_documented_ones),
        cmocka_unit_test(sizes_take_units),
        cmocka_unit_test(each_bad_value_is_one_mistake),
        cmocka_unit_test(a_flag_wins_over_its_variable),
        cmocka_unit_test(tells_loopback_from_other_addresses),
        cmocka_unit_test(a_process_finds_its_own_control_group_in_either_version),
        cmocka_unit_test(a_control_group_is_bound_by_its_ancestors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
