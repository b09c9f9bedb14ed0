#include "boot/handover_parts.h"

#include <fcntl.h>

#include "base/text.h"

void handover_put(struct handover *handover, const Handover__State *part)
{
	char *end = buffer_reserve(&handover->message, handover__state__get_packed_size(part));
	if (end)
		handover->message.size += handover__state__pack(part, (uint8_t *)end);
}

int handover_keep(struct handover *handover, int fd)
{
	if (fd < 0)
		return -1;
	int *slot = ARRAY_APPEND(handover->fds, handover->fd_count);
	handover->message.failed |= !slot;
	if (slot)
		*slot = fd;
	return fd;
}

int unpack_fd(int fd)
{
	return fd >= 0 && fcntl(fd, F_SETFD, FD_CLOEXEC) == 0 ? fd : -1;
}

void handover_put_number(struct handover *handover, const char *name, int64_t number)
{
	Handover__Value value = HANDOVER__VALUE__INIT;
	value.name = (char *)name;
	value.has_number = true;
	value.number = number;
	PUT_ITEM(handover, values, &value);
}

void handover_put_fd(struct handover *handover, const char *name, int fd)
{
	if (handover_keep(handover, fd) >= 0)
		handover_put_number(handover, name, fd);
}

void handover_put_data(struct handover *handover, const char *name, const void *data, size_t size)
{
	Handover__Value value = HANDOVER__VALUE__INIT;
	value.name = (char *)name;
	value.has_data = true;
	value.data = (ProtobufCBinaryData){ size, (uint8_t *)data };
	PUT_ITEM(handover, values, &value);
}

void handover_put_strings(struct handover *handover, const char *name, const struct strings *list)
{
	for (size_t i = 0; i < list->count; i++)
		handover_put_data(handover, name, list->items[i], strlen(list->items[i]));
}

int64_t handover_number(const Handover__State *state, const char *name, int64_t otherwise)
{
	for (size_t i = 0; i < state->n_values; i++)
		if (streq(state->values[i]->name, name))
			return state->values[i]->number;
	return otherwise;
}

int handover_fd(const Handover__State *state, const char *name)
{
	return unpack_fd(handover_number(state, name, -1));
}

int handover_strings(const Handover__State *state, const char *name, struct strings *list)
{
	for (size_t i = 0; i < state->n_values; i++) {
		const Handover__Value *value = state->values[i];
		if (streq(value->name, name) &&
		    strings_take(list, strndup((char *)value->data.data ?: "", value->data.len)) <
			    0)
			return -ENOMEM;
	}
	return 0;
}

Handover__Cause *pack_cause(struct cause cause, Handover__Cause *message)
{
	handover__cause__init(message);
	message->kind = cause.kind;
	message->text = (char *)cause.text;
	message->number = cause.number;
	message->uid = cause.uid;
	return message;
}

struct cause unpack_cause(const Handover__Cause *message)
{
	bool needs_text = message->kind == CAUSE_SCRIPT || message->kind == CAUSE_ONRESTART;
	const char *text = message->text ? intern(message->text) : NULL;
	if (needs_text && !text)
		return (struct cause){};
	return (struct cause){ text, message->number, message->kind, message->uid };
}

Handover__Piece *pack_piece(const struct ring_piece *piece, Handover__Piece *message)
{
	handover__piece__init(message);
	message->time = piece->time;
	message->text = (ProtobufCBinaryData){ piece->length, (uint8_t *)piece->text };
	return message;
}

struct ring_piece unpack_piece(const Handover__Piece *message)
{
	return (struct ring_piece){ message->time, (char *)message->text.data ?: "",
				    message->text.len };
}

