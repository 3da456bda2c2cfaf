/* imgproxy's variables that concern the server as a whole. Its dialect reads those about URLs. */
#ifndef SERVER_CONFIG_IMGPROXY_VARIABLES_H
#define SERVER_CONFIG_IMGPROXY_VARIABLES_H

#include "server/config/config.h"

/* `given` holds the flags that were set by our own names, which take precedence. */
void imgproxy_variables_read(config *settings, const GPtrArray *given, GString *mistakes);

/* Those that are set and that nothing has read, with commas between; for g_free, or NULL. */
char *imgproxy_variables_unused(const config *settings);

#endif
