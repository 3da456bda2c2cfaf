#include "api/codec/write/metadata/exif_block.h"

#include <libexif/exif-data.h>
#include <math.h>
#include <stdlib.h>

#include "api/codec/color/space.h"
#include "api/codec/ifd.h"

#define UNIT_INCH 2
#define COLOR_SPACE_SRGB 1

/* Replaces a tag with one of `count` zeroed values. Gives their bytes, or NULL. */
static uint8_t *put_tag(ExifContent *directory, ExifTag tag, ExifFormat format, size_t count)
{
    ExifEntry *old;
    while ((old = exif_content_get_entry(directory, tag)))
        exif_content_remove_entry(directory, old);
    ExifEntry *entry = exif_entry_new();
    if (!entry)
        return NULL;
    entry->tag = tag;
    entry->format = format;
    entry->components = count;
    entry->size = count * exif_format_get_size(format);
    entry->data = calloc(entry->size, 1);
    if (entry->data)
        exif_content_add_entry(directory, entry);
    uint8_t *data = entry->parent ? entry->data : NULL;
    exif_entry_unref(entry);
    return data;
}

static bool put_number(ExifContent *directory, ExifTag tag, ExifFormat format, double value)
{
    ExifByteOrder order = exif_data_get_byte_order(directory->parent);
    uint8_t *data = put_tag(directory, tag, format, 1);
    if (data && format == EXIF_FORMAT_SHORT)
        exif_set_short(data, order, (ExifShort)value);
    else if (data && format == EXIF_FORMAT_LONG)
        exif_set_long(data, order, (ExifLong)value);
    else if (data)
        exif_set_rational(data, order, (ExifRational){(ExifLong)lround(value * 100), 100});
    return data;
}

static bool put_text(ExifContent *directory, ExifTag tag, const char *text)
{
    uint8_t *data = text ? put_tag(directory, tag, EXIF_FORMAT_ASCII, strlen(text) + 1) : NULL;
    if (data)
        memcpy(data, text, strlen(text) + 1);
    return data || !text;
}

static bool correct_side(ExifContent *directory, ExifTag tag, int side)
{
    return !exif_content_get_entry(directory, tag) ||
           put_number(directory, tag, EXIF_FORMAT_LONG, side);
}

static bool describe_picture(ExifData *exif, const encode_plan *plan)
{
    ExifContent *first = exif->ifd[EXIF_IFD_0], *photo = exif->ifd[EXIF_IFD_EXIF];
    if (plan->dpi_x &&
        !(put_number(first, EXIF_TAG_X_RESOLUTION, EXIF_FORMAT_RATIONAL, plan->dpi_x) &&
          put_number(first, EXIF_TAG_Y_RESOLUTION, EXIF_FORMAT_RATIONAL, plan->dpi_y) &&
          put_number(first, EXIF_TAG_RESOLUTION_UNIT, EXIF_FORMAT_SHORT, UNIT_INCH)))
        return false;
    return put_number(first, EXIF_TAG_ORIENTATION, EXIF_FORMAT_SHORT, plan->orientation) &&
           correct_side(first, EXIF_TAG_IMAGE_WIDTH, plan->shape.width) &&
           correct_side(first, EXIF_TAG_IMAGE_LENGTH, plan->shape.height) &&
           correct_side(photo, EXIF_TAG_PIXEL_X_DIMENSION, plan->shape.width) &&
           correct_side(photo, EXIF_TAG_PIXEL_Y_DIMENSION, plan->shape.height);
}

/* Pixels that are now sRGB would be converted again if their EXIF still named Adobe RGB. */
static bool describe_colors(ExifData *exif, byte_span source, const encode_plan *plan)
{
    static const ExifTag adobe_tags[] = {EXIF_TAG_WHITE_POINT, EXIF_TAG_PRIMARY_CHROMATICITIES,
                                         EXIF_TAG_GAMMA};
    if ((plan->input.profile && !plan->to_srgb) || plan->request.origin.colors_ignored ||
        !color_space_from_exif(&(color_space){0}, source))
        return true;
    for (size_t i = 0; i < sizeof adobe_tags / sizeof *adobe_tags; i++) {
        ExifEntry *entry = exif_data_get_entry(exif, adobe_tags[i]);
        if (entry)
            exif_content_remove_entry(entry->parent, entry);
    }
    return put_number(exif->ifd[EXIF_IFD_EXIF], EXIF_TAG_COLOR_SPACE, EXIF_FORMAT_SHORT,
                      COLOR_SPACE_SRGB) &&
           put_text(exif->ifd[EXIF_IFD_INTEROPERABILITY], EXIF_TAG_INTEROPERABILITY_INDEX, "R98");
}

