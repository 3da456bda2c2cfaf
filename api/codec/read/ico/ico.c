#include "api/codec/read/ico/ico.h"

enum {
    DIRECTORY_BYTES = 6,
    ENTRY_BYTES = 16,
    INFO_HEADER_BYTES = 40,
};

/* A bitmap without its file header. Its rows go upward, and are followed by a 1-bit mask's. */
typedef struct icon {
    byte_span bytes;
    int64_t width, height;
    int bits;
    size_t palette_at, pixels_at, mask_at;
    bool has_alpha; /* else the mask says what is transparent */
} icon;

static bool is_png(const icon *entry)
{
    return SPAN_HAS(entry->bytes, 0, "\x89PNG");
}

/* The sizes in the directory stop at 256 and are often wrong, so the picture's own are read. */
static icon read_entry(byte_span file, size_t at)
{
    size_t start = MIN(span_little(file, at + 12, 4), file.size);
    byte_span bytes = {file.data + start, file.size - start};
    icon entry = {.bytes = bytes};
    if (is_png(&entry)) {
        entry.width = (int32_t)span_big(bytes, 16, 4);
        entry.height = (int32_t)span_big(bytes, 20, 4);
        entry.bits = span_little(file, at + 6, 2) ? (int)span_little(file, at + 6, 2) : 32;
    } else {
        entry.width = (int32_t)span_little(bytes, 4, 4);
        entry.height = (int32_t)span_little(bytes, 8, 4) / 2;
        entry.bits = (int)span_little(bytes, 14, 2);
    }
    return entry;
}

/* As in a browser: the largest, and of those the one with the most colours. */
static icon choose_entry(decoder *dec)
{
    byte_span file = dec->file;
    size_t end = DIRECTORY_BYTES + (size_t)ENTRY_BYTES * span_little(file, 4, 2);
    icon best = {0};
    dec->truncated = end > file.size;
    for (size_t at = DIRECTORY_BYTES; at < MIN(end, file.size); at += ENTRY_BYTES) {
        /* An entry whose header is missing may have been the largest. */
        dec->truncated |= (size_t)span_little(file, at + 12, 4) + INFO_HEADER_BYTES > file.size;
        icon entry = read_entry(file, at);
        int64_t area = entry.width * entry.height, best_area = best.width * best.height;
        if (entry.width > 0 && (area > best_area || (area == best_area && entry.bits > best.bits)))
            best = entry;
    }
    return best;
}

static size_t row_bytes(const icon *entry, int bits)
{
    return (entry->width * bits + 31) / 32 * 4;
}

static bool open_bitmap(decoder *dec, icon *entry, api_error *error)
{
    enum {
        PLAIN = 0,
        BIT_FIELDS = 3
    };
    size_t header = span_little(entry->bytes, 0, 4), colors = span_little(entry->bytes, 32, 4);
    uint32_t compression = span_little(entry->bytes, 16, 4);
    int bits = entry->bits;
    if (header < INFO_HEADER_BYTES || header > 124 || !bits || bits > 32 ||
        (bits != 24 && bits & (bits - 1)))
        return decoder_fail_unreadable(dec, error);
    if (compression != PLAIN && (compression != BIT_FIELDS || bits != 32))
        return decoder_fail_feature(dec, "a bitmap with run-length coding or bit fields", error);
    if (!decoder_set_shape(dec, entry->width, entry->height, 4, 8, error))
        return false;
    if (bits <= 8 && (!colors || colors > 1U << bits))
        colors = 1U << bits;
    entry->palette_at =
        header + (compression == BIT_FIELDS && header == INFO_HEADER_BYTES ? 12 : 0);
    entry->pixels_at = entry->palette_at + (bits <= 8 ? 4 * colors : 0);
    entry->mask_at = entry->pixels_at + row_bytes(entry, bits) * entry->height;
    /* Some writers leave out the mask of a bitmap that has alpha. */
    size_t end = entry->mask_at + (bits == 32 ? 0 : row_bytes(entry, 1) * entry->height);
    dec->truncated |= end > entry->bytes.size;
    dec->header.lossless = true;
    dec->header.has_palette = bits <= 8;
    dec->header.bits = MIN(bits, 8);
    return true;
}

static bool ico_open(decoder *dec, api_error *error)
{
    icon *entry = dec->state;
    *entry = choose_entry(dec);
    if (dec->truncated && !dec->allow_truncated)
        return decoder_fail_unreadable(dec, error);
    if (!is_png(entry))
        return open_bitmap(dec, entry, error);
    dec->file = entry->bytes;
    return reader_open(dec, &png_reader, error);
}

/* Old 32-bit icons have zeros in place of alpha. */
static bool ico_start(decoder *dec, int frame, api_error *error)
{
    (void)frame;
    (void)error;
    icon *entry = dec->state;
    size_t end = entry->bits == 32 ? MIN(entry->mask_at, entry->bytes.size) : 0;
    for (size_t at = entry->pixels_at + 3; at < end && !entry->has_alpha; at += 4)
        entry->has_alpha = entry->bytes.data[at];
    return true;
}

/* `y` counts rows as they are stored. */
static uint32_t read_bits(const icon *entry, size_t start, int bits, size_t x, size_t y)
{
    size_t at = start + y * row_bytes(entry, bits) + x * bits / 8;
    if (bits >= 8)
        return span_little(entry->bytes, at, bits / 8);
    return span_little(entry->bytes, at, 1) >> (8 - bits - x * bits % 8) & ((1U << bits) - 1);
}

static void read_icon_pixel(uint8_t out[4], const icon *entry, size_t x, size_t y)
{
    uint32_t value = read_bits(entry, entry->pixels_at, entry->bits, x, y);
    if (entry->bits <= 8)
        value = span_little(entry->bytes, entry->palette_at + 4UL * value, 3);
    for (int c = 0; c < 3; c++)
        out[2 - c] = entry->bits == 16 ? ((value >> 5 * c & 31) * 255 + 15) / 31 : value >> 8 * c;
    out[3] = entry->has_alpha ? value >> 24 : read_bits(entry, entry->mask_at, 1, x, y) ? 0 : 255;
}

static warp_status ico_read(decoder *dec, const warp_image *rows, int x, int y)
{
    const icon *entry = dec->state;
    for (int row = 0; row < rows->height; row++) {
        if (warp_exec_cancelled(dec->exec))
            return WARP_CANCELLED;
        for (int i = 0; i < rows->width; i++)
            read_icon_pixel(warp_image_pixel(rows, i, row), entry, x + i,
                            entry->height - 1 - y - row);
    }
    return WARP_OK;
}

const reader ico_reader = {
    .state_size = sizeof(icon), .open = ico_open, .start = ico_start, .read = ico_read};
