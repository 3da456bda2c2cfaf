/* Which format is written. */
#ifndef API_CODEC_WRITE_CHOICE_H
#define API_CODEC_WRITE_CHOICE_H

#include "api/codec/write/writer.h"

/* The one that the options name, or the usual one for the origin, or what `auto` comes to. */
image_format choose_format(const encode_request *request, const picture_format *input);

#endif
