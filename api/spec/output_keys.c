#include "api/spec/output_keys.h"

#include <glib.h>
#include <math.h>
#include <string.h>

#include "api/codec/write/common/defaults.h"
#include "api/spec/query.h"
#include "api/spec/spec.h"
#include "api/spec/tables.h"

#define DEFAULT_TARGET 75

static void drop_if_equal(json_t *output, const char *key, int usual)
{
    if (arg_number(output, key) == usual)
        json_object_del(output, key);
}

static void drop_format_defaults(json_t *output)
{
    const char *name = arg_text(output, "format");
    const writer *format = name ? writer_for(format_named(name)) : NULL;
    if (!format)
        return;
    drop_if_equal(output, "effort", format->effort);
    if (!format->keeps_16_bits)
        drop_if_equal(output, "depth", 8);
    /* A quality stays even if it is the usual one, since the default depends on the input. */
    bool subsamples_unasked = format != &avif_writer && format != &webp_writer &&
                              !arg_is(output, "quality", "auto") &&
                              arg_int(output, "quality") < FULL_CHROMA_QUALITY;
    if (subsamples_unasked && !arg_has(output, "max_bytes") && arg_bool(output, "subsample"))
        json_object_del(output, "subsample");
}

/* A target and a number for the quality exclude each other. `own` holds the keys that were laid
 * over the output last, and so says which of the two stands. */
static bool settle_target(normalizer *n, json_t *output, const json_t *own, const char *quality_key)
{
    json_t *target = json_object_get(own, "target");
    if (json_is_number(json_object_get(own, quality_key))) {
        if (target)
            return api_fail(n->error, 422, "invalid_argument",
                            "target is for %s auto, and %s is %d; leave one of them out",
                            quality_key, quality_key, arg_int(own, quality_key));
        json_object_del(output, "target");
    }
    return !target || (put_member(n, output, "target", json_incref(target)) &&
                       put_member(n, output, "quality", made(n, json_string("auto"))));
}

static bool finish_output(normalizer *n, json_t *output, const json_t *query)
{
    json_t *format = json_object_get(query, "format"), *quality = json_object_get(query, "q");
    if (format && !put_member(n, output, "format", json_incref(format)))
        return false;
    if (quality && !put_member(n, output, "quality", json_incref(quality)))
        return false;
    json_t *hdr = json_object_get(query, "hdr");
    if (hdr && !put_member(n, output, "hdr", json_incref(hdr)))
        return false;
    if (!settle_target(n, output, query, "q"))
        return query_fail_without_pointer(n->error);
    drop_if_equal(output, "target", DEFAULT_TARGET);
    drop_format_defaults(output);
    return true;
}

/* Windows opens a device for these, whatever their extension. */
static bool is_device_name(const char *name)
{
    char stem[8];
    g_snprintf(stem, sizeof stem, "%.*s", (int)strcspn(name, "."), name);
    if (strlen(stem) == 4 && g_ascii_isdigit(stem[3]))
        stem[3] = '#';
    for (const char *const *device = ARG_CHOICES("con", "prn", "aux", "nul", "com#", "lpt#");
         *device; device++)
        if (g_ascii_strcasecmp(stem, *device) == 0)
            return true;
    return false;
}

static bool is_safe_file_name(const char *name)
{
    for (const char *at = name; *at; at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        if (!g_unichar_isalnum(letter) && !g_unichar_ismark(letter) && !strchr("-_.@+ ", *at))
            return false;
    }
    return !strchr(".- ", name[0]) && !strchr(". ", name[strlen(name) - 1]) &&
           !strstr(name, "..") && !is_device_name(name);
}

/* Many file systems tell neither letter case apart, nor the two ways to write an accent. */
static char *file_identity(const char *name)
{
    char *folded = g_utf8_casefold(name, -1);
    char *identity = g_utf8_normalize(folded, -1, G_NORMALIZE_NFD);
    g_free(folded);
    return identity;
}

static bool is_taken(const char *name, const json_t *earlier)
{
    char *identity = file_identity(name);
    bool taken = false;
    for (size_t i = 0; !taken && i < json_array_size(earlier); i++) {
        char *other = file_identity(arg_text(json_array_get(earlier, i), "name"));
        taken = strcmp(identity, other) == 0;
        g_free(other);
    }
    g_free(identity);
    return taken;
}

static bool settle_name(normalizer *n, json_t *variant, const json_t *earlier)
{
    if (!arg_has(variant, "name") &&
        !put_member(n, variant, "name", made(n, json_sprintf("%zu", json_array_size(earlier)))))
        return false;
    const char *name = arg_text(variant, "name");
    if (!is_safe_file_name(name))
        refuse(n,
               "\"%s\" is not safe as a file name; use letters and digits, with -_.@+ between "
               "them, and no device name such as NUL",
               name);
    else if (is_taken(name, earlier))
        refuse(n, "two variants are named \"%s\"; names must differ by more than letter case",
               name);
    else
        return true;
    return api_error_under(n->error, "name");
}

