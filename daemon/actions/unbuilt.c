/* The commands that this build cannot run yet. */
#include "actions/call.h"

#define UNBUILT(name)                                                                \
	int run_##name(const struct call *call, struct error *error)                 \
	{                                                                            \
		return refuse(error, -ENOSYS, "%s is not built yet", call->argv[0]); \
	}

UNBUILT(bootchart)
UNBUILT(bootchart_init)

UNBUILT(setcon)
UNBUILT(setenforce)
UNBUILT(setsebool)

UNBUILT(class_reset_post_data)
UNBUILT(class_start_post_data)
UNBUILT(mark_post_data)
UNBUILT(enter_default_mount_ns)
UNBUILT(parse_apex_configs)
UNBUILT(perform_apex_config)
UNBUILT(update_linker_config)
