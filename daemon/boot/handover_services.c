/* The services' part of the state. */
#include "boot/handover_parts.h"

#include "base/text.h"
#include "services/cgroup.h"
#include "services/descriptors.h"
#include "services/hierarchies.h"
#include "services/launch.h"
#include "services/notify.h"
#include "services/output.h"
#include "services/process.h"

struct packed_past {
	Handover__Past message;
	Handover__Exit exits[REMEMBERED_EXITS], *list[REMEMBERED_EXITS];
	Handover__Cause causes[3];
};

static Handover__Past *pack_past(const struct service_past *past, struct packed_past *packed)
{
	Handover__Past *message = &packed->message;
	handover__past__init(message);
	message->exits = packed->list;
	message->n_exits = MIN(past->exit_count, REMEMBERED_EXITS);
	for (size_t i = 0; i < message->n_exits; i++) {
		const struct exit_record *record = &past->exits[i];
		packed->exits[i] =
			(Handover__Exit){ PROTOBUF_C_MESSAGE_INIT(&handover__exit__descriptor),
					  record->time,
					  record->duration,
					  record->status,
					  record->was_asked,
					  record->error };
		packed->list[i] = &packed->exits[i];
	}
	message->crashes = past->crashes;
	message->crash_window_start = past->crash_window_start;
	message->stopped_at = past->stopped_at;
	message->stopped_by = pack_cause(past->stopped_by, &packed->causes[0]);
	message->skipped_by = pack_cause(past->skipped_by, &packed->causes[1]);
	message->asked_by = pack_cause(past->asked_by, &packed->causes[2]);
	message->arguments = past->arguments;
	return message;
}

static void restore_past(struct service_past *past, const Handover__Past *message)
{
	past->exit_count = MIN(message->n_exits, REMEMBERED_EXITS);
	for (size_t i = 0; i < past->exit_count; i++) {
		const Handover__Exit *exit = message->exits[i];
		past->exits[i] = (struct exit_record){ exit->time, exit->duration, exit->status,
						       exit->was_asked,
						       exit->error ? strdup(exit->error) : NULL };
	}
	past->crashes = message->crashes;
	past->crash_window_start = message->crash_window_start;
	past->stopped_at = message->stopped_at;
	past->stopped_by = unpack_cause(message->stopped_by);
	past->skipped_by = unpack_cause(message->skipped_by);
	past->asked_by = unpack_cause(message->asked_by);
	past->arguments = message->arguments ? strdup(message->arguments) : NULL;
}

static uint32_t pack_flags(const struct service *service)
{
	uint32_t flags = 0, bit = 0;
#define FLAG(name) flags |= (uint32_t)service->name << bit++;
	SERVICE_FLAGS(FLAG)
#undef FLAG
	return flags;
}

static void unpack_flags(struct service *service, uint32_t flags)
{
	uint32_t bit = 0;
#define FLAG(name) service->name = flags >> bit++ & 1;
	SERVICE_FLAGS(FLAG)
#undef FLAG
}

static void pack_descriptors(struct handover *handover, const struct service *service,
			     Handover__Service *message)
{
	message->output_fd = handover_keep(handover, service->output_fd);
	message->report_fd = handover_keep(handover, launch_report_fd(service));
	message->n_socket_fds = service->sockets ? count_sockets(service->spec) : 0;
	message->socket_fds = service->sockets;
	for (size_t i = 0; i < message->n_socket_fds; i++)
		handover_keep(handover, service->sockets[i]);

	struct notifier *notifier = service->notifier;
	if (!notifier)
		return;
	message->has_notify_fd = true;
	message->notify_fd = handover_keep(handover, watch_fd(&notifier->watch));
	message->has_watchdog_deadline = timer_is_running(&notifier->watchdog);
	message->watchdog_deadline = notifier->watchdog.deadline;
	message->notify_status = notifier->status;
}

/* Returns the messages, which the caller frees along with `message->output`. */
static Handover__Piece *pack_output(const struct ring *ring, Handover__Service *message)
{
	struct ring_piece piece;
	size_t count = 0;
	for (size_t cursor = 0; ring_next(ring, &cursor, &piece);)
		count++;
	Handover__Piece *pieces = calloc(count + 1, sizeof(*pieces));
	message->output = calloc(count + 1, sizeof(*message->output));
	for (size_t cursor = 0; pieces && message->output && ring_next(ring, &cursor, &piece);) {
		message->output[message->n_output] = pack_piece(&piece, &pieces[message->n_output]);
		message->n_output++;
	}
	return pieces;
}

