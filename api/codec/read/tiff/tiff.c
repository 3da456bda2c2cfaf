#include "api/codec/read/tiff/tiff.h"

#include "api/codec/color/alpha.h"
#include "api/codec/read/jpeg/markers.h"
#include "api/codec/read/loader.h"
#include "api/codec/read/page_chain.h"
#include "api/codec/read/tiff/pieces.h"
#include "api/codec/read/tiff/unpack.h"

typedef struct tiff_state {
    tiff_directory page;
    tiff_method method;
} tiff_state;

/* libvips has its own decoder for JPEG 2000. */
static bool is_jpeg_2000(const tiff_directory *page)
{
    return page->compression >= 33003 && page->compression <= 33005;
}

static bool can_unpack(const tiff_directory *page)
{
    bool is_integer = page->bits <= 16 && page->sample_format == SAMPLEFORMAT_UINT;
    bool is_float = page->bits == 32 && page->sample_format == SAMPLEFORMAT_IEEEFP;
    if (page->samples < tiff_color_count(page))
        return false;
    if (tiff_is_lab(page))
        return page->bits == 8 || page->bits == 16;
    if (page->photometric == PHOTOMETRIC_MINISBLACK || page->photometric == PHOTOMETRIC_RGB)
        return is_integer || is_float;
    return is_integer && (page->photometric == PHOTOMETRIC_MINISWHITE ||
                          page->photometric == PHOTOMETRIC_SEPARATED);
}

static tiff_method choose_method(const tiff_directory *page)
{
    if (is_jpeg_2000(page))
        return TIFF_BY_LIBVIPS;
    /* libvips takes YCbCr for RGB, unless libjpeg has converted it. */
    bool is_converted = page->compression == COMPRESSION_JPEG && !page->planar;
    if ((page->photometric == PHOTOMETRIC_YCBCR && !is_converted) ||
        page->compression == COMPRESSION_OJPEG || page->photometric == PHOTOMETRIC_LOGL)
        return TIFF_AS_RGBA;
    bool odd_tiles =
        page->tiled && (page->planar || page->piece_width % 16 || page->piece_height % 16);
    bool odd_bits = page->bits % 8 && (page->samples > 1 || page->bits & (page->bits - 1));
    /* It loses the alpha of Lab, and does not know ICC's kind. */
    bool odd_lab =
        tiff_is_lab(page) && (page->samples > 3 || page->photometric != PHOTOMETRIC_CIELAB);
    /* It reads tall strips a line at a time, and libtiff gives JBIG only whole. */
    if (!odd_tiles && !odd_bits && !odd_lab && page->compression != COMPRESSION_JBIG)
        return TIFF_BY_LIBVIPS;
    if (page->photometric == PHOTOMETRIC_PALETTE && page->samples == 1)
        return TIFF_AS_RGBA;
    return can_unpack(page) ? TIFF_AS_SAMPLES : TIFF_BY_LIBVIPS;
}

static bool libtiff_makes_rgba(const tiff_directory *page)
{
    char message[1024];
    TIFFRGBAImage image;
    if (!TIFFRGBAImageBegin(&image, page->tiff, true, message))
        return false;
    TIFFRGBAImageEnd(&image);
    return true;
}

static bool is_known_to_libvips(const tiff_directory *page)
{
    return (page->photometric <= PHOTOMETRIC_PALETTE ||
            page->photometric == PHOTOMETRIC_SEPARATED || page->photometric == PHOTOMETRIC_YCBCR ||
            page->photometric == PHOTOMETRIC_CIELAB || page->photometric == PHOTOMETRIC_LOGLUV) &&
           !(page->tiled && page->planar && page->photometric == PHOTOMETRIC_PALETTE);
}

/* What libjpeg cannot decode in the page's first strip or tile, or NULL. */
static const char *jpeg_feature(const tiff_directory *page)
{
    enum {
        LOSSLESS_PROCESS = 14
    };
    uint16_t process = 0;
    if (page->compression == COMPRESSION_OJPEG)
        TIFFGetField(page->tiff, TIFFTAG_JPEGPROC, &process);
    else if (page->compression != COMPRESSION_JPEG)
        return NULL;
    byte_span piece = span_after(page->file.file, TIFFGetStrileOffset(page->tiff, 0));
    uint64_t stored = TIFFGetStrileByteCount(page->tiff, 0);
    if (piece.size > 0 && piece.size > stored)
        piece.size = stored;
    if (process == LOSSLESS_PROCESS)
        return "lossless coding";
    return SPAN_HAS(piece, 0, "\xff\xd8") ? markers_probe(piece).feature : NULL;
}

