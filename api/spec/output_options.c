#include "api/spec/output_options.h"

#include <math.h>

#include "api/args/arg.h"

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
        .progressive = arg_bool(output, "progressive"),
        .metadata = level < 0 ? METADATA_STRIP : (metadata_level)level,
        .max_bytes = (size_t)fmin(arg_number(output, "max_bytes"), 1e18),
        .dpi_x = json_number_value(json_array_get(dpi, 0)),
        .dpi_y = json_number_value(json_array_get(dpi, 1)),
        .icon_size_count = (int)json_array_size(sizes),
    };
    for (int i = 0; i < options.icon_size_count; i++)
        options.icon_sizes[i] = (int)json_number_value(json_array_get(sizes, i));
    return options;
}
