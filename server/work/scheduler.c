#include "server/work/scheduler.h"

#include <pthread.h>

#include "server/base/clock.h"
#include "server/work/pool.h"

/* An original's size is unknown until it is read, so it is guessed from the recent ones. */
#define FIRST_GUESS_BYTES (4 << 20)
/* However small they are. It keeps a source's own queue, which knows no clients, short. */
#define MOST_READ_AHEAD 64
#define BACK_OFF_SECONDS 0.25

/* What one client has in one lane. It exists only while that is something. */
typedef struct lane_share {
    client_id client; /* first, as the key of `shares` */
    lane *home;
    uint64_t held;
    GQueue waiting;
    GList in_rotation;
} lane_share;

struct lane {
    scheduler *owner;
    uint64_t capacity, held;
    uint64_t next_weight;
    double paused_until; /* or 0 */
    GHashTable *shares;
    GQueue rotation;    /* the shares that have waiting tickets, the longest unserved first */
    const void *source; /* this and the next name a lane for reading ahead */
    bool for_long_jobs;
};

struct scheduler {
    scheduler_params params;
    lane *named[LANE_ARRIVING + 1];
    pthread_mutex_t lock; /* for the rest, the lanes, and the tickets' private members */
    GPtrArray *lanes;
    GQueue waiting; /* of all lanes, the oldest first */
    int counted;    /* of those, toward queue_limit */
    mail wake;
    bool wake_posted;
};

/* ---- With the lock held. */

static lane *add_lane(scheduler *turns, uint64_t capacity)
{
    lane *made = g_new(lane, 1);
    *made = (lane){turns, capacity, .next_weight = 1,
                   .shares = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, g_free)};
    g_ptr_array_add(turns->lanes, made);
    return made;
}

static uint64_t weight_in(const lane *home, uint64_t bytes)
{
    return CLAMP(bytes, home->capacity / MOST_READ_AHEAD, home->capacity);
}

static bool has_room(const lane *home, uint64_t weight)
{
    return !home->paused_until && home->held + weight <= home->capacity;
}

static void attach(ticket *self, lane *home)
{
    lane_share *share = g_hash_table_lookup(home->shares, &self->client);
    if (!share) {
        share = g_new(lane_share, 1);
        *share = (lane_share){self->client, home, .in_rotation.data = share};
        g_hash_table_add(home->shares, share);
    }
    self->share = share;
}

static void hold(ticket *self, uint64_t weight)
{
    self->weight = weight;
    self->share->held += weight;
    self->share->home->held += weight;
}

static void go_to_back(lane_share *share)
{
    if (!share->waiting.length)
        return;
    g_queue_unlink(&share->home->rotation, &share->in_rotation);
    g_queue_push_tail_link(&share->home->rotation, &share->in_rotation);
}

static void let_go(ticket *self)
{
    lane_share *share = self->share;
    scheduler *turns = self->owner;
    share->held -= self->weight;
    share->home->held -= self->weight;
    if (share->home->rotation.length && !turns->wake_posted) {
        turns->wake_posted = true;
        mailbox_post(turns->params.box, &turns->wake);
    }
}

static void begin_waiting(ticket *self)
{
    lane_share *share = self->share;
    self->waiting = true;
    self->in_share = self->in_all = (GList){.data = self};
    if (!share->waiting.length)
        g_queue_push_tail_link(&share->home->rotation, &share->in_rotation);
    g_queue_push_tail_link(&share->waiting, &self->in_share);
    g_queue_push_tail_link(&self->owner->waiting, &self->in_all);
    self->owner->counted += self->counted;
}

static void end_waiting(ticket *self)
{
    lane_share *share = self->share;
    self->waiting = false;
    g_queue_unlink(&share->waiting, &self->in_share);
    if (!share->waiting.length)
        g_queue_unlink(&share->home->rotation, &share->in_rotation);
    g_queue_unlink(&self->owner->waiting, &self->in_all);
    self->owner->counted -= self->counted;
}

static void detach(ticket *self)
{
    lane_share *share = self->share;
    if (!share)
        return;
    if (self->waiting) {
        end_waiting(self);
    } else {
        let_go(self);
        go_to_back(share);
    }
    self->share = NULL;
    if (!share->held && !share->waiting.length)
        g_hash_table_remove(share->home->shares, share);
}

static bool move(ticket *self, lane *wanted, uint64_t weight)
{
    if (wanted->rotation.length || !has_room(wanted, weight))
        return false;
    detach(self);
    attach(self, wanted);
    hold(self, weight);
    return true;
}

/* Admits the lane's next ticket, and gives it; or NULL. */
static ticket *admit_next(lane *home)
{
    if (!home->rotation.length || !has_room(home, home->next_weight))
        return NULL;
    lane_share *least = home->rotation.head->data;
    for (const GList *link = home->rotation.head; link && least->held; link = link->next)
        if (((lane_share *)link->data)->held < least->held)
            least = link->data;
    ticket *next = g_queue_peek_head(&least->waiting);
    end_waiting(next);
    hold(next, home->next_weight);
    go_to_back(least);
    return next;
}

