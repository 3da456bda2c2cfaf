#include "api/codec/gain/params.h"

#include <glib.h>
#include <math.h>
#include <tiff.h>

#include "api/codec/ifd.h"
#include "api/codec/xmp.h"

/* Far beyond any photo, and within what 32 bits over DENOMINATOR hold. */
#define MOST_STOPS 64
#define MOST_GAMMA 1000
#define DENOMINATOR 1000000
#define FIELD_COUNT 5
/* A gain this small cannot be seen, and is not worth changing every level for. */
#define SLIGHT_STOPS 0.01
#define WIDE_STOPS 3.5

/* The flags of ISO's block. The last two are from its drafts, and libultrahdr writes them. */
enum {
    THREE_CHANNELS = 0x80,
    BASE_PRIMARIES = 0x40,
    COMMON_DENOMINATOR = 0x08,
    BACKWARD = 0x04,
};

/* In the order of ISO's block, with their names and defaults in XMP. */
static const struct {
    size_t offset;
    const char *name;
    double usual;
} fields[FIELD_COUNT] = {
    {offsetof(gain_channel, min), "GainMapMin", 0},
    {offsetof(gain_channel, max), "GainMapMax", NAN},
    {offsetof(gain_channel, gamma), "Gamma", 1},
    {offsetof(gain_channel, sdr_offset), "OffsetSDR", 1.0 / 64},
    {offsetof(gain_channel, hdr_offset), "OffsetHDR", 1.0 / 64},
};

static double *field_of(const gain_params *params, int channel, int field)
{
    return (double *)((char *)&params->channels[channel] + fields[field].offset);
}

/* NaN fails every comparison. */
static bool is_sound(const gain_params *params)
{
    bool sound = params->sdr_headroom >= 0 && params->hdr_headroom > params->sdr_headroom &&
                 params->hdr_headroom <= MOST_STOPS;
    for (const gain_channel *each = params->channels; each < params->channels + 3; each++)
        sound &= each->min >= -MOST_STOPS && each->min <= each->max && each->max <= MOST_STOPS &&
                 each->gamma >= 1.0 / MOST_GAMMA && each->gamma <= MOST_GAMMA &&
                 fabs(each->sdr_offset) < 1 && fabs(each->hdr_offset) < 1;
    return sound;
}

/* Past the block's end the denominator is 0, and the result is not finite. */
static double next_fraction(size_t *at, byte_span block, bool is_signed, uint64_t common)
{
    uint64_t top = span_big(block, *at, 4), bottom = common ? common : span_big(block, *at + 4, 4);
    *at += common ? 4 : 8;
    return *at > block.size ? NAN : (is_signed ? (int32_t)top : (double)top) / (double)bottom;
}

static bool read_iso(gain_params *params, byte_span block)
{
    size_t at = GAIN_ISO_VERSION_BYTES + 1;
    uint64_t flags = span_big(block, at - 1, 1);
    uint64_t common = flags & COMMON_DENOMINATOR ? span_big(block, at, 4) : 0;
    at += common ? 4 : 0;
    *params = (gain_params){.has_own_primaries = !(flags & BASE_PRIMARIES)};
    params->sdr_headroom = next_fraction(&at, block, false, common);
    params->hdr_headroom = next_fraction(&at, block, false, common);
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < FIELD_COUNT; i++)
            *field_of(params, c, i) =
                c && !(flags & THREE_CHANNELS)
                    ? *field_of(params, 0, i)
                    : next_fraction(&at, block, fields[i].offset != offsetof(gain_channel, gamma),
                                    common);
    return span_big(block, 0, 2) == 0 && !(flags & BACKWARD) && is_sound(params);
}

/* A property has one number for all channels, or one for each. */
static double xmp_number(const xmlDoc *packet, const char *space, const char *name, int channel,
                         double usual)
{
    g_autofree char *values = xmp_values(packet, space, name);
    char *at = g_strstrip(values), *end;
    for (int c = 0; c <= channel && *at; c++, at = end) {
        usual = g_ascii_strtod(at, &end);
        if (end == at)
            return NAN;
    }
    return usual;
}

