#include <glib.h>
#include <string.h>
#include <unistd.h>

#include "server/base/files.h"
#include "tests/support/test.h"

/* The lines joined by "|", or the error's text. */
static void check_lines(const char *bytes, size_t size, const char *expected)
{
    char *path;
    int fd = g_file_open_tmp(NULL, &path, NULL);
    assert_true(write_fully(fd, bytes, size));
    close(fd);
    api_error error;
    char **lines = file_read_lines(path, &error);
    char *found = lines ? g_strjoinv("|", lines) : g_strdup(error.detail + strlen(path));
    unlink(path);
    assert_string_equal(found, expected);
    g_free(found);
    g_strfreev(lines);
    g_free(path);
}

#define CHECK_LINES(literal, expected) check_lines(literal, sizeof(literal) - 1, expected)

TEST(every_line_end_and_encoding_gives_the_same_lines)
{
    CHECK_LINES("k\nz\n", "k|z");
    CHECK_LINES("k\r\nz", "k|z");
    CHECK_LINES("k\rz\r", "k|z");
    CHECK_LINES("\xEF\xBB\xBFk\nz", "k|z");
    CHECK_LINES("\xFF\xFEk\0\r\0\n\0z\0", "k|z");
    CHECK_LINES("\xFE\xFF\0k\0\n\0z", "k|z");
    CHECK_LINES("k\0\n\0z\0", "k|z");
    CHECK_LINES("\0k\0\r\0z", "k|z");
    CHECK_LINES("k\r\n\r\nz", "k||z");
    CHECK_LINES("", "");
}

TEST(what_is_not_text_is_refused_with_the_cause)
{
    const char *binary = " holds zero bytes, so it is not UTF-8 or UTF-16 text; save it as UTF-8";
    CHECK_LINES("key\0rest", binary);
    CHECK_LINES("\xFF\xFE\0\0k\0\0\0", binary); /* UTF-32 */
    CHECK_LINES("\xFF\xFEk\0z", " is damaged UTF-16; save it as UTF-8");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_line_end_and_encoding_gives_the_same_lines),
        cmocka_unit_test(what_is_not_text_is_refused_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
