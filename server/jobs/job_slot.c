#include "server/jobs/job_slot.h"

/* After this a job moves to the long lane, if that has room. */
#define QUICK_SECONDS 0.25
/* After this it gives way to waiting jobs even if not, and its work so far is lost. */
#define YIELD_SECONDS 1.0

static bool try_long_lane(job_slot *slot)
{
    if (!slot->is_long && !slot->yielding)
        slot->is_long = ticket_move(&slot->place, scheduler_lane(slot->turns, LANE_LONG));
    return slot->is_long;
}

bool job_slot_lengthen(job_slot *slot)
{
    slot->yielding = !try_long_lane(slot);
    return slot->is_long;
}

void job_slot_review(job_slot *slot, double seconds, bool cancelled)
{
    if (slot->is_spare)
        return;
    /* A codec may not notice for minutes that it should stop. */
    if (cancelled || slot->yielding)
        slot->is_spare = ticket_move(&slot->place, scheduler_lane(slot->turns, LANE_SPARE));
    else if (seconds > QUICK_SECONDS && !try_long_lane(slot) && seconds > YIELD_SECONDS)
        slot->yielding = ticket_is_in_the_way(&slot->place);
}
