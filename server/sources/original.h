/* A stored image's bytes in use. However many use them, the budget counts them once. For the
 * network thread. */
#ifndef SERVER_SOURCES_ORIGINAL_H
#define SERVER_SOURCES_ORIGINAL_H

#include "server/sources/shelf.h"
#include "server/work/order.h"

/* Takes over a reference to a file that has no users, and whose size the budget counts already. */
void original_adopt(shelf_item *file);
/* Takes a reference, and a place in the budget. False if there is no room. */
bool original_use(shelf_item *file, budget *memory, api_error *error);
/* Undoes either. Accepts NULL. */
void original_drop(shelf_item *file, budget *memory);

/* Hands one use over to a sealed order, as its image, along with a store for decoded frames. With
 * `preload`, an idle worker afterwards decodes the sizes that further edits could need. */
void original_give(order *wanted, shelf_item *file, bool preload);

#endif
