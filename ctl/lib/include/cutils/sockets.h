/* The sockets that init makes for a service. */
#ifndef RCINIT_CUTILS_SOCKETS_H
#define RCINIT_CUTILS_SOCKETS_H

#include <sys/socket.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ANDROID_SOCKET_ENV_PREFIX "ANDROID_SOCKET_"
#define ANDROID_SOCKET_DIR "/dev/socket"

/* The descriptor of the service's `socket NAME` line, or -1. */
int android_get_control_socket(const char *name);

#ifdef __cplusplus
}
#endif

#endif
