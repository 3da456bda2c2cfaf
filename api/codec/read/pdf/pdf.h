/* PDF, through libvips and Poppler. */
#ifndef API_CODEC_READ_PDF_PDF_H
#define API_CODEC_READ_PDF_PDF_H

#include "api/codec/read/reader.h"

extern const reader pdf_reader;

#endif
