/* The table of flags. It drives parsing, the environment variables and --help. */
#ifndef SERVER_CONFIG_FLAGS_H
#define SERVER_CONFIG_FLAGS_H

#include "api/base/error.h"
#include "server/config/config.h"

typedef struct flag flag;

/* Stores the meaning of `text` in a field of the config, or says what is wrong with it. */
typedef bool flag_parser(void *field, const char *text, const flag *self, api_error *error);

struct flag {
    const char *name, *placeholder; /* an empty one marks a switch: no value, and no variable */
    unsigned group;
    bool repeatable; /* its variable then holds a list, separated by commas */
    flag_parser *parse;
    size_t offset;
    const char *help;
    const char *fallback; /* the default, as a user would write it; or NULL */
    double min, max;      /* for numbers */
    const char *heading;  /* in --help, over this flag and those that follow; or NULL */
};

/* Ends with a NULL name. */
extern const flag flag_table[];

/* Of those groups, as it is written in a command line; or NULL. */
const flag *flag_find(const char *spelling, unsigned groups);
/* `origin` is the flag or the variable as the user spelled it, for the line in `mistakes`. */
void flag_apply(config *settings, const flag *option, const char *text, const char *origin,
                GString *mistakes);

flag_parser parse_count;   /* int */
flag_parser parse_size;    /* uint64_t */
flag_parser parse_seconds; /* double */
flag_parser parse_text;    /* char *, for g_free */
flag_parser parse_number;  /* double */
flag_parser parse_switch;  /* bool */
flag_parser parse_redis;   /* redis_address */
flag_parser parse_address, parse_simd, parse_log_level, parse_edit_level, parse_allowed_format,
    parse_presets;
flag_parser parse_texts, parse_key, parse_key_file, parse_origin, parse_network, parse_assignment,
    parse_source, parse_url_prefix, parse_dialect, parse_fallback, parse_widths,
    parse_secret; /* lists */

#endif
