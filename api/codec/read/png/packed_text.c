#include "api/codec/read/png/packed_text.h"

#include <stdlib.h>

#include "api/codec/chunks.h"
#include "api/codec/read/png/inflater.h"

#define MAX_UNPACKED_BYTES (8 << 20)

/* Counted for each chunk beside its contents, which limits their number too. */
#define CHUNK_COST 4096

static byte_span after_text(byte_span body)
{
    const uint8_t *end = memchr(body.data, 0, body.size);
    size_t length = end ? (size_t)(end - body.data) + 1 : body.size;
    return (byte_span){body.data + length, body.size - length};
}

/* A chunk's zlib stream; empty if it has none. */
static byte_span stream_of(const chunk *piece)
{
    bool international = piece->type == CHUNK_TYPE("iTXt");
    if (!international && piece->type != CHUNK_TYPE("zTXt") && piece->type != CHUNK_TYPE("iCCP"))
        return (byte_span){0};
    /* After the keyword, iTXt has a flag, the method, a language and a translation; the others have
     * just the method. */
    byte_span rest = after_text(piece->body);
    if (rest.size < 2 || (international && !rest.data[0]))
        return (byte_span){0};
    if (!international)
        return (byte_span){rest.data + 1, rest.size - 1};
    return after_text(after_text((byte_span){rest.data + 2, rest.size - 2}));
}

bool packed_text_limit(GByteArray **header, packed_profile *profile, decoder *dec, api_error *error)
{
    byte_span file = dec->file;
    inflater *in = NULL;
    size_t total = 0;
    for (chunk piece = {.end = PNG_FIRST_CHUNK};
         piece.type != CHUNK_TYPE("IDAT") && chunk_next_png(&piece, file);) {
        byte_span stream = stream_of(&piece);
        if (stream.size && total <= MAX_UNPACKED_BYTES) {
            if (!in && !(in = inflater_new(0)))
                return api_fail_memory(error);
            inflater_start_plain(in, stream);
            size_t size = inflater_skip(in, MAX_UNPACKED_BYTES - total, dec->exec);
            total += CHUNK_COST + size;
            if (piece.type == CHUNK_TYPE("iCCP") && !profile->size && total <= MAX_UNPACKED_BYTES)
                *profile = (packed_profile){stream, size};
        }
        bool fits = !stream.size || total <= MAX_UNPACKED_BYTES;
        if (!fits && !*header)
            *header = g_byte_array_append(g_byte_array_new(), file.data, piece.start);
        /* libpng stops at the length and type of the first IDAT. */
        bool is_data = piece.type == CHUNK_TYPE("IDAT");
        if (fits && *header)
            g_byte_array_append(*header, file.data + piece.start,
                                is_data ? 8 : MIN(piece.end, file.size) - piece.start);
    }
    free(in);
    if (*header)
        dec->header.warnings |= WARNING_BIT(WARNING_METADATA_DROPPED);
    dec->held_bytes +=
        3 * MIN(total, MAX_UNPACKED_BYTES) + (*header ? 2 * (size_t)(*header)->len : 0);
    return !warp_exec_cancelled(dec->exec) || api_check(error, WARP_CANCELLED);
}

bool packed_profile_use(decoder *dec, packed_profile profile, api_error *error)
{
    inflater *in = inflater_new(profile.size);
    if (!in)
        return api_fail_memory(error);
    inflater_start_plain(in, profile.stream);
    decoder_set_profile(dec, g_memdup2(inflater_take(in, profile.size), profile.size),
                        profile.size);
    free(in);
    return true;
}
