/* libcrypto's newer EVP calls first load its configuration and providers, which adds 4 ms to every
 * command. These run the same code without that. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include "server/base/digest.h"

#include <glib.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>
#include <string.h>

hasher *hasher_create(void)
{
    hasher *hash = g_new(hasher, 1);
    SHA256_Init(hash);
    return hash;
}

void hasher_free(hasher *hash)
{
    g_free(hash);
}

void hasher_add(hasher *hash, const void *data, size_t size)
{
    SHA256_Update(hash, data, size);
}

void hasher_add_text(hasher *hash, const char *text)
{
    hasher_add(hash, text, strlen(text) + 1);
}

digest hasher_finish(hasher *hash)
{
    digest value;
    SHA256_Final(value.bytes, hash);
    SHA256_Init(hash);
    return value;
}

digest digest_of(const void *data, size_t size)
{
    hasher *hash = hasher_create();
    hasher_add(hash, data, size);
    digest value = hasher_finish(hash);
    hasher_free(hash);
    return value;
}

void digest_hex(char hex[DIGEST_HEX_SIZE], const digest *value)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < sizeof value->bytes; i++) {
        *hex++ = digits[value->bytes[i] >> 4];
        *hex++ = digits[value->bytes[i] & 15];
    }
    *hex = '\0';
}

bool digest_read_hex(digest *value, const char *hex)
{
    size_t digits = strspn(hex, "0123456789abcdef");
    if (digits != DIGEST_HEX_SIZE - 1 || hex[digits])
        return false;
    for (size_t i = 0; i < sizeof value->bytes; i++, hex += 2)
        value->bytes[i] = g_ascii_xdigit_value(hex[0]) * 16 + g_ascii_xdigit_value(hex[1]);
    return true;
}

unsigned digest_hash(const void *value)
{
    unsigned hash;
    memcpy(&hash, value, sizeof hash);
    return hash;
}

int digest_equal(const void *a, const void *b)
{
    return CRYPTO_memcmp(a, b, sizeof(digest)) == 0;
}
