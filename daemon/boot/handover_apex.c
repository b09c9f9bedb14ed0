/* The part of the state that decides what a new process sees: namespaces, stages and kallsyms. */
#include "boot/handover_parts.h"

#include "services/kallsyms.h"
#include "services/mount_namespaces.h"
#include "services/supervisor.h"

static const char namespace_names[NAMESPACE_COUNT][20] = { "bootstrap namespace",
							   "default namespace" };

void save_apex(struct handover *handover)
{
	handover_put_number(handover, "apex stage", supervisor.apex_stage);
	handover_put_number(handover, "post data", supervisor.is_post_data);
	handover_put_number(handover, "mount namespace", mount_namespaces.current);
	handover_put_fd(handover, "kallsyms", *kallsyms_fd());
	for (int i = 0; mount_namespaces.exist && i < NAMESPACE_COUNT; i++)
		handover_put_fd(handover, namespace_names[i], mount_namespaces.fds[i]);
}

void restore_apex(const Handover__State *state)
{
	supervisor.apex_stage = handover_number(state, "apex stage", APEXES_ABSENT);
	supervisor.is_post_data = handover_number(state, "post data", false);
	mount_namespaces.current = handover_number(state, "mount namespace", 0) != 0;
	*kallsyms_fd() = handover_fd(state, "kallsyms");
	for (int i = 0; i < NAMESPACE_COUNT; i++)
		mount_namespaces.fds[i] = handover_fd(state, namespace_names[i]);
	mount_namespaces.exist = mount_namespaces.fds[NAMESPACE_DEFAULT] >= 0;
}
