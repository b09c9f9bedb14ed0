/* One program, several roles. Its name or its first argument picks one. */
#include "actions/subcontext.h"
#include "base/host.h"
#include "base/text.h"
#include "boot/first_stage.h"
#include "boot/machine_devices.h"
#include "boot/reexec.h"
#include "boot/second_stage.h"
#include "boot/selinux_setup.h"
#include "devices/watchdogd.h"

static const struct role {
	const char *name;
	bool is_program_name;
	int (*main)(int argc, char **argv);
} roles[] = {
	{ "ueventd", true, ueventd_role_main },
	{ "watchdogd", true, watchdogd_main },
	{ "subcontext", false, subcontext_main },
	{ "--check-state", false, check_state_main },
};

int main(int argc, char **argv)
{
	const char *program = argc > 0 ? basename(argv[0]) : "", *stage = argc > 1 ? argv[1] : "";
	FOR_EACH(role, roles)
		if (streq(role->name, role->is_program_name ? program : stage))
			return role->main(argc, argv);

	host_detect();
	if (on_machine() && !is_one_of(stage, "selinux_setup second_stage"))
		first_stage_main();
	if (on_machine() && !streq(stage, "second_stage"))
		selinux_setup_main(argc, argv);
	second_stage_main(argc, argv);
}
