#include "server/work/single_flight.h"

struct single_flight {
    const flight_ops *ops;
    mailbox *box;
    bool coalescing;
    GQueue awaited;     /* the flights that have waiters */
    GHashTable *by_key; /* those of them that may be joined */
    uint64_t dropped;
};

single_flight *single_flight_create(const flight_ops *ops, mailbox *box, bool coalescing)
{
    single_flight *group = g_new(single_flight, 1);
    *group = (single_flight){ops, box, coalescing,
                             .by_key = g_hash_table_new(digest_hash, digest_equal)};
    return group;
}

void single_flight_free(single_flight *group)
{
    if (!group)
        return;
    g_hash_table_unref(group->by_key);
    g_free(group);
}

flight *single_flight_find(const single_flight *group, const digest *key)
{
    return group->coalescing ? g_hash_table_lookup(group->by_key, key) : NULL;
}

void single_flight_forget(single_flight *group, const digest *key)
{
    g_hash_table_remove(group->by_key, key);
}

uint64_t single_flight_dropped(const single_flight *group)
{
    return group->dropped;
}

/* From here on an equal request begins a flight of its own. Returns whether this was still the
 * key's latest flight. */
static bool unlist(flight *self)
{
    single_flight *group = self->group;
    g_queue_unlink(&group->awaited, &self->link);
    return g_hash_table_lookup(group->by_key, &self->key) == self &&
           g_hash_table_remove(group->by_key, &self->key);
}

static void notify_all(flight *self, bool overdue)
{
    while (self->waiters.length)
        self->group->ops->notify(self, g_queue_pop_head_link(&self->waiters)->data, overdue);
}

void flight_end(flight *self)
{
    const flight_ops *ops = self->group->ops;
    if (!self->abandoned && unlist(self) && ops->finish)
        ops->finish(self);
    notify_all(self, false);
    ops->destroy(self);
}

static void abandon(flight *self)
{
    unlist(self);
    self->abandoned = true;
    notify_all(self, true);
    const flight_ops *ops = self->group->ops;
    if (ops->withdraw ? ops->withdraw(self) : background_withdraw(&self->task))
        ops->destroy(self);
}

void single_flight_expire(single_flight *group, double now)
{
    for (GList *link = group->awaited.head, *next; link; link = next) {
        flight *self = link->data;
        next = link->next;
        if (now > self->deadline)
            abandon(self);
    }
}

static void run(void *opaque)
{
    flight *self = opaque;
    self->group->ops->run(self);
}

static void end(void *self)
{
    flight_end(self);
}

void flight_begin(flight *self, single_flight *group, const digest *key, double deadline,
                  flight_waiter *waiter)
{
    self->key = *key;
    self->deadline = deadline;
    self->group = group;
    self->link.data = self;
    self->task = (background_task){.run = run, .on_done = end, .opaque = self};
    g_queue_push_tail_link(&group->awaited, &self->link);
    /* Not `insert`, which would keep an earlier flight's pointer to its key. */
    g_hash_table_replace(group->by_key, &self->key, self);
    flight_join(self, waiter);
}

bool flight_submit(flight *self, pool *threads)
{
    return background_start(&self->task, threads, self->group->box);
}

void flight_post(flight *self)
{
    self->task.done = (mail){.deliver = end, .opaque = self};
    mailbox_post(self->group->box, &self->task.done);
}

void flight_join(flight *self, flight_waiter *waiter)
{
    *waiter = (flight_waiter){self, {.data = waiter}};
    g_queue_push_tail_link(&self->waiters, &waiter->link);
}

void flight_leave(flight_waiter *waiter)
{
    flight *self = waiter->flight;
    g_queue_unlink(&self->waiters, &waiter->link);
    if (self->waiters.length)
        return;
    self->group->dropped++;
    abandon(self);
}
