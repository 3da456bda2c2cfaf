#include "server/work/mailbox.h"

#include <pthread.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct mailbox {
    pthread_mutex_t lock;
    GQueue items;
    int fd;
};

mailbox *mailbox_create(void)
{
    int fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (fd < 0)
        return NULL;
    mailbox *box = g_new0(mailbox, 1);
    box->fd = fd;
    pthread_mutex_init(&box->lock, NULL);
    return box;
}

void mailbox_free(mailbox *box)
{
    if (!box)
        return;
    mailbox_deliver(box);
    pthread_mutex_destroy(&box->lock);
    close(box->fd);
    g_free(box);
}

void mailbox_post(mailbox *box, mail *item)
{
    item->link = (GList){.data = item};
    pthread_mutex_lock(&box->lock);
    g_queue_push_tail_link(&box->items, &item->link);
    pthread_mutex_unlock(&box->lock);
    eventfd_write(box->fd, 1);
}

int mailbox_fd(const mailbox *box)
{
    return box->fd;
}

void mailbox_deliver(mailbox *box)
{
    eventfd_t count;
    eventfd_read(box->fd, &count);
    pthread_mutex_lock(&box->lock);
    GQueue items = box->items;
    g_queue_init(&box->items);
    pthread_mutex_unlock(&box->lock);
    while (items.length) {
        mail *item = g_queue_pop_head_link(&items)->data;
        item->deliver(item->opaque);
    }
}
