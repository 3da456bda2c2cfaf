/* What `run --update` remembers, in a hidden file in the output directory: for each input that was
 * converted, a digest of all that decides its outputs, and a description of those. */
#ifndef SERVER_CLI_JOURNAL_H
#define SERVER_CLI_JOURNAL_H

#include <pthread.h>

#include "server/base/digest.h"
#include "server/cli/listing.h"
#include "server/cli/runner.h"

/* Any thread may use it, between journal_open and journal_save. */
typedef struct journal {
    const char *folder;
    digest settings; /* of the program, the spec, the parts, the template and --include */
    unsigned template_hash;
    json_t *entries; /* from a key to a list of outputs */
    pthread_mutex_t lock;
} journal;

/* A file that is missing or damaged counts as empty. */
void journal_open(journal *book, const runner *local, const char *folder, const char *template);
bool journal_save(journal *book, api_error *error);
/* Also takes a zeroed journal. */
void journal_free(journal *book);

/* Reads the input. False if it cannot. */
bool journal_key(char key[DIGEST_HEX_SIZE], const journal *book, const listed_file *input);

/* The outputs that were put under that key, as a new reference; NULL unless all are still as they
 * were written. */
json_t *journal_find(journal *book, const char *key);

/* Each output is a record from manifest_describe. */
void journal_put(journal *book, const char *key, const listed_file *input, const json_t *outputs);

/* A new set of the SHA-256 of every output, in hex. */
GHashTable *journal_hashes(const journal *book);

/* Removes the files that an earlier run wrote beside their inputs, unless they have changed since,
 * and gives their number. Otherwise each run would make thumbnails of the last one's thumbnails.
 * If there is no other input, this run follows another in a chain, and only its own outputs go. */
unsigned journal_drop_outputs(const journal *book, listing *inputs);

#endif
