#include "server/sources/uploads_store.h"
