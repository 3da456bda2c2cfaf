/* From an order to the answer that carries its result. */
#ifndef SERVER_ROUTES_RESULT_H
#define SERVER_ROUTES_RESULT_H

#include "server/http/request.h"
#include "server/work/order.h"

/* Takes over a sealed order, and answers now or later. */
void result_serve(request *req, order *wanted);

#endif