static void save_service(struct handover *handover, const struct service *service)
{
	_cleanup_(packed_section_free) struct packed_section definition = {};
	struct packed_past past;
	Handover__Service message = HANDOVER__SERVICE__INIT;
	message.name = (char *)service_name(service);
	if (service->spec != config_service(supervisor.config, message.name))
		message.definition = pack_spec(handover, service->spec, &definition);
	message.state = service->state;
	message.flags = pack_flags(service);
	message.pid = service->child.pid;
	message.starts = service->starts;
	message.has_cgroup = true;
	message.cgroup = service->cgroup;
	message.started_at = service->started_at;
	message.ready_at = service->ready_at;
	message.deadline = timer_is_running(&service->timer) ? service->timer.deadline : 0;
	message.started_by = PACK_CAUSE(service->started_by);
	message.past = service->past ? pack_past(service->past, &past) : NULL;
	pack_descriptors(handover, service, &message);

	_cleanup_free_ Handover__Piece *pieces = pack_output(&service->history, &message);
	handover->message.failed |= !pieces || !message.output;
	PUT_ITEM(handover, services, &message);
	free(message.output);
}

static void save_detached_pipe(int fd, void *handover)
{
	handover_put_fd(handover, "detached pipe", fd);
}

void save_services(struct handover *handover)
{
	handover_put_number(handover, "exec count", supervisor.exec_count);
	handover_put_fd(handover, "control groups", cgroup_folder());
	FOR_EACH_SERVICE(service)
		save_service(handover, service);
	output_visit_detached(save_detached_pipe, handover);
}

static struct service *add_service(const Handover__Service *message)
{
	struct spec *current = config_service(supervisor.config, message->name);
	_cleanup_(spec_unrefp) struct spec *spec = message->definition
							   ? unpack_spec(message->definition)
						   : current ? spec_ref(current)
							     : NULL;
	if (!spec || !streq(spec_name(spec), message->name) || find_service(message->name, NULL))
		return NULL;
	return supervisor_add(spec);
}

static int restore_service(const Handover__Service *message)
{
	struct service *service =
		message->state < SERVICE_STATE_COUNT ? add_service(message) : NULL;
	if (!service)
		return -EBADMSG;
	service->state = message->state;
	service->starts = message->starts;
	service->cgroup = message->cgroup;
	service->started_at = message->started_at;
	service->ready_at = message->ready_at;
	service->started_by = unpack_cause(message->started_by);
	unpack_flags(service, message->flags);
	supervisor.awaited += service->is_awaited;
	supervisor.queue_holders += service->holds_queue;
	if (service_has_process(service) != (message->pid > 0) ||
	    (message->has_notify_fd && !spec_has(service->spec, OPTION_notify)) ||
	    (message->n_socket_fds > 0 && message->n_socket_fds != count_sockets(service->spec)))
		return -EBADMSG;

	if (message->pid > 0)
		process_adopt(service, message->pid);
	if (message->deadline > 0)
		service_set_timer(service, message->deadline);
	if (message->past && service_past(service))
		restore_past(service->past, message->past);
	for (size_t i = 0; i < message->n_output; i++) {
		struct ring_piece piece = unpack_piece(message->output[i]);
		ring_add(&service->history, OUTPUT_HISTORY_LIMIT, &piece);
	}
	return 0;
}

int restore_services(const Handover__State *state)
{
	int result = 0;
	supervisor.exec_count = handover_number(state, "exec count", 0);
	for (size_t i = 0; result == 0 && i < state->n_services; i++)
		result = restore_service(state->services[i]);
	return result;
}

static int restore_descriptors(struct service *service, const Handover__Service *message)
{
	if (message->n_socket_fds > 0 &&
	    !(service->sockets = calloc(message->n_socket_fds, sizeof(int))))
		return -ENOMEM;
	for (size_t i = 0; i < message->n_socket_fds; i++)
		service->sockets[i] = unpack_fd(message->socket_fds[i]);

	int result =
		unpack_fd(message->output_fd) < 0 ? 0 : output_adopt(service, message->output_fd);
	if (result == 0 && unpack_fd(message->report_fd) >= 0)
		result = launch_adopt(service, message->report_fd);
	if (result == 0 && message->has_notify_fd)
		result = notifier_adopt(service, unpack_fd(message->notify_fd),
					message->watchdog_deadline);
	if (service->notifier)
		FORMAT(service->notifier->status, "%s", message->notify_status ?: "");
	return result;
}

int restore_service_descriptors(const Handover__State *state)
{
	int result = 0;
	hierarchies_resume(handover_fd(state, "control groups"));
	for (size_t i = 0; result == 0 && i < state->n_services; i++) {
		struct service *service = find_service(state->services[i]->name, NULL);
		if (service)
			result = restore_descriptors(service, state->services[i]);
	}
	for (size_t i = 0; result == 0 && i < state->n_values; i++)
		if (streq(state->values[i]->name, "detached pipe"))
			result = output_adopt(NULL, unpack_fd(state->values[i]->number));
	return result;
}
