#include "control/subscribers.h"

#include <fnmatch.h>

#include "actions/engine.h"
#include "base/text.h"
#include "control/requests.h"
#include "props/properties.h"
#include "services/output.h"
#include "services/supervisor.h"

#define MAX_GLOB 256
#define FAILURE_LINES 10

static LIST_HEAD(, client) subscribers;

/* Answering unsubscribes a client, but frees none, so the next one stays valid. */
#define FOR_EACH_SUBSCRIBER(each)                                          \
	for (struct client *each = LIST_FIRST(&subscribers), *each##_next; \
	     each && (each##_next = LIST_NEXT(each, subscription), true); each = each##_next)

void subscribe(struct client *client)
{
	LIST_INSERT_HEAD(&subscribers, client, subscription);
	client->is_subscribed = true;
}

void unsubscribe(struct client *client)
{
	if (client->is_subscribed)
		LIST_REMOVE(client, subscription);
	client->is_subscribed = false;
}

static bool asks(const struct client *client, Control__Request__Kind kind)
{
	return client->request->kind == kind;
}

static bool may_see(const struct client *client, const char *property)
{
	struct requester requester = client_as_requester(client);
	return may_read(&requester, property);
}

static void send_change(struct client *client, const char *kind, const char *name,
			const char *value, struct cause cause)
{
	const char *glob = client->request->name;
	if ((glob && fnmatch(glob, name, 0) != 0) ||
	    (streq(kind, "property") && !may_see(client, name)) || !client_keeps_up(client))
		return;
	Control__Change change = CONTROL__CHANGE__INIT;
	change.kind = (char *)kind;
	change.time = now();
	change.name = (char *)name;
	change.value = (char *)value;
	change.by = cause.kind == CAUSE_NONE ? NULL : (char *)CAUSE_TEXT(cause);
	REPLY(client, CHANGE, change, &change);
	client_flush(client);
}

int handle_watch(struct client *client, const Control__Request *request, struct error *error)
{
	if (request->name && strlen(request->name) > MAX_GLOB)
		return refuse(error, -EINVAL, "a pattern has at most %d bytes", MAX_GLOB);
	subscribe(client);
	return ANSWER_LATER;
}

int handle_wait(struct client *client, const Control__Request *request, struct error *error)
{
	int result = property_check_name(request->name, error);
	if (result < 0)
		return wrap(error, result, "cannot wait for %.200s", request->name);
	if (!may_see(client, request->name))
		return refuse(error, -EACCES, "the SELinux policy hides %.200s", request->name);
	if (streq(property_get(request->name), request->value ?: ""))
		return OUTCOME_DONE;
	subscribe(client);
	return ANSWER_LATER;
}

void subscribers_notice_property(const char *name, const char *value, struct cause cause)
{
	FOR_EACH_SUBSCRIBER(client) {
		if (asks(client, CONTROL__REQUEST__KIND__WATCH))
			send_change(client, "property", name, value, cause);
		else if (asks(client, CONTROL__REQUEST__KIND__WAIT) &&
			 streq(client->request->name, name) &&
			 streq(client->request->value ?: "", value))
			client_finish(client, OUTCOME_DONE, NULL);
	}
}

void subscribers_notice_action(const struct action *action)
{
	FOR_EACH_SUBSCRIBER(client)
		if (asks(client, CONTROL__REQUEST__KIND__WATCH))
			send_change(client, "action", ACTION_TEXT(action), NULL,
				    by_line(action->header->origin));
}

int handle_await_boot(struct client *client, const Control__Request *request, struct error *error)
{
	(void)request, (void)error;
	if (engine.booted_at)
		return OUTCOME_DONE;
	subscribe(client);
	return ANSWER_LATER;
}

void subscribers_notice_boot(void)
{
	FOR_EACH_SUBSCRIBER(client)
		if (asks(client, CONTROL__REQUEST__KIND__AWAIT_BOOT))
			client_finish(client, OUTCOME_DONE, NULL);
}

static void send_output(struct client *client, const struct ring_piece *piece)
{
	Control__Output message = CONTROL__OUTPUT__INIT;
	message.time = piece->time;
	message.text = (ProtobufCBinaryData){ piece->length, (uint8_t *)piece->text };
	REPLY(client, OUTPUT, output, &message);
}

int handle_logs(struct client *client, const Control__Request *request, struct error *error)
{
	struct service *service = request->name ? find_service(request->name, error) : NULL;
	if (request->name && !service)
		return -ESRCH;
	if (service)
		output_drain(service);

	struct ring_piece piece;
	for (size_t cursor = 0;
	     ring_next(service ? &service->history : log_history(), &cursor, &piece);)
		send_output(client, &piece);
	if (!request->follow)
		return OUTCOME_DONE;
	subscribe(client);
	return ANSWER_LATER;
}

void subscribers_notice_output(const struct service *service, const struct ring_piece *piece)
{
	static bool is_busy; /* Sending may itself log. */
	if (is_busy)
		return;
	is_busy = true;
	FOR_EACH_SUBSCRIBER(client) {
		const char *name = client->request->name;
		if (asks(client, CONTROL__REQUEST__KIND__LOGS) &&
		    (service ? name && streq(name, service_name(service)) : !name) &&
		    client_keeps_up(client)) {
			send_output(client, piece);
			client_flush(client);
		}
	}
	is_busy = false;
}

static bool waits_for(const struct client *client, const struct service *service)
{
	return request_controls_service(client->request) &&
	       streq(client->request->name, service_name(service));
}

static void report_failure(struct client *client, const struct service *service, const char *what)
{
	struct error error;
	_cleanup_(buffer_free) struct buffer output = {};
	if (check_is_administrator(client, "logs", service_name(service), NULL) == 0)
		output_tail(service, FAILURE_LINES, &output);
	refuse(&error, 0, "service %s %s", service_name(service), what);

	Control__Done done = CONTROL__DONE__INIT;
	done.code = OUTCOME_FAILED;
	done.message = error.text;
	done.output = output.size > 0 ? output.data : NULL;
	client_finish_with(client, &done);
}

static void report_exit(struct client *client, const struct service *service)
{
	const struct exit_record *last = service_last_exit(service);
	bool was_to_notify = spec_has(service->spec, OPTION_notify) && !service->is_oneshot;
	char what[600];
	if (last && !last->error && last->status == 0 && !was_to_notify) {
		client_finish(client, OUTCOME_DONE, NULL);
		return;
	}
	if (last && last->error)
		FORMAT(what, "did not start: %s", last->error);
	else
		FORMAT(what, "%s%s", last ? STATUS_TEXT(last->status) : "ended",
		       was_to_notify ? " before it was ready" : "");
	report_failure(client, service, what);
}

void notify_service_waiter(struct client *client, struct service *service)
{
	const struct exit_record *last = service_last_exit(service);
	Control__Done done = CONTROL__DONE__INIT;
	done.has_pid = service->is_paused;
	done.pid = service->child.pid;

	if (asks(client, CONTROL__REQUEST__KIND__STOP)) {
		if (!service_has_process(service))
			client_finish(client, OUTCOME_DONE, NULL);
	} else if (service->starts >= client->run && (service->is_ready || service->is_paused)) {
		client_finish_with(client, &done);
	} else if (service->state == SERVICE_STOPPED) {
		if (last && last->error)
			report_exit(client, service);
		else
			report_failure(client, service, "was stopped before it had started");
	}
}

void subscribers_notice_service(struct service *service)
{
	bool is_running = service->state == SERVICE_RUNNING;
	const char *state = service->is_paused                ? "paused"
			    : is_running && service->is_ready ? "ready"
							      : service_state_name(service);
	FOR_EACH_SUBSCRIBER(client) {
		if (waits_for(client, service))
			notify_service_waiter(client, service);
		else if (asks(client, CONTROL__REQUEST__KIND__WATCH))
			send_change(client, "service", service_name(service), state,
				    is_running ? service->started_by : (struct cause){});
	}
}

void subscribers_notice_exit(struct service *service)
{
	FOR_EACH_SUBSCRIBER(client)
		if (waits_for(client, service) && !asks(client, CONTROL__REQUEST__KIND__STOP) &&
		    service->starts >= client->run)
			report_exit(client, service);
}
