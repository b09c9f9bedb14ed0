/* handle_status(). */
#include "control/requests.h"

#include "base/text.h"
#include "services/launch.h"
#include "services/notify.h"
#include "services/output.h"
#include "services/supervisor.h"

#define OUTPUT_LINES 10

static void describe_exit(const struct exit_record *record, Control__Exit *exit)
{
	control__exit__init(exit);
	exit->has_time = exit->has_duration = true;
	exit->time = record->time;
	exit->duration = record->duration;
	exit->error = record->error;
	exit->has_code = !record->error && WIFEXITED(record->status);
	exit->code = WEXITSTATUS(record->status);
	exit->has_signal = !record->error && WIFSIGNALED(record->status);
	exit->signal = WTERMSIG(record->status);
}

static bool has_failed(const struct service *service)
{
	const struct exit_record *last = service_last_exit(service);
	if (service_has_process(service))
		return false;
	if (service->spec->refusal || (last && last->error))
		return true;
	return last && last->status != 0 && !last->was_asked;
}

static void describe(const struct service *service, Control__Service *message)
{
	message->name = (char *)service_name(service);
	message->state = (char *)service_state_name(service);
	message->has_pid = service->child.pid > 0;
	message->pid = service->child.pid;
	message->ready = service->is_ready;
	message->starts = service->starts;
	message->disabled = service->is_disabled;
	message->oneshot = service->is_oneshot;
	message->failed = has_failed(service);
	message->paused = service->is_paused;
	message->has_started_at = service->starts > 0;
	message->started_at = service->started_at;
	message->has_ready_at = service->is_ready;
	message->ready_at = service->ready_at;
	message->has_restart_at = service->state == SERVICE_RESTARTING;
	message->restart_at = service->timer.deadline;
	message->refusal = service->spec->refusal;
	if (service->notifier && service->notifier->status[0])
		message->status = service->notifier->status;
	if (service->next_spec || (service->is_retired && !service->spec->is_anonymous))
		message->pending = service->next_spec ? "changed" : "removed";
}

static int send_service(struct client *client, struct service *service, bool in_full)
{
	Control__Service message = CONTROL__SERVICE__INIT;
	describe(service, &message);
	message.origin = ORIGIN_TEXT(service->spec->header->origin);
	char *started_by = (char *)CAUSE_TEXT(service_last_starter(service));
	message.started_by = *started_by ? started_by : NULL;

	Control__Exit exits[REMEMBERED_EXITS], *list[REMEMBERED_EXITS];
	size_t count = service->past ? MIN(service->past->exit_count, REMEMBERED_EXITS) : 0;
	for (size_t i = 0; i < count; i++)
		describe_exit(&service->past->exits[i], list[i] = &exits[i]);
	message.last_exit = count > 0 ? exits : NULL;

	_cleanup_(strings_free) struct strings lines = {};
	_cleanup_(buffer_free) struct buffer output = {};
	if (in_full) {
		output_drain(service);
		bool may_see_output =
			check_is_administrator(client, "logs", message.name, NULL) == 0;
		if (format_section(service->spec->header, &lines) < 0 ||
		    (may_see_output && output_tail(service, OUTPUT_LINES, &output) < 0))
			return -ENOMEM;
		message.n_definition = lines.count;
		message.definition = lines.items;
		message.n_exits = count;
		message.exits = list;
		message.output = output.size > 0 ? output.data : NULL;
	}
	REPLY(client, SERVICE, service, &message);
	return 0;
}

int handle_status(struct client *client, const Control__Request *request, struct error *error)
{
	launches_collect();
	if (!request->name) {
		FOR_EACH_SERVICE(service)
			send_service(client, service, false);
		return OUTCOME_DONE;
	}
	struct service *service = find_service(request->name, error);
	if (!service)
		return -ESRCH;
	if (send_service(client, service, true) < 0)
		return fail_memory(error);
	return service->state == SERVICE_RUNNING ? OUTCOME_DONE : OUTCOME_NOT_RUNNING;
}
