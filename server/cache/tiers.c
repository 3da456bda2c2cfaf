#include "server/cache/tiers.h"

typedef struct level {
    tier *place;
    tier_reader *reader;
    tier_writer *writer;
} level;

struct tiers {
    flights_backing backing;
    budget *memory;
    level levels[TIERS_MAX];
    int count;
};

typedef struct search {
    tiers *owner;
    digest key;
    int depth;
    void (*found)(void *asker, cache_entry *entry);
    void *asker;
} search;

static void store_above(tiers *all, int depth, cache_entry *entry)
{
    for (int i = 0; i < depth; i++)
        tier_writer_add(all->levels[i].writer, entry);
}

static void on_answer(void *opaque, cache_entry *entry)
{
    search *quest = opaque;
    tiers *all = quest->owner;
    if (!entry && ++quest->depth < all->count) {
        tier_reader_ask(all->levels[quest->depth].reader, &quest->key, on_answer, quest);
        return;
    }
    if (entry)
        store_above(all, quest->depth, entry);
    quest->found(quest->asker, entry);
    g_free(quest);
}

static void look_up(void *opaque, const digest *key, void (*found)(void *asker, cache_entry *entry),
                    void *asker)
{
    tiers *all = opaque;
    /* Otherwise slow clients could pile up fetched results. As a job, the request waits for room.
     */
    if (!budget_unused(all->memory)) {
        found(asker, NULL);
        return;
    }
    search *quest = g_new(search, 1);
    *quest = (search){all, *key, 0, found, asker};
    tier_reader_ask(all->levels[0].reader, key, on_answer, quest);
}

static void store(void *opaque, cache_entry *entry)
{
    tiers *all = opaque;
    store_above(all, all->count, entry);
}

static void expire(void *opaque, double now)
{
    tiers *all = opaque;
    for (int i = 0; i < all->count; i++)
        tier_reader_expire(all->levels[i].reader, now);
}

tiers *tiers_create(const tiers_params *params)
{
    tiers *all = g_new0(tiers, 1);
    all->backing = (flights_backing){look_up, store, all, expire};
    all->memory = params->memory;
    bool started = true;
    for (int i = 0; i < TIERS_MAX; i++) {
        tier *place = params->places[i];
        if (!place)
            continue;
        level added = {place, tier_reader_create(place, params->patience, params->output),
                       tier_writer_create(place, params->output)};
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
        all->levels[i].place->destroy(all->levels[i].place);
    }
    g_free(all);
}

const flights_backing *tiers_backing(const tiers *all)
{
    return all && all->count ? &all->backing : NULL;
}

int tiers_measure(tier_stats stats[TIERS_MAX], const tiers *all)
{
    for (int i = 0; i < all->count; i++) {
        const level *at = &all->levels[i];
        stats[i] = (tier_stats){at->place->name, tier_reader_measure(at->reader),
                                tier_writer_measure(at->writer), .measured = at->place->measure};
        if (stats[i].measured)
            stats[i].use = at->place->measure(at->place);
    }
    return all->count;
}
