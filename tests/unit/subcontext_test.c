/* What init takes from a vendor subcontext that answers as no sound one would. */
#include "actions/dispatch.h"

#include "actions/engine.h"
#include "base/log.h"
#include "props/properties.h"

#include "fake_root.h"
#include "unit.h"

static int answer(const char *keyword, const SubcontextReply *reply)
{
	struct error error;
	_cleanup_free_ struct statement *command = statement_new(
		(struct origin){ "/vendor/a.rc", 1 }, 2, (const char *[]){ keyword, "${a}" });
	assert_int_equal(recognize_command(command, &error), 0);
	command->is_vendor = true;
	return dispatch_reply(&(struct runner){ .command = command }, reply, true, &error);
}

static void it_cannot_import_a_script(void **state)
{
	(void)state;
	SubcontextReply__Effect import = SUBCONTEXT_REPLY__EFFECT__INIT;
	import.kind = SUBCONTEXT_REPLY__EFFECT__KIND__IMPORT;
	import.name = "/own.rc";
	SubcontextReply reply = SUBCONTEXT_REPLY__INIT;
	reply.reply_case = SUBCONTEXT_REPLY__REPLY_SUCCESS;
	reply.n_effects = 1;
	reply.effects = (SubcontextReply__Effect *[]){ &import };

	_cleanup_(config_freep) struct config *config = engine.config = config_new(property_get);
	assert_int_equal(answer("rm", &reply), 0);
	assert_int_equal(answer("start", &reply), 0); /* This one it is asked only to expand. */
	assert_int_equal(config->late_imports.count, 0);
}

static void it_cannot_hand_its_own_command_back_to_init(void **state)
{
	(void)state;
	SubcontextReply__ExpandArgsReply expanded = SUBCONTEXT_REPLY__EXPAND_ARGS_REPLY__INIT;
	expanded.n_expanded_args = 2;
	expanded.expanded_args = (char *[]){ "rm", "/absent" };
	SubcontextReply reply = SUBCONTEXT_REPLY__INIT;
	reply.reply_case = SUBCONTEXT_REPLY__REPLY_EXPAND_ARGS_REPLY;
	reply.expand_args_reply = &expanded;
	assert_int_equal(answer("rm", &reply), -EPROTO);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_cannot_import_a_script),
		cmocka_unit_test(it_cannot_hand_its_own_command_back_to_init),
	};
	log_set_level(LOG_CRIT);
	return cmocka_run_group_tests(tests, fake_root_set_up, fake_root_tear_down);
}
