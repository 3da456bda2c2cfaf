#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "server/cli/command.h"
#include "server/cli/terminal.h"
#include "server/http/signature.h"

/* As the server decodes: a % that starts no escape stands for itself. */
static char *decode(GStringChunk *texts, const char *text, size_t length, bool in_query)
{
    char *decoded = g_string_chunk_insert_len(texts, text, (gssize)length), *to = decoded;
    for (const char *from = decoded; *from; from++, to++) {
        if (*from == '%' && g_ascii_isxdigit(from[1]) && g_ascii_isxdigit(from[2])) {
            *to = (char)(g_ascii_xdigit_value(from[1]) * 16 + g_ascii_xdigit_value(from[2]));
            from += 2;
        } else {
            *to = (char)(in_query && *from == '+' ? ' ' : *from);
        }
    }
    *to = '\0';
    return decoded;
}

static GArray *read_query(GStringChunk *texts, const char *query)
{
    GArray *fields = g_array_new(FALSE, FALSE, sizeof(spec_field));
    for (size_t length; *query; query += length) {
        length = strcspn(++query, "&");
        size_t name = strcspn(query, "=&"), value = MIN(name + 1, length);
        spec_field field = {decode(texts, query, name, true),
                            decode(texts, query + value, length - value, true)};
        if (length)
            g_array_append_val(fields, field);
    }
    return fields;
}

static void print_signed(const config *settings, const char *url, const char *path)
{
    GStringChunk *texts = g_string_chunk_new(256);
    size_t path_length = strcspn(path, "?");
    GArray *fields = read_query(texts, path + path_length);
    char expiry[24], hex[DIGEST_HEX_SIZE];
    if (settings->expires_in > 0) {
        g_snprintf(expiry, sizeof expiry, "%.0f", (double)time(NULL) + settings->expires_in);
        signature_remove_field(fields, EXPIRY_FIELD);
        g_array_append_vals(fields, &(spec_field){EXPIRY_FIELD, expiry}, 1);
    }
    const char *decoded_path = decode(texts, path, path_length, false);
    GString *text = signature_text(decoded_path, fields, false);
    signature_make(hex, settings->signing_keys->pdata[0], text);
    g_string_free(text, TRUE);
    text = signature_text(decoded_path, fields, true);
    printf("%.*s%s%s" SIGNATURE_FIELD "=%s\n", (int)(path - url), url, text->str,
           g_str_has_suffix(text->str, "?") ? "" : "&", hex);
    g_string_free(text, TRUE);
    g_array_unref(fields);
    g_string_chunk_free(texts);
}

static int sign(const config *settings)
{
    const char *mistake =
        settings->signing_keys->len ? NULL : "sign needs --signing-key or --signing-key-file";
    for (unsigned i = 0; !mistake && i < settings->operands->len; i++) {
        const char *url = settings->operands->pdata[i], *path = strstr(url, SIGNED_PATHS);
        if (path)
            print_signed(settings, url, path);
        else
            mistake = "a URL to sign has the path " SIGNED_PATHS "SOURCE/KEY";
    }
    if (mistake)
        terminal_say("%s", mistake);
    return mistake ? EXIT_USAGE : EXIT_SUCCESS;
}

const command sign_command = {
    .name = "sign",
    .operands = "URL...",
    .summary = "Sign image URLs for a server that has a signing key.",
    .details = "  imgwarp sign --signing-key-file key.txt '/v1/images/photos/cat.jpg?w=400'\n"
               "\n"
               "Prints each URL with its signature added. Give a whole URL, or only its path and\n"
               "query. If there are several keys, the first is used.\n",
    .flag_groups = FLAGS_SIGN,
    .min_operands = 1,
    .max_operands = G_MAXUINT,
    .run = sign,
};