static bool check_features(const decoder *dec, api_error *error)
{
    const tiff_state *state = dec->state;
    const tiff_directory *page = &state->page;
    int bits = page->bits;
    bool usual_bits = page->sample_format == SAMPLEFORMAT_IEEEFP
                          ? bits == 32
                          : bits <= 32 && !(bits & (bits - 1));
    const char *in_jpeg = jpeg_feature(page);
    if (state->method == TIFF_BY_LIBVIPS && !usual_bits && !in_jpeg)
        return api_fail(
            error, 422, "unsupported_image",
            "the TIFF has %ssamples of %d bits; save it with integers of 8 or 16 bits, or "
            "floats of 32",
            page->sample_format == SAMPLEFORMAT_IEEEFP ? "floating-point " : "", bits);
    char feature[128];
    const TIFFCodec *codec = TIFFFindCODEC(page->compression);
    if (!TIFFIsCODECConfigured(page->compression) && !is_jpeg_2000(page))
        snprintf(feature, sizeof feature, "the compression %d (%s)", page->compression,
                 codec ? codec->name : "unknown to libtiff");
    else if (in_jpeg)
        snprintf(feature, sizeof feature, "JPEG compression with %s", in_jpeg);
    else if (page->compression == COMPRESSION_JPEG && bits != 8)
        snprintf(feature, sizeof feature, "JPEG compression with %d bits", bits);
    else if (state->method == TIFF_AS_RGBA
                 ? !libtiff_makes_rgba(page)
                 : state->method == TIFF_BY_LIBVIPS && !is_known_to_libvips(page))
        snprintf(feature, sizeof feature, "%s (photometric %d) with %d %ssamples of %d bits",
                 page->photometric == PHOTOMETRIC_YCBCR ? "YCbCr" : "a kind of colour",
                 page->photometric, page->samples, page->planar ? "planar " : "", bits);
    else
        return true;
    return decoder_fail_feature(dec, feature, error);
}

/* These codecs unpack a whole strip, and copy it, to give its first line. */
static bool holds_whole_strip(const tiff_directory *page)
{
    return page->compression == COMPRESSION_WEBP || page->compression == COMPRESSION_LERC;
}

/* libvips keeps two rows of tiles or a few strips, and libtiff one more piece, coded and not. */
static double libvips_bytes(const tiff_directory *page)
{
    double growth = MAX(1.0, 8.0 / page->bits) *
                    (page->photometric == PHOTOMETRIC_PALETTE ? 6 : 1) *
                    (page->planar ? page->samples : 1);
    double piece = tiff_piece_bytes(page), held = growth * piece;
    if (page->tiled) {
        held *= 2.0 * page->width / page->piece_width + 4;
    } else if (page->planar || page->photometric == PHOTOMETRIC_YCBCR) {
        held *= 5;
    } else {
        /* Taller strips than this are read a line at a time. */
        held = MIN(held, growth * 128 * (double)TIFFScanlineSize64(page->tiff)) * 4;
        held += holds_whole_strip(page) ? 3 * piece : 0;
    }
    return held + MIN(2 * piece, (double)page->file.file.size);
}

static VipsImage *make_image(const decoder *dec)
{
    const tiff_state *state = dec->state;
    return tiff_pieces_image(&state->page, state->method);
}

static bool tiff_open(decoder *dec, api_error *error)
{
    tiff_state *state = dec->state;
    tiff_directory *page = &state->page;
    loader_params params = {.one_page = true};
    if (!page_chain_isolate(&params.input, dec, error))
        return false;
    if (!tiff_directory_open(page, &params.input, dec->exec) ||
        (dec->truncated && !dec->allow_truncated)) {
        dec->truncated |= page->overran;
        return warp_exec_cancelled(dec->exec) ? api_check(error, WARP_CANCELLED)
                                              : decoder_fail_unreadable(dec, error);
    }
    if (MAX(page->width, page->height) > WARP_MAX_SIDE)
        return decoder_fail_side(dec, WARP_MAX_SIDE, error);
    state->method = choose_method(page);
    if (!check_features(dec, error))
        return false;
    double held = state->method == TIFF_BY_LIBVIPS ? libvips_bytes(page)
                                                   : tiff_pieces_bytes(page, state->method);
    dec->held_bytes = (size_t)MIN(held, 1e18);
    dec->header.lossless = page->compression != COMPRESSION_JPEG &&
                           page->compression != COMPRESSION_OJPEG &&
                           page->compression != COMPRESSION_WEBP && !is_jpeg_2000(page);
    dec->header.has_palette = page->photometric == PHOTOMETRIC_PALETTE;
    dec->header.bits = page->bits;
    params.spare_samples = page->first_extra == EXTRASAMPLE_UNSPECIFIED;
    if (state->method == TIFF_BY_LIBVIPS)
        tiff_directory_close(page);
    else
        params.make = make_image;
    return loader_open(dec, &params, error);
}

static warp_status tiff_read(decoder *dec, const warp_image *rows, int x, int y)
{
    const tiff_state *state = dec->state;
    warp_status status = loader_read(dec, rows, x, y);
    if (status == WARP_OK && state->method == TIFF_AS_SAMPLES &&
        state->page.first_extra == EXTRASAMPLE_ASSOCALPHA)
        alpha_unpremultiply(rows);
    return status;
}

static void tiff_close(decoder *dec)
{
    tiff_state *state = dec->state;
    loader_close(dec);
    tiff_directory_close(&state->page);
}

const reader tiff_reader = {.state_size = sizeof(tiff_state),
                            .open = tiff_open,
                            .start = loader_start,
                            .read = tiff_read,
                            .close = tiff_close,
                            .scratch_bytes = loader_scratch_bytes};
