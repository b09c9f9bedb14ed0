/* What init was started with, made into what services should inherit. */
#pragma once

#define ANDROID_PATH                                                                            \
	"/product/bin:/apex/com.android.runtime/bin:/apex/com.android.art/bin:"                 \
	"/apex/com.android.virt/bin:/system_ext/bin:/system/bin:/system/xbin:/odm/bin:/vendor/" \
	"bin:"                                                                                  \
	"/vendor/xbin"
#define LINUX_PATH "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

/* Leaves exactly the three standard streams open, and lets init open as much as it may. */
void prepare_descriptors(void);
/* The umask, the working folder and PATH. */
void prepare_process(void);
