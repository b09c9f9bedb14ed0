#include "boot/handover_parts.h"

#include "actions/engine.h"
#include "actions/timeline.h"
#include "base/ids.h"
#include "base/log.h"
#include "base/text.h"
#include "boot/bootchart.h"
#include "boot/last_shutdown.h"
#include "boot/machine_devices.h"
#include "boot/userspace_reboot.h"
#include "props/history.h"
#include "props/persist.h"
#include "props/properties.h"
#include "props/quota.h"
#include "props/sources.h"
#include "rc/release.h"
#include "services/plan.h"
#include "services/supervisor.h"

void handover_free(struct handover *handover)
{
	buffer_free(&handover->message);
	free(handover->fds);
}

static void save_properties(struct handover *handover)
{
	handover_put_number(handover, "loaded .prop files", *loaded_prop_files());
	if (persist_is_loaded()) {
		_cleanup_(buffer_free) struct buffer saved = {};
		handover->message.failed |= records_encode(persist_records(), &saved) < 0;
		handover_put_data(handover, "saved properties", buffer_text(&saved), saved.size);
	}

	size_t count;
	const struct quota *quotas = quota_list(&count);
	for (size_t i = 0; i < count; i++)
		handover_put_number(handover, "quota",
				    (int64_t)quotas[i].bytes << 32 | quotas[i].uid);

	for (const struct history *each = history_first(); each; each = each->hh.next) {
		Handover__History message = { PROTOBUF_C_MESSAGE_INIT(
						      &handover__history__descriptor),
					      (char *)each->property->name,
					      PACK_CAUSE(each->cause),
					      PACK_CAUSE(each->previous_cause),
					      each->previous,
					      each->time };
		PUT_ITEM(handover, histories, &message);
	}
}

static void restore_history(const Handover__History *message)
{
	const struct prop_info *property = view_find(properties_view(), message->name);
	struct history *history = property ? history_of(property) : NULL;
	if (!history)
		return;
	history->cause = unpack_cause(message->cause);
	history->previous_cause = unpack_cause(message->previous_cause);
	free(history->previous);
	history->previous = message->previous ? strdup(message->previous) : NULL;
	history->time = message->time;
}

static int restore_properties(const Handover__State *state)
{
	*loaded_prop_files() = handover_number(state, "loaded .prop files", 0);
	for (size_t i = 0; i < state->n_histories; i++)
		restore_history(state->histories[i]);

	for (size_t i = 0; i < state->n_values; i++) {
		const Handover__Value *value = state->values[i];
		if (streq(value->name, "quota"))
			quota_charge((uint32_t)value->number, (uint64_t)value->number >> 32);
		if (!streq(value->name, "saved properties"))
			continue;
		struct records saved = {};
		int result = records_decode(&saved, value->data.data, value->data.len, true);
		persist_adopt(saved);
		if (result < 0)
			return result;
	}
	_cleanup_(problems_free) struct problems reported_before = {};
	return permissions_load(&reported_before);
}

static void save_records(struct handover *handover)
{
	struct ring_piece line;
	for (size_t cursor = 0; ring_next(log_history(), &cursor, &line);)
		PUT_ITEM(handover, log, pack_piece(&line, &(Handover__Piece){}));

	struct span span;
	for (size_t cursor = 0; timeline_next(&cursor, &span);) {
		Handover__Span message = { PROTOBUF_C_MESSAGE_INIT(&handover__span__descriptor),
					   span.kind,
					   (char *)span.name,
					   (char *)span.origin.file,
					   span.origin.line,
					   span.start,
					   span.duration,
					   span.has_failed };
		PUT_ITEM(handover, timeline, &message);
	}
	if (last_shutdown())
		handover_put_data(handover, "last shutdown", last_shutdown(),
				  strlen(last_shutdown()));
}

static int restore_records(const Handover__State *state)
{
	for (size_t i = 0; i < state->n_log; i++) {
		struct ring_piece line = unpack_piece(state->log[i]);
		log_remember(&line);
	}
	for (size_t i = 0; i < state->n_timeline; i++) {
		const Handover__Span *span = state->timeline[i];
		if (span->kind <= SPAN_SERVICE)
			timeline_add(&(struct span){
				span->kind,
				span->name,
				{ span->file ? intern(span->file) : NULL, span->line },
				span->start,
				span->duration,
				span->has_failed });
	}
	_cleanup_(strings_free) struct strings reports = {};
	int result = handover_strings(state, "last shutdown", &reports);
	if (reports.count > 0)
		last_shutdown_adopt(reports.items[0]);
	return result;
}

int handover_save(struct handover *handover)
{
	Handover__State head = HANDOVER__STATE__INIT;
	head.has_version = true;
	head.version = HANDOVER_VERSION;
	handover_put(handover, &head);
	handover_put_number(handover, "sdk", release_get().sdk);
	handover_put_number(handover, "vendor version", release_get().vendor);
	handover_put_number(handover, "any oem id", ids_are_any_oem());
	handover_put_number(handover, "log level", log_level());
	handover_put_number(handover, "soft file limit", service_file_limit()->rlim_cur);
	handover_put_number(handover, "hard file limit", service_file_limit()->rlim_max);

	save_records(handover);
	save_properties(handover);
	save_engine(handover);
	save_services(handover);
	save_clients(handover);
	save_apex(handover);
	save_bootchart(handover);
	save_userspace_reboot(handover);
	save_devices(handover);
	return handover->message.failed ? -ENOMEM : 0;
}

int handover_decode(const void *message, size_t size, Handover__State **state, struct error *error)
{
	Handover__State *decoded = handover__state__unpack(NULL, size, message);
	if (!decoded)
		return refuse(error, -EBADMSG, "the state does not decode");
	if (decoded->version < 1 || decoded->version > HANDOVER_VERSION) {
		refuse(error, 0, "the state has version %u, and this program reads up to %d",
		       decoded->version, HANDOVER_VERSION);
		handover__state__free_unpacked(decoded, NULL);
		return -EPROTO;
	}
	release_set((struct release){ handover_number(decoded, "sdk", NEWEST),
				      handover_number(decoded, "vendor version", NEWEST) });
	*state = decoded;
	return 0;
}

int handover_restore_model(const Handover__State *state, struct error *error)
{
	*service_file_limit() = (struct rlimit){ handover_number(state, "soft file limit", 0),
						 handover_number(state, "hard file limit", 0) };
	if (handover_number(state, "any oem id", false))
		ids_allow_any_oem();
	int result = restore_records(state) ?: restore_properties(state) ?: restore_config(state)
		  ?: restore_services(state) ?: restore_queue(state);
	return result < 0 ? fail(error, result, "cannot restore the state") : 0;
}

int handover_restore_descriptors(const Handover__State *state, struct error *error)
{
	log_set_level(handover_number(state, "log level", LOG_INFO));
	restore_apex(state);
	restore_userspace_reboot(state);
	int result = restore_service_descriptors(state) ?: restore_hold(state)
		  ?: engine_config_changed(NULL) ?: restore_clients(state) ?: restore_bootchart(state);
	restore_devices(state);
	return result < 0 ? fail(error, result, "cannot take over the descriptors") : 0;
}
