#include "server/cache/tiers.h"

typedef struct level {
    tier *store;
    tier_reader *reader;
    tier_writer *writer;
} level;

struct tiers {
    budget *memory;
    level levels[TIERS_MAX];
    int count;
};

typedef struct search {
    tiers *owner;
    digest key;
    int depth;
    void (*on_done)(void *opaque, cache_entry *entry);
    void *opaque;
} search;

static void store_above(tiers *all, int depth, cache_entry *entry)
{
    for (int i = 0; i < depth; i++)
        tier_writer_add(all->levels[i].writer, entry);
}

static void on_answer(void *opaque, cache_entry *entry)
{
    search *query = opaque;
    tiers *all = query->owner;
    if (!entry && ++query->depth < all->count) {
        tier_reader_ask(all->levels[query->depth].reader, &query->key, on_answer, query);
        return;
    }
    if (entry)
        store_above(all, query->depth, entry);
    query->on_done(query->opaque, entry);
    g_free(query);
}

bool tiers_any(const tiers *all)
{
    return all && all->count;
}

void tiers_look_up(tiers *all, const digest *key, void (*on_done)(void *opaque, cache_entry *entry),
                   void *opaque)
{
    /* Report a miss while memory is full, or slow clients could pile up fetched results. The
     * request then becomes a job, which waits for room. */
    if (!all->count || !budget_unused(all->memory)) {
        on_done(opaque, NULL);
        return;
    }
    search *query = g_new(search, 1);
    *query = (search){all, *key, 0, on_done, opaque};
    tier_reader_ask(all->levels[0].reader, key, on_answer, query);
}

void tiers_store(tiers *all, cache_entry *entry)
{
    if (!entry->memory_only)
        store_above(all, all->count, entry);
}

void tiers_expire(tiers *all, double now)
{
    for (int i = 0; i < all->count; i++)
        tier_reader_expire(all->levels[i].reader, now);
}

tiers *tiers_create(const tiers_params *params)
{
    tiers *all = g_new0(tiers, 1);
    all->memory = params->memory;
    bool started = true;
    for (int i = 0; i < TIERS_MAX; i++) {
        tier *store = params->places[i];
        if (!store)
            continue;
        level added = {store, tier_reader_create(store, params->timeout, params->output),
                       tier_writer_create(store, params->output)};
        all->levels[all->count++] = added;
        started = started && added.reader && added.writer;
    }
    if (started)
        return all;
    tiers_free(all);
    return NULL;
}

void tiers_free(tiers *all)
{
    if (!all)
        return;
    /* A reader hands work to the next reader, and to the writers. */
    for (int i = 0; i < all->count; i++)
        tier_reader_free(all->levels[i].reader);
    for (int i = 0; i < all->count; i++) {
        tier_writer_free(all->levels[i].writer);
        all->levels[i].store->destroy(all->levels[i].store);
    }
    g_free(all);
}

int tiers_measure(tier_stats stats[TIERS_MAX], const tiers *all)
{
    for (int i = 0; i < all->count; i++) {
        const level *at = &all->levels[i];
        stats[i] = (tier_stats){at->store->name, tier_reader_measure(at->reader),
                                tier_writer_measure(at->writer), .measured = at->store->measure};
        if (stats[i].measured)
            stats[i].use = at->store->measure(at->store);
    }
    return all->count;
}