static bool read_adobe(gain_params *params, const xmlDoc *packet)
{
    *params = (gain_params){
        .sdr_headroom = xmp_number(packet, XMP_GAIN_MAP, "HDRCapacityMin", 0, 0),
        .hdr_headroom = xmp_number(packet, XMP_GAIN_MAP, "HDRCapacityMax", 0, NAN),
    };
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < FIELD_COUNT; i++)
            *field_of(params, c, i) =
                xmp_number(packet, XMP_GAIN_MAP, fields[i].name, c, fields[i].usual);
    g_autofree char *is_backward = xmp_values(packet, XMP_GAIN_MAP, "BaseRenditionIsHDR");
    return g_ascii_strcasecmp(g_strstrip(is_backward), "true") != 0 && is_sound(params);
}

static double maker_number(const ifd_file *note, int tag, double usual)
{
    enum {
        DIRECTORY_AT = 14
    };
    ifd_entry entry = ifd_find(note, DIRECTORY_AT, tag);
    if (entry.type != TIFF_SRATIONAL && entry.type != TIFF_RATIONAL)
        return usual;
    return (int32_t)ifd_number(note, entry.at, 4) / (double)ifd_number(note, entry.at + 4, 4);
}

/* By the formula in Apple's "Applying Apple HDR effect to your photos". */
static double stops_from_maker_note(byte_span exif)
{
    ifd_file tags = ifd_open_checked(exif);
    uint64_t photo = ifd_value(&tags, ifd_find(&tags, tags.first, TIFFTAG_EXIFIFD), 0);
    byte_span bytes = ifd_bytes(&tags, ifd_find(&tags, photo, EXIFTAG_MAKERNOTE));
    ifd_file note = {bytes, .big_endian = SPAN_HAS(bytes, 12, "MM"), .word = 4};
    double headroom = maker_number(&note, 33, NAN), gain = maker_number(&note, 48, 0);
    if (!SPAN_HAS(bytes, 0, "Apple iOS\0") || isnan(headroom))
        return NAN;
    if (headroom < 1)
        return gain <= 0.01 ? 1.8 - 20 * gain : 1.601 - 0.101 * gain;
    return gain <= 0.01 ? 3 - 70 * gain : 2.303 - 0.303 * gain;
}

static bool read_apple(gain_params *params, const xmlDoc *packet, byte_span exif)
{
    double stops = log2(xmp_number(packet, XMP_APPLE_GAIN_MAP, "HDRGainMapHeadroom", 0, NAN));
    if (isnan(stops))
        stops = stops_from_maker_note(exif);
    gain_channel channel = {.max = stops, .gamma = 1};
    *params = (gain_params){{channel, channel, channel}, .hdr_headroom = stops, .is_apple = true};
    return xmp_number(packet, XMP_APPLE_GAIN_MAP, "HDRGainMapVersion", 0, 0) > 0 &&
           is_sound(params);
}

bool gain_params_read(gain_params *params, byte_span iso, byte_span xmp, byte_span exif)
{
    if (read_iso(params, iso))
        return true;
    xmlDoc *packet = xmp_parse(xmp);
    bool found = read_adobe(params, packet) || read_apple(params, packet, exif);
    xmlFreeDoc(packet);
    return found;
}

static bool field_is_grey(const gain_params *params, int field)
{
    double first = *field_of(params, 0, field);
    return first == *field_of(params, 1, field) && first == *field_of(params, 2, field);
}

bool gain_params_are_grey(const gain_params *params)
{
    bool grey = true;
    for (int i = 0; i < FIELD_COUNT; i++)
        grey &= field_is_grey(params, i);
    return grey;
}

static void add_fraction(file_buffer *out, double value)
{
    file_buffer_add_big(out, (uint32_t)lround(value * DENOMINATOR), 4);
    file_buffer_add_big(out, DENOMINATOR, 4);
}

void gain_params_write_iso(file_buffer *out, const gain_params *params)
{
    int channels = gain_params_are_grey(params) ? 1 : 3;
    file_buffer_add_big(out, 0, GAIN_ISO_VERSION_BYTES);
    file_buffer_add_big(
        out, (channels > 1 ? THREE_CHANNELS : 0) | (params->has_own_primaries ? 0 : BASE_PRIMARIES),
        1);
    add_fraction(out, params->sdr_headroom);
    add_fraction(out, params->hdr_headroom);
    for (int c = 0; c < channels; c++)
        for (int i = 0; i < FIELD_COUNT; i++)
            add_fraction(out, *field_of(params, c, i));
}

