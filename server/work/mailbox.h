/* The way from any other thread back to the network thread. */
#ifndef SERVER_WORK_MAILBOX_H
#define SERVER_WORK_MAILBOX_H

#include <glib.h>

typedef struct mailbox mailbox;

/* The sender's memory, so that posting cannot fail. Borrowed until `deliver` is called. */
typedef struct mail {
    void (*deliver)(void *opaque);
    void *opaque;
    GList link; /* private */
} mail;

/* NULL when no descriptor is left. */
mailbox *mailbox_create(void);
/* Delivers what is left first. */
void mailbox_free(mailbox *box);

void mailbox_post(mailbox *box, mail *item);

/* Readable while there is something to deliver. */
int mailbox_fd(const mailbox *box);
void mailbox_deliver(mailbox *box);

#endif
