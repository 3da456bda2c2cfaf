/* fuzz_replay CORPUS runs every target on its corpus. fuzz_replay CORPUS FOLDER instead writes the
 * inputs as FOLDER/TARGET/seed-N, for libFuzzer.
 *
 * A corpus file has one input a line, with \r, \n and \xHH as in C. */
#include <stdio.h>

#include "tests/fuzz/fuzz.h"

static size_t unescape(char *line)
{
    char *out = line;
    for (const char *in = line; *in;) {
        if (in[0] == '\\' && in[1] == 'x' && g_ascii_isxdigit(in[2]) && g_ascii_isxdigit(in[3])) {
            *out++ = (char)(g_ascii_xdigit_value(in[2]) * 16 + g_ascii_xdigit_value(in[3]));
            in += 4;
        } else if (in[0] == '\\' && (in[1] == 'r' || in[1] == 'n')) {
            *out++ = in[1] == 'r' ? '\r' : '\n';
            in += 2;
        } else {
            *out++ = *in++;
        }
    }
    return (size_t)(out - line);
}

static void write_seed(const char *folder, const char *name, int number, const char *data,
                       size_t size)
{
    g_autofree char *parent = g_build_filename(folder, name, NULL);
    g_autofree char *path = g_strdup_printf("%s/seed-%d", parent, number);
    REQUIRE(g_mkdir_with_parents(parent, 0777) == 0);
    REQUIRE(g_file_set_contents(path, data, (gssize)size, NULL));
}

static void replay(const fuzz_target *target, const char *corpus, const char *folder)
{
    g_autofree char *path = g_strdup_printf("%s/%s.txt", corpus, target->name);
    g_autofree char *text = NULL;
    REQUIRE(g_file_get_contents(path, &text, NULL, NULL));
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    for (int i = 0; lines[i] && lines[i + 1]; i++) {
        size_t size = unescape(lines[i]);
        g_autofree void *exact = g_memdup2(lines[i], MAX(size, 1));
        if (folder) {
            write_seed(folder, target->name, i + 1, exact, size);
        } else {
            fprintf(stderr, "%s:%d\n", path, i + 1);
            target->run(exact, size);
        }
    }
}

int main(int count, char **arguments)
{
    if (count < 2)
        fuzz_fail("usage: fuzz_replay CORPUS [FOLDER]");
    fuzz_start();
    for (const fuzz_target *target = fuzz_targets; target->name; target++)
        replay(target, arguments[1], arguments[2]);
    return 0;
}
