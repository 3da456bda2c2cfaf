/* Image formats: their names, and how to recognise them. */
#ifndef API_CODEC_FORMAT_H
#define API_CODEC_FORMAT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "api/codec/bytes.h"

typedef enum image_format {
    FORMAT_UNKNOWN,
    FORMAT_JPEG,
    FORMAT_PNG,
    FORMAT_WEBP,
    FORMAT_GIF,
    FORMAT_TIFF,
    FORMAT_AVIF,
    FORMAT_HEIC,
    FORMAT_JXL,
    FORMAT_BMP,
    FORMAT_PNM,
    FORMAT_SVG,
    FORMAT_PDF,
    FORMAT_RAW,
    FORMAT_ICO,
    FORMAT_JP2,
    FORMAT_CAMERA, /* a camera's raw file, of which the preview is read */
    FORMAT_COUNT,
} image_format;

/* A set of formats. */
typedef uint32_t format_set;
#define FORMAT_BIT(format) ((format_set)1 << (format))

/* Those that are read only with --allow-format. */
#define FORMATS_OPT_IN (FORMAT_BIT(FORMAT_SVG) | FORMAT_BIT(FORMAT_PDF) | FORMAT_BIT(FORMAT_JP2))

typedef struct format_info {
    const char *name, *media_type, *extension;
    const char *title; /* for messages */
} format_info;

const format_info *format_describe(image_format format);

/* By name or file extension, in any letter case. */
image_format format_named(const char *name);

/* From the magic bytes alone. */
image_format format_sniff(const uint8_t *data, size_t size);

/* A phrase such as "a ZIP archive" for bytes in none of these formats; NULL if unknown. */
const char *format_guess_foreign(const uint8_t *data, size_t size);

/* Whether this installation has the codec. Only after codec_init. */
bool format_can_read(image_format format);
bool format_can_write(image_format format);

/* The formats that `auto` writes only for a client that names them: those of AVIF, WebP and JPEG XL
 * that can be written here. */
format_set format_negotiable(void);

#endif