static uint64_t places_of(const ticket *self)
{
    return self->counted;
}

static uint64_t bytes_of(const ticket *self)
{
    return self->body_bytes;
}

/* The newest waiting ticket of the client that has most by that measure, if that is more than
 * `client` would have with `more`. */
static ticket *find_excess(const scheduler *turns, uint64_t (*measure)(const ticket *self),
                           client_id client, uint64_t more)
{
    GHashTable *totals = g_hash_table_new(g_int64_hash, g_int64_equal);
    ticket *newest = NULL;
    uint64_t most = 0;
    for (const GList *link = turns->waiting.head; link; link = link->next) {
        ticket *each = link->data;
        uint64_t total =
            GPOINTER_TO_SIZE(g_hash_table_lookup(totals, &each->client)) + measure(each);
        // NOLINTNEXTLINE(performance-no-int-to-ptr): GLib's tables hold numbers as pointers
        g_hash_table_insert(totals, &each->client, GSIZE_TO_POINTER(total));
        if (total >= most && measure(each)) {
            most = total;
            newest = each;
        }
    }
    uint64_t own = GPOINTER_TO_SIZE(g_hash_table_lookup(totals, &client));
    g_hash_table_unref(totals);
    return most > own + more ? newest : NULL;
}

/* These two let go of the lock for the callback, which may use the scheduler. */
static void notify(scheduler *turns, ticket *self, const api_error *refusal)
{
    if (refusal)
        detach(self);
    pthread_mutex_unlock(&turns->lock);
    self->on_turn(self->opaque, refusal);
    pthread_mutex_lock(&turns->lock);
}

static void admit_all(scheduler *turns)
{
    for (unsigned i = 0; i < turns->lanes->len; i++)
        for (ticket *next; (next = admit_next(turns->lanes->pdata[i]));)
            notify(turns, next, NULL);
}

/* ---- The rest take the lock. */

static void on_wake(void *opaque)
{
    scheduler *turns = opaque;
    pthread_mutex_lock(&turns->lock);
    turns->wake_posted = false;
    admit_all(turns);
    pthread_mutex_unlock(&turns->lock);
}

static void free_lane(void *home)
{
    g_hash_table_unref(((lane *)home)->shares);
    g_free(home);
}

scheduler *scheduler_create(const scheduler_params *params)
{
    scheduler *turns = g_new(scheduler, 1);
    *turns = (scheduler){*params, .lock = PTHREAD_MUTEX_INITIALIZER,
                         .lanes = g_ptr_array_new_with_free_func(free_lane),
                         .wake = {on_wake, .opaque = turns}};
    for (lane_name name = 0; name <= LANE_ARRIVING; name++)
        turns->named[name] = add_lane(turns, name < SCHEDULER_JOB_LANES ? params->workers : 0);
    return turns;
}

void scheduler_free(scheduler *turns)
{
    g_ptr_array_unref(turns->lanes);
    g_free(turns);
}

lane *scheduler_lane(scheduler *turns, lane_name name)
{
    return turns->named[name];
}

lane *scheduler_read_ahead(scheduler *turns, const void *source, bool for_long_jobs)
{
    for (unsigned i = 0; i < turns->lanes->len; i++) {
        lane *each = turns->lanes->pdata[i];
        if (each->source == source && each->for_long_jobs == for_long_jobs)
            return each;
    }
    pthread_mutex_lock(&turns->lock);
    lane *made = add_lane(turns, turns->params.read_ahead_bytes);
    made->next_weight = weight_in(made, FIRST_GUESS_BYTES);
    made->source = source;
    made->for_long_jobs = for_long_jobs;
    pthread_mutex_unlock(&turns->lock);
    return made;
}

/* With the lock held. */
static bool make_room_to_wait(scheduler *turns, const ticket *self, api_error *error)
{
    if (!self->counted || turns->counted < turns->params.queue_limit)
        return true;
    api_error full;
    pool_fail_full(&full);
    ticket *excess = find_excess(turns, places_of, self->client, 1);
    if (excess)
        notify(turns, excess, &full);
    else
        *error = full;
    return excess != NULL;
}

bool scheduler_try(lane *wanted, ticket *self)
{
    self->owner = wanted->owner;
    self->weight = wanted->next_weight;
    return ticket_move(self, wanted);
}

ticket_status scheduler_enter(lane *wanted, ticket *self, api_error *error)
{
    scheduler *turns = self->owner = wanted->owner;
    pthread_mutex_lock(&turns->lock);
    self->counted = wanted->capacity && (self->body_bytes || !turns->params.limits_only_bodies);
    ticket_status status = TICKET_HOLDS;
    /* Room may appear while another ticket is refused, and nothing would then wake the lane. */
    if (!move(self, wanted, wanted->next_weight)) {
        if (!make_room_to_wait(turns, self, error))
            status = TICKET_REFUSED;
        else if (!move(self, wanted, wanted->next_weight))
            status = TICKET_WAITS;
    }
    if (status == TICKET_WAITS) {
        attach(self, wanted);
        begin_waiting(self);
    }
    pthread_mutex_unlock(&turns->lock);
    return status;
}

