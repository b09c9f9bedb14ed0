/* run_onrestart(): a service's `onrestart` commands run in order, beside the queue. */
#include "actions/engine.h"

#include "base/log.h"
#include "services/supervisor.h"

struct sequence {
	struct runner runner;
	struct spec *spec;
};

/* False once the last command has finished. */
static bool run_from(struct sequence *sequence, const struct statement *first)
{
	FOR_EACH_STATEMENT(command, first) {
		struct error error;
		struct cause cause = by_line(command->origin);
		cause.kind = CAUSE_ONRESTART;
		if (runner_run(&sequence->runner, command, cause, &error) == COMMAND_HOLDS)
			return true;
	}
	return false;
}

static void sequence_free(struct sequence *sequence)
{
	spec_unref(sequence->spec);
	free(sequence);
}

static void on_finished(struct runner *runner, int result, const struct error *error)
{
	(void)result, (void)error;
	struct sequence *sequence = container_of(runner, struct sequence, runner);
	if (run_from(sequence, runner->command->next))
		return;
	struct service *service = find_service(spec_name(sequence->spec), NULL);
	if (service)
		service_ungate(service);
	sequence_free(sequence);
}

bool run_onrestart(struct service *service)
{
	/* Commands that hang would otherwise pile up, one set for each restart. */
	struct sequence *sequence =
		count_holding_runners() < MAX_RUNNERS ? calloc(1, sizeof(*sequence)) : NULL;
	if (!sequence) {
		log_error("service %s restarts without its onrestart commands: %s",
			  service_name(service),
			  count_holding_runners() < MAX_RUNNERS ? "out of memory"
								: "too many commands are waiting");
		return false;
	}
	sequence->runner = (struct runner){ on_finished, .is_onrestart = true };
	sequence->spec = spec_ref(service->spec);
	if (run_from(sequence, sequence->spec->onrestart))
		return true;
	sequence_free(sequence);
	return false;
}
