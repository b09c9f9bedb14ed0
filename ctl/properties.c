/* initctl get, set, wait and watch; and reboot and poweroff, which are sets too. */
#include "base/host.h"
#include "base/text.h"
#include "ctl/json.h"
#include "ctl/link.h"
#include "ctl/print.h"
#include "ctl/reader.h"

static void get_all(const struct view *view, enum aspect aspect, bool is_json)
{
	struct listing listing = list_properties(view);
	json_auto_t *object = json_object();
	for (size_t i = 0; i < listing.count; i++) {
		char storage[VALUE_SIZE];
		const char *name = listing.items[i]->name,
			   *value = read_aspect(view, name, aspect, storage);
		if (is_json) {
			json_object_set_new(object, name, json_text(value));
			continue;
		}
		print("[%s]: [", name);
		write_data(value, strlen(value));
		print("]\n");
	}
	free(listing.items);
	if (is_json)
		print_json(TAKE_PTR(object));
}

int command_get(const struct invocation *invocation)
{
	_cleanup_(view_close) struct view view = {};
	int result = view_open(&view, runtime_folder());
	if (result < 0)
		return complain(OUTCOME_NO_INIT, "no init has made %s/" PROPERTY_FOLDER ": %s",
				runtime_folder(), strerror(-result));

	enum aspect aspect = has_flag(invocation, "-T")   ? ASPECT_TYPE
			     : has_flag(invocation, "-Z") ? ASPECT_CONTEXT
							  : ASPECT_VALUE;
	const char *name = word_at(invocation, 0);
	if (!name) {
		get_all(&view, aspect, invocation->is_json);
		return OUTCOME_DONE;
	}

	char storage[VALUE_SIZE];
	const char *value = read_aspect(&view, name, aspect, storage);
	value = *value ? value : word_at(invocation, 1) ?: "";
	if (invocation->is_json) {
		print_json(
			json_pack("{so so}", "name", json_text(name), "value", json_text(value)));
	} else {
		write_data(value, strlen(value));
		print("\n");
	}
	return OUTCOME_DONE;
}

static int set(const char *name, const char *value)
{
	return ask_init(REQUEST(SET, .name = (char *)name, .value = (char *)value), 0, NULL, NULL);
}

int command_set(const struct invocation *invocation)
{
	return set(word_at(invocation, 0), word_at(invocation, 1));
}

int command_reboot(const struct invocation *invocation)
{
	const char *target = word_at(invocation, 0);
	_cleanup_free_ char *value = format_new("reboot%s%s", target ? "," : "", target ?: "");
	must(value ? 0 : -ENOMEM);
	return set("sys.powerctl", value);
}

int command_poweroff(const struct invocation *invocation)
{
	(void)invocation;
	return set("sys.powerctl", "shutdown");
}

int command_wait(const struct invocation *invocation)
{
	Control__Request *request =
		REQUEST(WAIT, .name = word_at(invocation, 0), .value = word_at(invocation, 1));
	nsec_t deadline = deadline_of(invocation, 0);

	/* A value that is there already must count, however short the time-out. */
	char storage[VALUE_SIZE] = "";
	_cleanup_(view_close) struct view view = {};
	if (request->value && view_open(&view, runtime_folder()) == 0 &&
	    view_find(&view, request->name) &&
	    streq(read_aspect(&view, request->name, ASPECT_VALUE, storage), request->value))
		return OUTCOME_DONE;

	int outcome = ask_init(request, deadline, NULL, NULL);
	if (outcome == OUTCOME_TIMED_OUT)
		complain(outcome, "%s is still \"%s\"", request->name,
			 read_aspect(&view, request->name, ASPECT_VALUE, storage));
	return outcome;
}

static void print_change(const Control__Reply *reply, void *invocation)
{
	if (reply->item_case != CONTROL__REPLY__ITEM_CHANGE)
		return;
	const Control__Change *change = reply->change;
	if (change->has_count)
		complain(0, "fell behind, and lost %u changes", change->count);
	if (((const struct invocation *)invocation)->is_json) {
		print_json_line(json_from_message(&change->base));
	} else if (change->name) {
		const char *joint = !change->value                    ? ""
				    : streq(change->kind, "property") ? "="
								      : " ";
		print("[%12.6f] %-8s ", to_seconds(change->time), change->kind);
		print_in_line(change->name);
		print("%s", joint);
		print_in_line(change->value ?: "");
		set_colour(DIM);
		print(change->by ? "  by %s" : "%.0s", ONE_LINE(change->by ?: ""));
		set_colour(PLAIN);
		print("\n");
	}
}

int command_watch(const struct invocation *invocation)
{
	return ask_init(REQUEST(WATCH, .name = word_at(invocation, 0)), 0, print_change,
			(void *)invocation);
}
