/* The state of a re-exec, as far as a trial takes it. */
#include "boot/handover.h"
#include "tests/fuzz/served.h"

static void forget_all(void)
{
	supervisor.executor = &pretend_executor;
	engine.runner.command = NULL;
	action_unref(TAKE_PTR(engine.action));
	free(TAKE_PTR(engine.step));
	queue_clear(&engine.queue);
	FOR_EACH_SERVICE(service) {
		child_forget(&service->child);
		supervisor_remove(service);
	}
	config_free(TAKE_PTR(engine.config));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static bool has_begun;
	if (!has_begun) {
		start_pretending();
		forget_all();
		has_begun = true;
	}

	struct error error;
	Handover__State *state;
	if (handover_decode(data, size, &state, &error) < 0)
		return 0;
	handover_restore_model(state, &error);
	handover__state__free_unpacked(state, NULL);
	forget_all();
	return 0;
}
