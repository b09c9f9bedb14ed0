/* The files that init opens for a service. */
#ifndef RCINIT_CUTILS_ANDROID_GET_CONTROL_FILE_H
#define RCINIT_CUTILS_ANDROID_GET_CONTROL_FILE_H

#ifdef __cplusplus
extern "C" {
#endif

#define ANDROID_FILE_ENV_PREFIX "ANDROID_FILE_"

/* The descriptor of the service's `file PATH` line, or -1. */
int android_get_control_file(const char *path);

#ifdef __cplusplus
}
#endif

#endif
