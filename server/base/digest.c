#include "server/base/digest.h"

#include <glib.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <pthread.h>
#include <string.h>

static EVP_MD *sha256;

/* Looking the algorithm up costs more than hashing a cache key, so it is done once. */
static void fetch_algorithm(void)
{
    sha256 = EVP_MD_fetch(NULL, "SHA256", NULL);
}

static void restart(hasher *hash)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fetch_algorithm);
    if (!hash || !EVP_DigestInit_ex(hash, sha256, NULL))
        g_error("libcrypto cannot start a SHA-256");
}

hasher *hasher_create(void)
{
    hasher *hash = EVP_MD_CTX_new();
    restart(hash);
    return hash;
}

void hasher_free(hasher *hash)
{
    EVP_MD_CTX_free(hash);
}

void hasher_add(hasher *hash, const void *data, size_t size)
{
    EVP_DigestUpdate(hash, data, size);
}

void hasher_add_text(hasher *hash, const char *text)
{
    hasher_add(hash, text, strlen(text) + 1);
}

digest hasher_finish(hasher *hash)
{
    digest value;
    EVP_DigestFinal_ex(hash, value.bytes, NULL);
    restart(hash);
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