static Handover__Section *pack_section(struct handover *handover, const struct statement *header,
				       struct packed_section *packed)
{
	size_t count = 0;
	FOR_EACH_STATEMENT(statement, header)
		count++;
	Handover__Section *section = &packed->message;
	handover__section__init(section);
	section->has_is_vendor = section->is_vendor = header->is_vendor;
	section->statements = calloc(count + 1, sizeof(*section->statements));
	packed->statements = calloc(count + 1, sizeof(*packed->statements));
	if (!section->statements || !packed->statements) {
		handover->message.failed = true;
		return section;
	}

	FOR_EACH_STATEMENT(statement, header) {
		Handover__Statement *message = &packed->statements[section->n_statements];
		handover__statement__init(message);
		message->file = (char *)statement->origin.file;
		message->line = statement->origin.line;
		message->n_words = statement->argc;
		message->words = (char **)statement->argv;
		section->statements[section->n_statements++] = message;
	}
	return section;
}

void packed_section_free(struct packed_section *packed)
{
	free(packed->message.statements);
	free(packed->statements);
}

Handover__Section *pack_spec(struct handover *handover, const struct spec *spec,
			     struct packed_section *packed)
{
	Handover__Section *section = pack_section(handover, spec->header, packed);
	section->has_is_anonymous = section->is_anonymous = spec->is_anonymous;
	section->refusal = spec->refusal;
	return section;
}

Handover__Section *pack_action(struct handover *handover, const struct action *action,
			       struct packed_section *packed)
{
	Handover__Section *section = pack_section(handover, action->header, packed);
	section->has_runs = section->has_last_run = section->has_last_miss = true;
	section->runs = action->runs;
	section->last_run = action->last_run;
	section->last_miss = action->last_miss;
	section->has_missed_condition = action->missed != NULL;
	section->missed_condition = action->missed ? action->missed - action->conditions : 0;
	section->missed_value = action->missed_value;
	return section;
}

static struct statement *unpack_statement(const Handover__Section *section, size_t index,
					  size_t min_words)
{
	const Handover__Statement *message =
		index < section->n_statements ? section->statements[index] : NULL;
	const char *file = message && message->n_words >= min_words ? intern(message->file) : NULL;
	struct statement *statement =
		file ? statement_new((struct origin){ file, message->line }, message->n_words,
				     (const char **)message->words)
		     : NULL;
	if (statement)
		statement->is_vendor = section->is_vendor;
	return statement;
}

struct spec *unpack_spec(const Handover__Section *section)
{
	_cleanup_(spec_unrefp) struct spec *spec = spec_new(unpack_statement(section, 0, 3));
	if (!spec || (section->refusal && !(spec->refusal = strdup(section->refusal))) ||
	    strlen(spec_name(spec)) > (section->is_anonymous ? NAME_MAX : MAX_SERVICE_NAME))
		return NULL;
	spec->is_anonymous = section->is_anonymous;

	/* A user that is gone since costs the service its next start, and not the re-exec. */
	for (size_t i = 1; i < section->n_statements; i++) {
		struct error error;
		int result = spec_add_option(spec, unpack_statement(section, i, 1), NULL, &error);
		if (result < 0 && (result != -ESRCH || !spec->refusal))
			return NULL;
	}
	return TAKE_PTR(spec);
}

struct action *unpack_action(const Handover__Section *section)
{
	_cleanup_(action_unrefp) struct action *action = NULL;
	struct statement *header = unpack_statement(section, 0, 2);
	if (!header || action_new(header, &action, NULL) < 0 || section->n_statements < 2)
		return NULL;
	for (size_t i = 1; i < section->n_statements; i++) {
		struct statement *command = unpack_statement(section, i, 1);
		if (!command || action_add_command(action, command, NULL) < 0)
			return NULL;
	}

	action->runs = section->runs;
	action->last_run = section->last_run;
	action->last_miss = section->last_miss;
	if (section->has_missed_condition && section->missed_condition < action->condition_count)
		action->missed = &action->conditions[section->missed_condition];
	action->missed_value = section->missed_value ? strdup(section->missed_value) : NULL;
	return TAKE_PTR(action);
}
