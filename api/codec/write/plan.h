/* What is asked of a file, and how it will be written. */
#ifndef API_CODEC_WRITE_PLAN_H
#define API_CODEC_WRITE_PLAN_H

#include "api/base/picture.h"
#include "api/codec/origin.h"
#include "api/codec/profile.h"

#define OUTPUT_MAX_ICON_SIZES 16
#define OUTPUT_MAX_FORMATS 16

typedef enum tristate {
    TRISTATE_UNSET,
    TRISTATE_OFF,
    TRISTATE_ON,
} tristate;

typedef enum metadata_level {
    METADATA_STRIP,
    METADATA_ICC,
    METADATA_KEEP,
    METADATA_COPYRIGHT,
} metadata_level;

/* The spec's `output`. A member is zero if its key is absent. */
typedef struct output_options {
    image_format format;
    bool negotiates;                          /* the format is `auto` */
    image_format formats[OUTPUT_MAX_FORMATS]; /* FORMAT_UNKNOWN stands for the input's */
    int format_count;
    int quality, qualities[FORMAT_COUNT], depth;
    double target; /* the score that `quality: "auto"` looks for; `quality` is then the highest */
    bool has_effort;
    int effort;
    tristate lossless, palette, animate, subsample, keep_depth, keep_profile;
    tristate hdr; /* once an output is planned, it is on only if a gain map is to be written */
    bool progressive, best_effort;
    metadata_level metadata;
    size_t max_bytes;
    double dpi_x, dpi_y;
    int icon_sizes[OUTPUT_MAX_ICON_SIZES], icon_size_count;
} output_options;

/* Whether the options ask for the input's colour profile to be kept. */
static inline bool output_keeps_profile(const output_options *options)
{
    if (options->hdr == TRISTATE_ON)
        return true;
    if (options->keep_profile)
        return options->keep_profile == TRISTATE_ON;
    return options->metadata == METADATA_ICC || options->metadata == METADATA_KEEP;
}

/* A picture as it reaches the encoder, which is known before its pixels are. */
typedef struct picture_format {
    warp_shape shape;
    int frames;
    color_profile *profile; /* NULL for sRGB */
    bool has_palette;       /* an operation has given it one */
} picture_format;

static inline picture_format picture_format_of(const picture *pic)
{
    return (picture_format){picture_shape(pic), pic->frame_count, pic->profile,
                            pic->palette_size > 0};
}

/* All that a file depends on, apart from its picture. */
typedef struct encode_request {
    output_options options;
    image_origin origin;
    format_set accepted;   /* for `auto` */
    int orientation;       /* the origin's, if it has not been applied; else 0 */
    bool reduced;          /* the picture is drawn smaller than it was stored; a crop is not */
    bool is_graphic;       /* it is better written without loss, unless the options say otherwise */
    bool axes_swapped;     /* stored rows have become columns, by orientation and operations */
    bool reports_gain_map; /* the origin has one, whose loss would be warned of as `hdr_dropped` */
    warp_color background; /* under transparent pixels, if the format has no alpha */
    const warp_exec *exec;
    warning_set *warnings; /* added to; may be NULL */
} encode_request;

/* What a format can carry beside its pixels. */
enum {
    HOLDS_PROFILE = 1 << 0,
    HOLDS_EXIF = 1 << 1,
    HOLDS_XMP = 1 << 2,
    HOLDS_IPTC = 1 << 3,   /* only from its own format, since each wraps it differently */
    HOLDS_TEXTS = 1 << 4,  /* PNG's keywords and texts */
    HOLDS_DPI = 1 << 5,    /* in a field of its own, not only in EXIF */
    HOLDS_RIGHTS = 1 << 6, /* the author and the notice, likewise */
};

/* Bounds on what a writer allocates, in bytes. */
typedef struct encode_memory {
    double codec;      /* all but the file */
    double file;       /* for one frame of noise */
    double usual_file; /* for any ordinary picture, where that is far less; else 0 */
} encode_memory;

/* Every decision about one file. Writers read nothing else. */
typedef struct encode_plan {
    const struct writer *writer;
    encode_request request;
    picture_format input;

    warp_shape shape; /* as it is written */
    int frames;
    int quality; /* 0 if the format, or `lossless`, has no use for one */
    int effort;  /* 0 to 9 */
    bool lossless, progressive;
    bool streams; /* the writer can take it in strips, without holding all of it */

    bool quantize;       /* the colours are first cut down to a palette */
    bool try_palette;    /* a palette is written if the colours fit one */
    bool try_low_depth;  /* grey is written with 1, 2 or 4 bits if that loses nothing */
    bool opaque_palette; /* a palette cannot have alpha */
    int least_palette_bits;

    unsigned holds;         /* HOLDS_ flags */
    size_t max_block_bytes; /* of EXIF, XMP or IPTC; 0 for no limit */
    byte_span profile;      /* to embed */
    bool to_srgb;        /* the pixels are converted first, since their profile is not embedded */
    double dpi_x, dpi_y; /* 0 if unknown */
    int orientation;     /* what a viewer has still to apply */

    encode_memory memory;
} encode_plan;

static inline void plan_warn(const encode_plan *plan, api_warning warning)
{
    if (plan->request.warnings)
        *plan->request.warnings |= WARNING_BIT(warning);
}

#endif
