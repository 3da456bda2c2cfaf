#include "server/cli/result_files.h"

#include <stdlib.h>
#include <string.h>

#include "server/cli/output.h"
#include "server/http/multipart.h"

#define NAME_HASH_DIGITS 16

static void clear_file(void *opaque)
{
    result_file *file = opaque;
    g_free(file->variant);
    g_free(file->path);
    json_decref(file->included);
}

/* `type` may go on after its line. Raw pixels have no type of their own. */
static image_format format_of_type(const char *type)
{
    for (image_format each = FORMAT_JPEG; each < FORMAT_COUNT; each++) {
        const char *name = format_describe(each)->media_type;
        if (g_str_has_prefix(name, "image/") && strcspn(type, "\r") == strlen(name) &&
            g_str_has_prefix(type, name))
            return each;
    }
    return FORMAT_RAW;
}

static const char *value_after(const char *headers, const char *lead)
{
    const char *found = strstr(headers, lead);
    return found ? found + strlen(lead) : "";
}

static result_file variant_file(const job_result *result, const multipart *form, int index)
{
    const multipart_part *part = &form->parts[index];
    size_t start = index ? part[-1].offset + part[-1].size : 0;
    char *headers = g_strndup((const char *)result->body.data + start, part->offset - start);
    result_file file = {
        .variant = g_strdup(part->name),
        .format = format_of_type(value_after(headers, "\nContent-Type: ")),
        .width = (int)strtol(value_after(headers, "\nX-Image-Width: "), NULL, 10),
        .height = (int)strtol(value_after(headers, "\nX-Image-Height: "), NULL, 10),
        .data = result->body.data + part->offset,
        .size = part->size,
    };
    g_free(headers);
    return file;
}

static bool only_dots(const char *name)
{
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
}

/* Takes the JSON off the end of the body. NULL if there is none. */
static json_t *take_included(api_bytes *body)
{
    const uint8_t *zero = memrchr(body->data, 0, body->size);
    size_t whole = body->size;
    body->size = zero ? (size_t)(zero - body->data) : whole;
    return zero ? json_loadb((const char *)zero + 1, whole - body->size - 1, 0, NULL) : NULL;
}

GArray *result_files(const job_result *result, bool includes, api_error *error)
{
    api_bytes body = result->body;
    json_t *included = includes ? take_included(&body) : NULL;
    multipart form = {0};
    bool has_variants = g_str_has_prefix(result->content_type, "multipart/");
    bool ok = (!includes || included || api_fail_memory(error)) &&
              (!has_variants || (multipart_start(&form, result->content_type, error) &&
                                 multipart_scan(&form, body.data, body.size, error)));
    GArray *files = g_array_new(FALSE, FALSE, sizeof(result_file));
    g_array_set_clear_func(files, clear_file);
    for (int i = 0; ok && i < (has_variants ? form.count : 1); i++) {
        result_file file = has_variants
                               ? variant_file(result, &form, i)
                               : (result_file){.format = format_of_type(result->content_type),
                                               result->width,
                                               result->height,
                                               body.data,
                                               body.size};
        bytes_hash(file.sha256, file.data, file.size);
        file.included = json_incref(json_array_get(included, i));
        g_array_append_val(files, file);
        /* The name becomes part of a path, and an engine that a file has taken over could choose
         * it. */
        ok =
            !file.variant || (!strchr(file.variant, '/') && !only_dots(file.variant)) ||
            api_fail(error, 500, "engine_error", "the engine named a variant \"%s\"", file.variant);
    }
    json_decref(included);
    if (!ok)
        g_clear_pointer(&files, g_array_unref);
    return files;
}

/* For g_free. A file such as "...jpg" keeps its extension, or its name would lead out of the
 * output directory. */
static char *input_name(const listed_file *input)
{
    char *name = g_path_get_basename(input->stem);
    if (!only_dots(name))
        return name;
    g_free(name);
    return g_path_get_basename(input->path);
}

/* What the word in braces at `at` stands for, for g_free; NULL if it is none of them. */
static char *field_value(const char *at, const result_file *file, const listed_file *input)
{
    const format_info *format = format_describe(file->format);
    const char *own = path_extension(input->path);
    if (g_str_has_prefix(at, "{name}"))
        return input_name(input);
    if (g_str_has_prefix(at, "{input_ext}"))
        return g_strdup(format_named(own) == FORMAT_UNKNOWN ? "" : own);
    /* The input's own spelling, such as JPEG or tiff, stays if the format does. */
    if (g_str_has_prefix(at, "{ext}"))
        return g_strdup(!file->variant && format_named(own) == file->format ? own
                                                                            : format->extension);
    if (g_str_has_prefix(at, "{format}"))
        return g_strdup(format->name);
    if (g_str_has_prefix(at, "{variant}"))
        return g_strdup(file->variant ? file->variant : "");
    if (g_str_has_prefix(at, "{hash}"))
        return g_strndup(file->sha256, NAME_HASH_DIGITS);
    if (g_str_has_prefix(at, "{width}"))
        return g_strdup_printf("%d", file->width);
    return g_str_has_prefix(at, "{height}") ? g_strdup_printf("%d", file->height) : NULL;
}

/* NULL if a brace opens no field. */
static char *expand(const char *template, const result_file *file, const listed_file *input)
{
    GString *text = g_string_new(NULL);
    for (const char *at = template; *at; at++) {
        if (*at != '{') {
            g_string_append_c(text, *at);
            continue;
        }
        char *value = field_value(at, file, input);
        if (!value)
            return g_string_free(text, TRUE);
        g_string_append(text, value);
        g_free(value);
        at = strchr(at, '}');
    }
    return g_string_free(text, FALSE);
}

bool name_template_check(const char *template, api_error *error)
{
    char sample[] = "a";
    char *name = expand(template, &(result_file){.format = FORMAT_PNG},
                        &(listed_file){.path = sample, .stem = sample});
    if (!name)
        return api_fail(error, 400, "invalid_flag",
                        "--name has an unknown field in \"%s\"; the fields are {name}, {ext}, "
                        "{input_ext}, {variant}, {width}, {height}, {format} and {hash}",
                        template);
    char **folders = g_strsplit(name, "/", 0);
    bool is_inside = *template && *template != '/' && !g_str_has_suffix(template, "/") &&
                     !g_strv_contains((const char *const *)folders, "..");
    g_strfreev(folders);
    g_free(name);
    return is_inside ||
           api_fail(error, 400, "invalid_flag",
                    "--name must name a file inside the output directory, not \"%s\"", template);
}

char *name_template_fill(const char *template, const result_file *file, const listed_file *input)
{
    char *name = expand(template, file, input), *folder = g_path_get_dirname(input->stem);
    char *path = strcmp(folder, ".") == 0 ? g_strdup(name) : g_build_filename(folder, name, NULL);
    g_free(folder);
    g_free(name);
    return path;
}
