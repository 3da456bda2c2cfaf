#include "api/codec/read/page_chain.h"

#include <tiff.h>

#include "api/codec/ifd.h"

typedef struct chain {
    ifd_file file;
    size_t budget; /* of entries and strips still to look at, since pages may share them */
} chain;

static bool strips_are_cut(chain *in, ifd_entry offsets, ifd_entry sizes)
{
    size_t end = in->file.bytes.size;
    if (offsets.at + offsets.count * offsets.value_bytes > end ||
        sizes.at + sizes.count * sizes.value_bytes > end)
        return true;
    for (uint64_t i = 0; i < MIN(offsets.count, sizes.count) && in->budget; i++, in->budget--) {
        if (ifd_value(&in->file, offsets, i) + ifd_value(&in->file, sizes, i) > end)
            return true;
    }
    return false;
}

/* False if the directory is no picture's, as where the last link of a file is garbage. */
static bool check_directory(chain *in, uint64_t directory, bool *truncated)
{
    ifd_entry offsets = {0}, sizes = {0};
    bool has_width = false;
    uint64_t count = ifd_entry_count(&in->file, directory);
    for (uint64_t i = 0; i < count && in->budget; i++, in->budget--) {
        ifd_entry entry = ifd_entry_at(&in->file, directory, i);
        has_width |= entry.tag == TIFFTAG_IMAGEWIDTH;
        if (entry.tag == TIFFTAG_STRIPOFFSETS || entry.tag == TIFFTAG_TILEOFFSETS)
            offsets = entry;
        if (entry.tag == TIFFTAG_STRIPBYTECOUNTS || entry.tag == TIFFTAG_TILEBYTECOUNTS)
            sizes = entry;
    }
    *truncated |= has_width && strips_are_cut(in, offsets, sizes);
    return has_width || !in->budget;
}

static bool count_pages(const ifd_file *file, decoder *dec, api_error *error)
{
    chain in = {*file, file->bytes.size};
    /* A chain that loops ends where it meets itself. */
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    int count = 0;
    for (uint64_t at = file->first;
         at && g_hash_table_add(seen, (void *)(dec->file.data + MIN(at, dec->file.size)));
         at = ifd_number(file, ifd_link(file, at), file->word)) {
        if (warp_exec_cancelled(dec->exec))
            return api_check(error, WARP_CANCELLED);
        bool is_cut = ifd_link(file, at) > dec->file.size;
        dec->truncated |= is_cut;
        if (is_cut || !check_directory(&in, at, &dec->truncated))
            break;
        if (++count > DECODER_MAX_PAGES)
            return api_fail(error, 413, "too_many_pages",
                            "the TIFF has more than %d pages; split it into several files",
                            DECODER_MAX_PAGES);
    }
    dec->truncated |= dec->file.size < 2 * (size_t)file->word;
    dec->header.frames = count;
    return count || decoder_fail_unreadable(dec, error);
}

bool page_chain_isolate(patched_file *single, decoder *dec, api_error *error)
{
    static const uint8_t end_of_chain[8];
    ifd_file file = ifd_open(dec->file);
    if (dec->sibling) {
        dec->header.frames = dec->sibling->header.frames;
        dec->truncated = dec->sibling->truncated;
    } else if (!count_pages(&file, dec, error)) {
        return false;
    }
    if (!decoder_check_page(dec, error))
        return false;
    uint64_t link = file.word;
    for (int i = 0; i < dec->page; i++)
        link = ifd_link(&file, ifd_number(&file, link, file.word));
    uint64_t next = ifd_link(&file, ifd_number(&file, link, file.word));
    byte_span offset = {dec->file.data + link, MIN((size_t)file.word, dec->file.size - link)};
    *single = (patched_file){dec->file, {{file.word, offset}, {next, {end_of_chain, file.word}}}};
    return true;
}