bool scheduler_can_reclaim(scheduler *turns, client_id client, uint64_t more)
{
    pthread_mutex_lock(&turns->lock);
    bool found = find_excess(turns, bytes_of, client, more);
    pthread_mutex_unlock(&turns->lock);
    return found;
}

bool scheduler_reclaim(scheduler *turns, client_id client, uint64_t more)
{
    api_error refusal;
    api_fail(&refusal, 503, "memory_full",
             "this client's uploads take more than their share of the memory budget "
             "(--memory-limit); try again later");
    pthread_mutex_lock(&turns->lock);
    ticket *excess = find_excess(turns, bytes_of, client, more);
    if (excess)
        notify(turns, excess, &refusal);
    pthread_mutex_unlock(&turns->lock);
    return excess != NULL;
}

void scheduler_back_off(ticket *self)
{
    pthread_mutex_lock(&self->owner->lock);
    lane *home = self->share->home;
    home->next_weight = weight_in(home, MAX(home->next_weight, 2 * self->weight));
    home->paused_until = clock_now() + BACK_OFF_SECONDS;
    detach(self);
    pthread_mutex_unlock(&self->owner->lock);
    scheduler_reclaim(self->owner, self->client, self->weight);
}

void scheduler_expire(scheduler *turns, double now)
{
    api_error late;
    api_fail(&late, 503, "queue_timeout",
             "the job could not start within --timeout; try again later");
    pthread_mutex_lock(&turns->lock);
    for (const GList *link = turns->waiting.head; link;) {
        bool is_late = now > ((ticket *)link->data)->deadline;
        if (is_late)
            notify(turns, link->data, &late);
        link = is_late ? turns->waiting.head : link->next; /* a callback may change the list */
    }
    for (unsigned i = 0; i < turns->lanes->len; i++) {
        lane *each = turns->lanes->pdata[i];
        if (now > each->paused_until)
            each->paused_until = 0;
    }
    admit_all(turns);
    pthread_mutex_unlock(&turns->lock);
}

scheduler_load scheduler_measure(scheduler *turns)
{
    pthread_mutex_lock(&turns->lock);
    scheduler_load load = {(int)turns->waiting.length,
                           .running_long = (int)turns->named[LANE_LONG]->held};
    for (const GList *link = turns->named[LANE_ARRIVING]->rotation.head; link; link = link->next)
        load.queued -= (int)((lane_share *)link->data)->waiting.length;
    for (lane_name name = 0; name < SCHEDULER_JOB_LANES; name++)
        load.running += (int)turns->named[name]->held;
    pthread_mutex_unlock(&turns->lock);
    return load;
}

bool ticket_move(ticket *self, lane *wanted)
{
    scheduler *turns = wanted->owner;
    pthread_mutex_lock(&turns->lock);
    bool moved = move(self, wanted, self->weight);
    pthread_mutex_unlock(&turns->lock);
    return moved;
}

static bool leave(ticket *self, bool even_if_holding)
{
    if (!self->owner)
        return false;
    pthread_mutex_lock(&self->owner->lock);
    bool leaves = self->waiting || even_if_holding;
    if (leaves)
        detach(self);
    pthread_mutex_unlock(&self->owner->lock);
    return leaves;
}

void ticket_leave(ticket *self)
{
    leave(self, true);
}

bool ticket_cancel(ticket *self)
{
    return leave(self, false);
}

void ticket_weigh(ticket *self, uint64_t bytes)
{
    pthread_mutex_lock(&self->owner->lock);
    lane *home = self->share->home;
    let_go(self);
    hold(self, weight_in(home, bytes));
    home->next_weight = MAX(self->weight, (3 * home->next_weight + self->weight) / 4);
    pthread_mutex_unlock(&self->owner->lock);
}

void ticket_add_client(ticket *self, client_id client)
{
    pthread_mutex_lock(&self->owner->lock);
    lane *home = self->waiting ? self->share->home : NULL;
    const lane_share *other = home ? g_hash_table_lookup(home->shares, &client) : NULL;
    int behind_other = other ? (int)other->waiting.length : 0;
    if (home && behind_other < g_queue_link_index(&self->share->waiting, &self->in_share)) {
        detach(self);
        self->client = client;
        attach(self, home);
        begin_waiting(self);
    }
    pthread_mutex_unlock(&self->owner->lock);
}

bool ticket_is_in_the_way(ticket *self)
{
    pthread_mutex_lock(&self->owner->lock);
    bool awaited = self->share->home->rotation.length;
    pthread_mutex_unlock(&self->owner->lock);
    return awaited;
}
