/* After a job on a stored image, has an idle worker decode the sizes that other specs could
 * need. Nobody waits for that, and it stops as soon as jobs need every worker. For the network
 * thread. */
#ifndef SERVER_JOBS_PRELOADER_H
#define SERVER_JOBS_PRELOADER_H

#include "server/jobs/dispatch.h"
#include "server/work/background.h"

typedef struct preloader preloader;

preloader *preloader_create(const dispatcher *dispatch, scheduler *turns, pool *workers,
                            mailbox *box);
/* After the pool has finished, and then the mailbox has been freed. */
void preloader_free(preloader *idle_work);

/* Takes over the image of a job that has ended, if it is worth preloading. */
void preloader_offer(preloader *idle_work, job_inputs *finished, frame_use frame);

#endif
