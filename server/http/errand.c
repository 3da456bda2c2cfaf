#include "server/http/errand.h"

typedef struct outing {
    errand step;
    request *req; /* only the network thread touches this */
    pool *runners;
    mailbox *box;
    pool_task task;
    mail homecoming;
} outing;

static void run(void *opaque)
{
    const outing *out = opaque;
    out->step.run(out->step.opaque);
}

static void send_home(void *opaque)
{
    outing *out = opaque;
    mailbox_post(out->box, &out->homecoming);
}

static void conclude(void *opaque)
{
    outing *out = opaque;
    out->step.then(out->req, out->step.opaque);
    g_free(out);
}

static void give_up(void *opaque)
{
    outing *out = opaque;
    out->req = NULL;
    if (pool_withdraw(out->runners, &out->task))
        conclude(out);
}

void errand_start(request *req, pool *runners, errand step)
{
    outing *out = g_new(outing, 1);
    *out = (outing){step,
                    req,
                    runners,
                    request_service(req)->box,
                    .task = {.run = run, .finish = send_home, .opaque = out},
                    .homecoming = {.deliver = conclude, .opaque = out}};
    if (pool_submit(runners, &out->task)) {
        request_wait(req, give_up, out);
        return;
    }
    api_error error;
    pool_fail_full(&error);
    request_fail(g_steal_pointer(&out->req), &error);
    conclude(out);
}
