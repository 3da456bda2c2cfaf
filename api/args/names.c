#include "api/args/names.h"

#include <glib.h>
#include <string.h>

#include "core/base/numbers.h"

#define MAX_COMPARED 32
#define FAR_APART 100

static const char *skip_separators(const char *text)
{
    return text + strspn(text, "_- ");
}

bool name_matches(const char *written, const char *name)
{
    for (;; written++, name++) {
        written = skip_separators(written);
        name = skip_separators(name);
        if (g_ascii_tolower(*written) != g_ascii_tolower(*name))
            return false;
        if (!*name)
            return true;
    }
}

int name_index(const char *written, const char *const *names)
{
    for (int i = 0; names[i]; i++)
        if (name_matches(written, names[i]))
            return i;
    return -1;
}

static bool same_letter(char a, char b)
{
    return g_ascii_tolower(a) == g_ascii_tolower(b);
}

/* Insertions, deletions, changes and swaps of neighbours. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length)
{
    int cost[MAX_COMPARED + 1][MAX_COMPARED + 1] = {0};
    for (int i = 0; i <= a_length; i++) {
        for (int j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = min_int(min_int(cost[i - 1][j], cost[i][j - 1]) + 1,
                                 cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                cost[i][j] = min_int(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a_length][b_length];
}

/* A slip of the fingers ranks before a short or long form, such as "w" for "width". */
static int likeness(const char *written, const char *name)
{
    int written_length = (int)strnlen(written, MAX_COMPARED + 1), length = (int)strlen(name);
    if (written_length == 0 || written_length > MAX_COMPARED || length > MAX_COMPARED)
        return FAR_APART;
    int distance = edit_distance(written, written_length, name, length);
    if (distance <= max_int(written_length, length) / 3)
        return distance;
    if (g_ascii_strncasecmp(written, name, min_int(written_length, length)) == 0)
        return MAX_COMPARED + distance;
    return FAR_APART;
}

void suggestion_offer(suggestion *hint, const char *name)
{
    int distance = likeness(hint->written, name);
    if (distance < (hint->best ? hint->distance : FAR_APART)) {
        hint->best = name;
        hint->distance = distance;
    }
    if (hint->offered[0])
        g_strlcat(hint->offered, ", ", sizeof hint->offered);
    g_strlcat(hint->offered, name, sizeof hint->offered);
}

const char *suggestion_advice(suggestion *hint, const char *otherwise)
{
    size_t listed = strlen(hint->offered);
    if (hint->best)
        g_snprintf(hint->advice, sizeof hint->advice, "did you mean \"%s\"?", hint->best);
    else if (listed > 0 && listed < sizeof hint->offered - 1)
        g_snprintf(hint->advice, sizeof hint->advice, "use one of: %s", hint->offered);
    else
        return otherwise;
    return hint->advice;
}
