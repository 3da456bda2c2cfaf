/* Header values of the form `word; name=value; name="value"`. */
#ifndef SERVER_HTTP_HEADER_H
#define SERVER_HTTP_HEADER_H

#include <stdbool.h>
#include <stdint.h>

/* Whether the value starts with that word, in any letter case. `value` may be NULL. */
bool header_is(const char *value, const char *word);

/* A parameter, without its quotes; or NULL. Released with g_free. */
char *header_parameter(const char *value, const char *name);

/* The quality that an Accept header, or NULL, gives to exactly that type; 0 if it does not name it.
 * Wildcards do not count. */
double header_quality(const char *accept, const char *media_type);
/* Whether that is above 0. */
bool header_accepts(const char *accept, const char *media_type);

/* Whether an If-None-Match header, or NULL, covers that ETag. Weak ones count. */
bool header_matches_etag(const char *list, const char *etag);

#define HEADER_DATE_SIZE sizeof "Sun, 06 Nov 1994 08:49:37 GMT"

/* Times are in seconds since 1970. False if the year has no four digits. */
bool header_write_date(char text[HEADER_DATE_SIZE], int64_t time);
/* -1 unless the text, which may be NULL, is a date. */
int64_t header_read_date(const char *text);

#endif