void gain_params_write_xmp(file_buffer *out, const gain_params *params)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text,
                    "<rdf:Description rdf:about=\"\" xmlns:hdrgm=\"" XMP_GAIN_MAP "\""
                    " hdrgm:Version=\"1.0\" hdrgm:BaseRenditionIsHDR=\"False\""
                    " hdrgm:HDRCapacityMin=\"%f\" hdrgm:HDRCapacityMax=\"%f\"",
                    params->sdr_headroom, params->hdr_headroom);
    for (int i = 0; i < FIELD_COUNT; i++)
        if (field_is_grey(params, i))
            g_string_append_printf(text, " hdrgm:%s=\"%f\"", fields[i].name,
                                   *field_of(params, 0, i));
    g_string_append_c(text, '>');
    for (int i = 0; i < FIELD_COUNT; i++)
        if (!field_is_grey(params, i))
            g_string_append_printf(text,
                                   "<hdrgm:%s><rdf:Seq><rdf:li>%f</rdf:li><rdf:li>%f</rdf:li>"
                                   "<rdf:li>%f</rdf:li></rdf:Seq></hdrgm:%s>",
                                   fields[i].name, *field_of(params, 0, i), *field_of(params, 1, i),
                                   *field_of(params, 2, i), fields[i].name);
    g_string_append(text, "</rdf:Description>");
    file_buffer_add(out, text->str, text->len);
}

static double neutral_stops(const gain_channel *channel)
{
    return log2((1 + channel->hdr_offset) / (1 + channel->sdr_offset));
}

/* The nearest of 256. */
static uint8_t level_of(const gain_channel *channel, double stops)
{
    double share = (stops - channel->min) / (channel->max - channel->min);
    return share > 0 ? (uint8_t)lround(255 * pow(fmin(share, 1), channel->gamma)) : 0;
}

warp_color gain_params_neutral(const gain_params *params)
{
    double levels[3];
    for (int c = 0; c < 3; c++)
        levels[c] = level_of(&params->channels[c], neutral_stops(&params->channels[c]));
    return (warp_color){levels[0], levels[1], levels[2], 255};
}

/* Apple's gain runs linearly from 1 to the headroom, and is stored through BT.709's curve. */
static double apple_stops(double level, double most)
{
    double share = level < 0.081 ? level / 4.5 : pow((level + 0.099) / 1.099, 1 / 0.45);
    return log2(1 + (exp2(most) - 1) * share);
}

bool gain_params_are_wide(const gain_params *params)
{
    return params->channels[1].max - params->channels[1].min > WIDE_STOPS;
}

/* With a gamma of a third of the range, levels through sRGB's curve are nearly in proportion to
 * gain. But a gamma above 1 coarsens the low levels, so it needs room below the neutral one. */
static double mixing_gamma(const gain_channel *channel)
{
    double range = channel->max - channel->min;
    return fmin(range / 3, 1 + 3 * (neutral_stops(channel) - channel->min) / range);
}

bool gain_params_recode(gain_params *params, uint8_t levels[3][256])
{
    bool is_wide = gain_params_are_wide(params), needed = params->is_apple || is_wide;
    for (const gain_channel *each = params->channels; each < params->channels + 3; each++)
        needed |= neutral_stops(each) < each->min - SLIGHT_STOPS ||
                  neutral_stops(each) > each->max + SLIGHT_STOPS;
    for (int c = 0; needed && c < 3; c++) {
        gain_channel old = params->channels[c], *wider = &params->channels[c];
        wider->min = fmin(old.min, neutral_stops(&old));
        wider->max = fmax(old.max, neutral_stops(&old));
        if (is_wide)
            wider->gamma = fmax(old.gamma, mixing_gamma(wider));
        for (int i = 0; i < 256; i++)
            levels[c][i] =
                level_of(wider, params->is_apple ? apple_stops(i / 255.0, old.max)
                                                 : old.min + (old.max - old.min) *
                                                                 pow(i / 255.0, 1 / old.gamma));
    }
    params->is_apple = false;
    return needed;
}
