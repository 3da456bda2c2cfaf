/* Who made a picture and who owns it, from wherever its file says so. */
#ifndef API_CODEC_WRITE_METADATA_RIGHTS_H
#define API_CODEC_WRITE_METADATA_RIGHTS_H

#include "api/codec/bytes.h"

typedef enum rights_field {
    RIGHTS_AUTHOR,
    RIGHTS_NOTICE,
    RIGHTS_CREDIT,
    RIGHTS_TERMS,
    RIGHTS_URL,
    RIGHTS_FIELD_COUNT,
} rights_field;

/* Starts zeroed. Each text is UTF-8, or NULL. */
typedef struct rights {
    char *texts[RIGHTS_FIELD_COUNT];
} rights;

/* These fill in only the fields that are still empty. Text that is not UTF-8 is read as Latin-1. */
void rights_offer(rights *found, rights_field field, byte_span text);
void rights_read_xmp(rights *found, byte_span packet);
void rights_read_iptc(rights *found, byte_span records);

/* An XMP packet with these fields alone, released with g_free; NULL if all are empty. */
char *rights_to_xmp(const rights *found);

void rights_clear(rights *found);

#endif
