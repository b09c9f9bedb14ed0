/* The commands that this build cannot run yet. */
#include "actions/call.h"

#define UNBUILT(name)                                                                \
	int run_##name(const struct call *call, struct error *error)                 \
	{                                                                            \
		return refuse(error, -ENOSYS, "%s is not built yet", call->argv[0]); \
	}

UNBUILT(setcon)
UNBUILT(setenforce)
UNBUILT(setsebool)
