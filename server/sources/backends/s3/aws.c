#include "server/sources/backends/s3/aws.h"

#include <glib.h>
#include <stdlib.h>
#include <string.h>

#define WORD_LETTERS G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "-_"
#define MAX_WORD_BYTES 63

void aws_keys_clear(aws_keys *keys)
{
    g_free(keys->id);
    g_free(keys->secret);
    g_free(keys->token);
    *keys = (aws_keys){0};
}

const char *aws_variable(const char *name, const char *fallback)
{
    const char *value = getenv(name);
    return value && *value ? value : fallback;
}

static bool is_word(const char *text, const char *letters)
{
    return text && *text && !text[strspn(text, letters)] && strlen(text) <= MAX_WORD_BYTES;
}

bool aws_is_region(const char *text)
{
    return is_word(text, WORD_LETTERS);
}

const char *aws_domain(const char *region)
{
    return g_str_has_prefix(region, "cn-") ? "amazonaws.com.cn" : "amazonaws.com";
}

/* Amazon's documents need no parser: the elements that are read have no attributes or children, and
 * a "<" in any text is escaped. */
char *aws_next_element(const char **xml, const char *opening_tag)
{
    const char *start = strstr(*xml, opening_tag);
    if (!start)
        return NULL;
    start += strlen(opening_tag);
    *xml = start + strcspn(start, "<");
    return g_strndup(start, *xml - start);
}

char *aws_element(const char *xml, const char *opening_tag)
{
    return aws_next_element(&xml, opening_tag);
}

char *aws_error_code(const char *xml)
{
    char *code = aws_element(xml, "<Code>");
    if (!is_word(code, WORD_LETTERS "."))
        g_clear_pointer(&code, g_free);
    return code;
}
