#include "server/http/header.h"

#include <curl/curl.h>
#include <glib.h>
#include <string.h>
#include <time.h>

static const char *skip_space(const char *text)
{
    return text + strspn(text, " \t\r\n");
}

/* What follows the word and any space after it, or NULL if the text starts otherwise. */
static const char *after_word(const char *text, const char *word)
{
    text = skip_space(text);
    size_t length = strlen(word);
    return g_ascii_strncasecmp(text, word, length) == 0 ? skip_space(text + length) : NULL;
}

static bool ends_item(const char *text)
{
    text = skip_space(text);
    return !*text || *text == ';';
}

bool header_is(const char *value, const char *word)
{
    const char *rest = value ? after_word(value, word) : NULL;
    return rest && ends_item(rest);
}

/* Browsers do not escape backslashes, so one escapes only a quote that cannot be the last. */
static const char *read_value(GString *value, const char *text)
{
    g_string_truncate(value, 0);
    if (*text != '"') {
        size_t length = strcspn(text, ";");
        g_strchomp(g_string_append_len(value, text, (gssize)length)->str);
        return text + length;
    }
    for (text++; *text && *text != '"'; text++) {
        if (text[0] == '\\' && text[1] == '"' && !ends_item(text + 2))
            text++;
        g_string_append_c(value, *text);
    }
    return text;
}

char *header_parameter(const char *value, const char *name)
{
    GString *text = g_string_new(NULL);
    while ((value = strchr(value, ';'))) {
        const char *rest = after_word(++value, name);
        value += strcspn(value, "=;");
        if (*value != '=')
            continue;
        bool wanted = rest == value;
        value = read_value(text, skip_space(value + 1));
        if (wanted)
            return g_string_free(text, FALSE);
    }
    g_string_free(text, TRUE);
    return NULL;
}

double header_quality(const char *accept, const char *media_type)
{
    char **ranges = g_strsplit(accept ? accept : "", ",", 0);
    double accepted = 0;
    for (char **range = ranges; *range; range++) {
        if (!header_is(*range, media_type))
            continue;
        char *quality = header_parameter(*range, "q");
        accepted = quality ? g_ascii_strtod(quality, NULL) : 1;
        g_free(quality);
    }
    g_strfreev(ranges);
    return accepted;
}

bool header_accepts(const char *accept, const char *media_type)
{
    return header_quality(accept, media_type) > 0;
}

bool header_matches_etag(const char *list, const char *etag)
{
    return list && (header_is(list, "*") || strstr(list, etag));
}

/* The program never sets a locale, so the names are English. */
bool header_write_date(char text[HEADER_DATE_SIZE], int64_t time)
{
    struct tm fields;
    return gmtime_r(&(time_t){time}, &fields) &&
           strftime(text, HEADER_DATE_SIZE, "%a, %d %b %Y %H:%M:%S GMT", &fields);
}

int64_t header_read_date(const char *text)
{
    return text ? curl_getdate(text, NULL) : -1;
}
