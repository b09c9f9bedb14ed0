/* The requests that change something. */
#include "control/requests.h"

#include "actions/engine.h"
#include "base/text.h"
#include "control/server.h"
#include "control/subscribers.h"
#include "props/persist.h"
#include "props/properties.h"
#include "services/supervisor.h"

static int check_may_control(const struct client *client, const char *verb, const char *target,
			     struct error *error)
{
	char name[32];
	struct requester requester = client_as_requester(client);
	FORMAT(name, "ctl.%s", verb);
	int result = check_may_set(&requester, name, target, error);
	return result < 0 ? wrap(error, result, "cannot %s %s", verb, target) : 0;
}

int handle_control(struct client *client, const Control__Request *request, struct error *error)
{
	bool is_debug = request->kind == CONTROL__REQUEST__KIND__DEBUG;
	int result = check_may_control(client, request_verb(request), request->name, error);
	if (result == 0 && is_debug)
		result = check_may_control(client, "sigstop_on", request->name, error);
	if (result < 0)
		return result;

	struct service *service = find_service(request->name, NULL);
	if (service && is_debug)
		service->has_sigstop_once = true;
	result = supervisor_control(request_verb(request), request->name,
				    client_as_requester(client).cause, error);
	if (service && result < 0)
		service->has_sigstop_once = false;
	if (result < 0 || !service || request->no_wait)
		return result;

	client->run = service->starts + (service->state != SERVICE_RUNNING);
	subscribe(client);
	notify_service_waiter(client, service);
	return ANSWER_LATER;
}

static void on_saved(struct completion *completion, int result, const struct error *error)
{
	client_finish(container_of(completion, struct client, completion), result, error);
}

static int later_if_pending(int result)
{
	return result == REQUEST_PENDING ? ANSWER_LATER : result;
}

int handle_set(struct client *client, const Control__Request *request, struct error *error)
{
	struct requester requester = client_as_requester(client);
	client->completion.done = on_saved;
	int result = property_request(&requester, request->name, request->value ?: "",
				      &client->completion, error);
	/* The full reason quotes the value. */
	if (result == -EROFS && !may_read(&requester, request->name))
		refuse(error, result, "ro.* is set only once");
	return result < 0 ? wrap(error, result, "cannot set %.200s", request->name)
			  : later_if_pending(result);
}

static int check_store_is_loaded(struct error *error)
{
	if (persist_is_loaded())
		return 0;
	return refuse(error, -ENODEV, "no script has run load_persist_props yet");
}

int handle_persist_list(struct client *client, const Control__Request *request, struct error *error)
{
	(void)request;
	struct requester requester = client_as_requester(client);
	FOR_EACH_RECORD(record, persist_records()) {
		Control__Property message = CONTROL__PROPERTY__INIT;
		message.name = (char *)record->name;
		message.value = record->value;
		if (may_read(&requester, record->name))
			REPLY(client, PROPERTY, property, &message);
	}
	return check_store_is_loaded(error);
}

int handle_persist_forget(struct client *client, const Control__Request *request,
			  struct error *error)
{
	struct requester requester = client_as_requester(client);
	int result =
		check_may_set(&requester, request->name, "", error) ?: check_store_is_loaded(error);
	if (result < 0)
		return result;
	if (!records_get(persist_records(), request->name)) {
		struct suggestion suggestion = { .wanted = request->name };
		FOR_EACH_RECORD(record, persist_records())
			suggest(&suggestion, record->name);
		return refuse(error, -ESRCH, "%.200s has no saved value%s", request->name,
			      suggestion_text(&suggestion));
	}
	client->completion.done = on_saved;
	return later_if_pending(
		persist_set(request->name, NULL, requester.cause, &client->completion, error));
}

static int check_import(const struct records *records, const struct requester *requester,
			struct error *error)
{
	FOR_EACH_RECORD(record, records) {
		int result = check_may_set(requester, record->name, record->value, error)
				     ?: property_check(record->name, record->value,
						       requester->cause, error);
		if (result < 0)
			return wrap(error, result, "nothing is imported: cannot set %.200s",
				    record->name);
	}
	return 0;
}

int handle_persist_import(struct client *client, const Control__Request *request,
			  struct error *error)
{
	struct requester requester = client_as_requester(client);
	_cleanup_(records_free) struct records records = {};
	int result = records_decode(&records, request->data.data, request->data.len, true);
	if (result == -EBADMSG)
		return refuse(error, result,
			      "that is not a PersistentProperties message of persist.* values");
	result = result < 0 ? fail_memory(error)
			    : check_store_is_loaded(error) ?: check_import(&records, &requester, error);

	client->completion.done = on_saved;
	return later_if_pending(
		result ?: persist_set_all(&records, requester.cause, &client->completion, error));
}

int handle_skip(struct client *client, const Control__Request *request, struct error *error)
{
	(void)request;
	if (engine.runner.hold != HOLD_NONE)
		log_notice("%s: `%s` is skipped by %s", CAUSE_TEXT(engine.runner.cause),
			   STATEMENT_TEXT(engine.runner.command),
			   CAUSE_TEXT(client_as_requester(client).cause));
	return engine_skip() ? 0 : refuse(error, -EALREADY, "nothing holds the queue");
}

int handle_trigger(struct client *client, const Control__Request *request, struct error *error)
{
	if (supervisor.is_ending)
		return refuse(error, -ESHUTDOWN, "the system is shutting down");
	return engine_raise(request->name, client_as_requester(client).cause, error);
}

int handle_reload(struct client *client, const Control__Request *request, struct error *error)
{
	return control_hooks->reload(client, request, error);
}

int handle_reexec(struct client *client, const Control__Request *request, struct error *error)
{
	return control_hooks->reexec(client, request, error);
}
