/* Admission against --memory-limit. Any thread may call any function.
 *
 * Uploads are freed only when their jobs end, so they may fill no more than half of the limit:
 * otherwise they could leave no room for any job to run.
 *
 * Jobs get their memory in order of arrival, except quick ones. Those pass the queue, unless they
 * are all that is in the way of its first. */
#ifndef SERVER_WORK_BUDGET_H
#define SERVER_WORK_BUDGET_H

#include <stdint.h>

#include "api/base/error.h"

typedef struct budget budget;

typedef struct budget_use {
    uint64_t uploads, jobs;
} budget_use;

budget *budget_create(uint64_t limit);
void budget_free(budget *memory);
/* From now on the other jobs leave this much for quick ones, unless one of them needs it alone. */
void budget_keep_headroom(budget *memory, uint64_t bytes);

/* Whether an upload that holds `held` bytes could take `more` now: 413 if never, else 503. */
bool budget_check_upload(budget *memory, uint64_t held, uint64_t more, api_error *error);
/* The same, and takes them. Never waits. */
bool budget_take_upload(budget *memory, uint64_t held, uint64_t more, api_error *error);
void budget_return_upload(budget *memory, uint64_t bytes);

/* Whether a job that holds `held` bytes could ever take `more`: 413 if not. */
bool budget_check_job(const budget *memory, uint64_t held, uint64_t more, api_error *error);
/* Waits for room, in order of arrival. 413 if the job and its own upload can never fit; 503 if it
 * is cancelled, or if other uploads are in its way and no job can run to free them. */
bool budget_take_job(budget *memory, uint64_t bytes, uint64_t own_upload, const warp_exec *exec,
                     api_error *error);
/* The same for a quick job. */
bool budget_take_quick(budget *memory, uint64_t bytes, uint64_t own_upload, const warp_exec *exec,
                       api_error *error);
/* As either of those, but gives a 503 instead of waiting. */
bool budget_try_job(budget *memory, uint64_t held, uint64_t more, bool quick, api_error *error);
/* Says how much of what a job holds counts as quick. `marked` is the job's own, and starts at 0. */
void budget_mark_quick(budget *memory, uint64_t *marked, uint64_t bytes);
/* Whether a job waits that would have room if that many bytes were returned. */
bool budget_is_awaited(budget *memory, uint64_t bytes);
/* More for a job that is running. It cannot wait, for others may be waiting on it. */
bool budget_grow_job(budget *memory, uint64_t held, uint64_t more, api_error *error);
/* Counts memory that a job has left in use, whether or not it fits. */
void budget_charge_job(budget *memory, uint64_t bytes);
void budget_return_job(budget *memory, uint64_t bytes);

budget_use budget_measure(budget *memory);

#define BUDGET_MAX_WATCHERS 2

/* For the caches that borrow what is unused: each `grew` is called, in order, whenever that may
 * have become less. NULL removes them all. Call it while no other thread uses the budget. */
void budget_watch(budget *memory, void (*grew)(void *opaque), void *opaque);
uint64_t budget_unused(budget *memory);

#endif
