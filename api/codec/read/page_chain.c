#include "api/codec/read/page_chain.h"

#include <tiff.h>

typedef struct chain {
    byte_span file;
    bool big_endian;
    int word;      /* the size of an offset: 4, or 8 in a BigTIFF */
    size_t budget; /* of entries and strips still to look at, since pages may share them */
} chain;

typedef struct array {
    uint64_t at, count;
    int item_bytes;
} array;

/* Capped, so that sums and small multiples cannot overflow. */
static uint64_t number(const chain *in, uint64_t at, int bytes)
{
    uint64_t value = span_big(in->file, at, bytes);
    if (!in->big_endian)
        value = GUINT64_SWAP_LE_BE(value) >> (64 - 8 * bytes);
    return MIN(value, UINT64_C(1) << 56);
}

static uint64_t entry_at(const chain *in, uint64_t directory, uint64_t index)
{
    return directory + (in->word == 4 ? 2 : 8) + index * (4 + 2 * in->word);
}

static uint64_t entry_count(const chain *in, uint64_t directory)
{
    return number(in, directory, in->word == 4 ? 2 : 8);
}

/* Where the directory holds the offset of the next. */
static uint64_t link_of(const chain *in, uint64_t directory)
{
    return entry_at(in, directory, entry_count(in, directory));
}

static array array_of(const chain *in, uint64_t entry)
{
    uint64_t type = number(in, entry + 2, 2);
    array values = {entry + 4 + in->word, number(in, entry + 4, in->word),
                    type == TIFF_SHORT   ? 2
                    : type == TIFF_LONG8 ? 8
                                         : 4};
    if (values.count * values.item_bytes > (uint64_t)in->word)
        values.at = number(in, values.at, in->word);
    return values;
}

static bool strips_are_cut(chain *in, array offsets, array sizes)
{
    if (offsets.at + offsets.count * offsets.item_bytes > in->file.size ||
        sizes.at + sizes.count * sizes.item_bytes > in->file.size)
        return true;
    for (uint64_t i = 0; i < MIN(offsets.count, sizes.count) && in->budget; i++, in->budget--) {
        if (number(in, offsets.at + i * offsets.item_bytes, offsets.item_bytes) +
                number(in, sizes.at + i * sizes.item_bytes, sizes.item_bytes) >
            in->file.size)
            return true;
    }
    return false;
}

/* False if the directory is no picture's, as where the last link of a file is garbage. */
static bool check_directory(chain *in, uint64_t directory, bool *truncated)
{
    array offsets = {0}, sizes = {0};
    bool has_width = false;
    for (uint64_t i = 0; i < entry_count(in, directory) && in->budget; i++, in->budget--) {
        uint64_t entry = entry_at(in, directory, i), tag = number(in, entry, 2);
        has_width |= tag == TIFFTAG_IMAGEWIDTH;
        if (tag == TIFFTAG_STRIPOFFSETS || tag == TIFFTAG_TILEOFFSETS)
            offsets = array_of(in, entry);
        if (tag == TIFFTAG_STRIPBYTECOUNTS || tag == TIFFTAG_TILEBYTECOUNTS)
            sizes = array_of(in, entry);
    }
    *truncated |= has_width && strips_are_cut(in, offsets, sizes);
    return has_width || !in->budget;
}

static bool count_pages(chain *in, decoder *dec, api_error *error)
{
    /* A chain that loops ends where it meets itself. */
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    int count = 0;
    for (uint64_t at = number(in, in->word, in->word);
         at && g_hash_table_add(seen, (void *)(in->file.data + MIN(at, in->file.size)));
         at = number(in, link_of(in, at), in->word)) {
        if (warp_exec_cancelled(dec->exec))
            return api_check(error, WARP_CANCELLED);
        bool is_cut = link_of(in, at) > in->file.size;
        dec->truncated |= is_cut;
        if (is_cut || !check_directory(in, at, &dec->truncated))
            break;
        if (++count > DECODER_MAX_PAGES)
            return api_fail(error, 413, "too_many_pages",
                            "the TIFF has more than %d pages; split it into several files",
                            DECODER_MAX_PAGES);
    }
    dec->truncated |= in->file.size < 2 * (size_t)in->word;
    dec->header.frames = count;
    return count || decoder_fail_unreadable(dec, error);
}

bool page_chain_isolate(patched_file *single, decoder *dec, api_error *error)
{
    static const uint8_t end_of_chain[8];
    chain in = {dec->file, SPAN_HAS(dec->file, 0, "MM"), 4, dec->file.size};
    if (number(&in, 2, 2) == TIFF_VERSION_BIG)
        in.word = 8;
    if (dec->sibling) {
        dec->header.frames = dec->sibling->header.frames;
        dec->truncated = dec->sibling->truncated;
    } else if (!count_pages(&in, dec, error)) {
        return false;
    }
    if (!decoder_check_page(dec, error))
        return false;
    uint64_t link = in.word;
    for (int i = 0; i < dec->page; i++)
        link = link_of(&in, number(&in, link, in.word));
    uint64_t next = link_of(&in, number(&in, link, in.word));
    byte_span offset = {dec->file.data + link, MIN((size_t)in.word, dec->file.size - link)};
    *single = (patched_file){dec->file, {{in.word, offset}, {next, {end_of_chain, in.word}}}};
    return true;
}
