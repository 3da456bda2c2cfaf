/* A TIFF's chain of pages. libvips parses every page each time that it opens one, in a call that
 * cannot be cancelled, so it is shown a file that has only the page wanted. */
#ifndef API_CODEC_READ_PAGE_CHAIN_H
#define API_CODEC_READ_PAGE_CHAIN_H

#include "api/codec/read/patched.h"
#include "api/codec/read/reader.h"

/* Sets header.frames and `truncated`, refuses a page that is not there, and gives the file with
 * just the decoder's page. `single` borrows from the file alone. The time is linear in the file's
 * size. */
bool page_chain_isolate(patched_file *single, decoder *dec, api_error *error);

#endif