static bool holds_jpeg(const ExifEntry *entry)
{
    return entry && entry->data &&
           (memmem(entry->data, entry->size, "\xff\xd8\xff\xdb", 4) ||
            memmem(entry->data, entry->size, "\xff\xd8\xff\xc4", 4) ||
            memmem(entry->data, entry->size, "\xff\xd8\xff\xe0", 4));
}

/* The thumbnail would show the picture as it was. Directory 1 describes it, and some cameras put
 * another in their maker note. */
static void drop_thumbnail(ExifData *exif, const encode_plan *plan)
{
    ExifEntry *note = exif_data_get_entry(exif, EXIF_TAG_MAKER_NOTE);
    if (holds_jpeg(note)) {
        exif_content_remove_entry(note->parent, note);
        plan_warn(plan, WARNING_METADATA_DROPPED);
    }
    ExifContent *directory = exif->ifd[EXIF_IFD_1];
    while (directory->count)
        exif_content_remove_entry(directory, directory->entries[0]);
    free(exif->data);
    exif->data = NULL;
    exif->size = 0;
}

static bool load(ExifData *exif, byte_span source, const encode_plan *plan)
{
    /* Otherwise libexif adds the tags that it misses, and drops those that it does not know. */
    exif_data_unset_option(exif, EXIF_DATA_OPTION_FOLLOW_SPECIFICATION);
    exif_data_unset_option(exif, EXIF_DATA_OPTION_IGNORE_UNKNOWN_TAGS);
    if (!source.size)
        return true;
    file_buffer prefixed = {0};
    file_buffer_add(&prefixed, EXIF_PREFIX, EXIF_PREFIX_SIZE);
    file_buffer_add(&prefixed, source.data, source.size);
    bool ok = !prefixed.failed;
    if (ok)
        exif_data_load_data(exif, prefixed.data, (unsigned)prefixed.size);
    file_buffer_clear(&prefixed);
    drop_thumbnail(exif, plan);
    return ok;
}

void exif_block_write(file_buffer *out, byte_span source, const encode_plan *plan,
                      const char *author, const char *notice)
{
    ExifData *exif = exif_data_new();
    uint8_t *saved = NULL;
    unsigned size = 0;
    if (exif && load(exif, source, plan) && describe_picture(exif, plan) &&
        describe_colors(exif, source, plan) &&
        put_text(exif->ifd[EXIF_IFD_0], EXIF_TAG_ARTIST, author) &&
        put_text(exif->ifd[EXIF_IFD_0], EXIF_TAG_COPYRIGHT, notice))
        exif_data_save_data(exif, &saved, &size);
    if (saved && size > EXIF_PREFIX_SIZE)
        file_buffer_add(out, saved + EXIF_PREFIX_SIZE, size - EXIF_PREFIX_SIZE);
    else
        out->failed = true;
    free(saved);
    exif_data_unref(exif);
}

/* Zeroed unless the tag has that format. libexif would copy a whole TIFF file to find it. */
static ifd_entry find_entry(const ifd_file *file, int tag, ExifFormat format)
{
    ifd_entry entry = ifd_find(file, file->first, tag);
    return entry.type == (int)format ? entry : (ifd_entry){0};
}

byte_span exif_block_text(byte_span tiff, int tag)
{
    ifd_file file = ifd_open_checked(tiff);
    return ifd_bytes(&file, find_entry(&file, tag, EXIF_FORMAT_ASCII));
}

int exif_block_short(byte_span tiff, int tag)
{
    ifd_file file = ifd_open_checked(tiff);
    return (int)ifd_value(&file, find_entry(&file, tag, EXIF_FORMAT_SHORT), 0);
}