static json_t *variant_output(normalizer *n, const json_t *variant, const json_t *common)
{
    const json_t *own = json_object_get(variant, "output");
    object_form form = {.owner = "output", .fields = spec_output_fields};
    json_t *alone = normalize_object(n, own ? own : common, &form);
    form.inherited = common;
    json_t *output = alone ? normalize_object(n, own ? own : common, &form) : NULL;
    bool ok = output &&
              (settle_target(n, output, alone, "quality") || api_error_under(n->error, "target"));
    json_decref(alone);
    return kept_if(ok, output);
}

/* `n` is a copy, so that each variant counts on from the common operations. */
static json_t *normalize_variant(normalizer n, const json_t *given, const json_t *common_output,
                                 const json_t *earlier)
{
    object_form form = {.owner = "a variant", .fields = spec_variant_fields};
    json_t *variant = respell_keys(&n, given, &form);
    return kept_if(
        variant && normalize_member(&n, variant, spec_field_named(form.fields, "name"), &form) &&
            settle_name(&n, variant, earlier) &&
            normalize_member(&n, variant, spec_field_named(form.fields, "ops"), &form) &&
            put_member(&n, variant, "output", variant_output(&n, variant, common_output)),
        variant);
}

static json_t *normalize_variants(normalizer *n, const json_t *given, const json_t *common_output,
                                  const json_t *query)
{
    if (!json_is_array(given) || json_array_size(given) > SPEC_MAX_VARIANTS)
        return refuse_value(
            n, (written){given, spec_field_named(spec_fields, "variants"), "variants"});
    json_t *list = made(n, json_array());
    bool ok = list != NULL;
    for (size_t i = 0; ok && i < json_array_size(given); i++)
        ok = put_item(n, list,
                      normalize_variant(*n, json_array_get(given, i), common_output, list)) &&
             finish_output(n, json_object_get(json_array_get(list, i), "output"), query);
    return kept_if(ok, list);
}

bool normalize_outputs(normalizer *n, json_t *spec, const json_t *query)
{
    if (!normalize_member(n, spec, spec_field_named(spec_fields, "output"), &(object_form){0}))
        return false;
    json_t *output = json_object_get(spec, "output");
    if (!settle_target(n, output, output, "quality")) {
        api_error_under(n->error, "target");
        return api_error_under(n->error, "output");
    }
    const json_t *variants = json_object_get(spec, "variants");
    if (variants &&
        !put_member(n, spec, "variants", normalize_variants(n, variants, output, query)))
        return false;
    if (json_array_size(json_object_get(spec, "variants")) == 0)
        json_object_del(spec, "variants");
    return finish_output(n, output, query);
}

static tristate arg_tristate(const json_t *args, const char *name)
{
    return !arg_has(args, name)   ? TRISTATE_UNSET
           : arg_bool(args, name) ? TRISTATE_ON
                                  : TRISTATE_OFF;
}

output_options output_options_read(const json_t *output)
{
    const char *format = arg_text(output, "format");
    const json_t *dpi = json_object_get(output, "dpi"), *sizes = json_object_get(output, "sizes");
    int level = arg_choice(output, "metadata", ARG_CHOICES("strip", "icc", "keep", "copyright"));
    output_options options = {
        .format = format ? format_named(format) : FORMAT_UNKNOWN,
        .negotiates = arg_is(output, "format", "auto"),
        .quality = arg_int(output, "quality"),
        .depth = arg_int(output, "depth"),
        .has_effort = arg_has(output, "effort"),
        .effort = arg_int(output, "effort"),
        .lossless = arg_tristate(output, "lossless"),
        .palette = arg_tristate(output, "palette"),
        .animate = arg_tristate(output, "animate"),
        .subsample = arg_tristate(output, "subsample"),
        .hdr = arg_tristate(output, "hdr"),
        .progressive = arg_bool(output, "progressive"),
        .keep_depth = arg_tristate(output, "keep_depth"),
        .keep_profile = arg_tristate(output, "keep_profile"),
        .best_effort = arg_bool(output, "best_effort"),
        .metadata = level < 0 ? METADATA_STRIP : (metadata_level)level,
        .max_bytes = (size_t)fmin(arg_number(output, "max_bytes"), 1e18),
        .dpi_x = json_number_value(json_array_get(dpi, 0)),
        .dpi_y = json_number_value(json_array_get(dpi, 1)),
        .icon_size_count = (int)json_array_size(sizes),
    };
    if (arg_is(output, "quality", "auto")) {
        options.quality = 100;
        options.target = arg_has(output, "target") ? arg_number(output, "target") : DEFAULT_TARGET;
    }
    const json_t *formats = json_object_get(output, "formats"),
                 *qualities = json_object_get(output, "qualities");
    for (size_t i = 0; !format && i < json_array_size(formats); i++)
        options.formats[options.format_count++] =
            format_named(json_string_value(json_array_get(formats, i)));
    for (image_format each = 0; qualities && each < FORMAT_COUNT; each++)
        options.qualities[each] = arg_int(qualities, format_describe(each)->name);
    for (int i = 0; i < options.icon_size_count; i++)
        options.icon_sizes[i] = (int)json_number_value(json_array_get(sizes, i));
    return options;
}
