#include "actions/subcontext.h"

#include "actions/dispatch.h"
#include "actions/helper.h"
#include "base/bootconfig.h"
#include "base/host.h"
#include "base/ids.h"
#include "base/log.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/action.h"
#include "rc/release.h"

struct effects {
	SubcontextReply__Effect **items;
	size_t count;
};

int send_packet(int fd, int flags, const ProtobufCMessage *message)
{
	size_t size = protobuf_c_message_get_packed_size(message);
	if (size > MAX_HELPER_MESSAGE)
		return -EMSGSIZE;
	_cleanup_free_ uint8_t *packet = malloc(size + 1);
	if (!packet)
		return -ENOMEM;
	protobuf_c_message_pack(message, packet);
	return MIN(or_errno(TEMP_FAILURE_RETRY(send(fd, packet, size, flags | MSG_NOSIGNAL))), 0);
}

int receive_packet(int fd, int flags, struct buffer *packet)
{
	ssize_t size =
		or_errno(TEMP_FAILURE_RETRY(recv(fd, NULL, 0, flags | MSG_PEEK | MSG_TRUNC)));
	if (size <= 0 || (size_t)size > MAX_HELPER_MESSAGE)
		return size < 0 ? size : size == 0 ? -EPIPE : -EMSGSIZE;
	packet->size = 0;
	if (!buffer_reserve(packet, size))
		return -ENOMEM;
	packet->size = size;
	return MIN(or_errno(recv(fd, packet->data, size, flags)), 0);
}

static void add_effect(const struct call *call, SubcontextReply__Effect__Kind kind,
		       const char *name, const char *value)
{
	size_t name_size = strlen(name ?: "") + 1, value_size = strlen(value ?: "") + 1;
	_cleanup_free_ SubcontextReply__Effect *effect =
		malloc(sizeof(*effect) + name_size + value_size);
	SubcontextReply__Effect **slot =
		effect ? ARRAY_APPEND(call->effects->items, call->effects->count) : NULL;
	if (!slot) {
		/* A reply without it would be a lie; init reports the lost worker. */
		log_error("%s: out of memory", call->argv[0]);
		_exit(EXIT_FAILURE);
	}
	char *text = (char *)(effect + 1);
	subcontext_reply__effect__init(effect);
	effect->kind = kind;
	effect->name = name ? memcpy(text, name, name_size) : NULL;
	effect->value = value ? memcpy(text + name_size, value, value_size) : NULL;
	*slot = TAKE_PTR(effect);
}

void call_set_property(const struct call *call, const char *name, const char *value)
{
	add_effect(call, SUBCONTEXT_REPLY__EFFECT__KIND__SET_PROPERTY, name, value);
}

void call_raise(const struct call *call, const char *event)
{
	add_effect(call, SUBCONTEXT_REPLY__EFFECT__KIND__RAISE, event, NULL);
}

void call_import(const struct call *call, const char *path)
{
	add_effect(call, SUBCONTEXT_REPLY__EFFECT__KIND__IMPORT, path, NULL);
}

void call_power(const struct call *call, const char *request)
{
	add_effect(call, SUBCONTEXT_REPLY__EFFECT__KIND__POWER, request, NULL);
}

static void effects_free(struct effects *effects)
{
	for (size_t i = 0; i < effects->count; i++)
		free(effects->items[i]);
	free(effects->items);
}

/* Checks the words as a command, and expands them unless `are_expanded`. Returns its id. */
static int prepare(size_t count, char **args, bool are_expanded, struct strings *words,
		   struct error *error)
{
	if (count == 0)
		return refuse(error, -EINVAL, "the command is empty");
	_cleanup_free_ struct statement *command =
		statement_new((struct origin){}, count, (const char **)args);
	int result = command ? recognize_command(command, error) : fail_memory(error);
	if (result < 0 || !command)
		return result;

	bool twice = command_keywords[command->keyword].flags & EXPANDS_TWICE;
	for (size_t i = 0; are_expanded && result == 0 && i < count; i++)
		result = strings_add(words, args[i]) < 0 ? fail_memory(error) : 0;
	if (!are_expanded)
		result = expand_words(command->argv, twice, property_get, words, error);
	return result ?: command->keyword;
}

static int execute(const SubcontextCommand__ExecuteCommand *request, bool is_vendor,
		   struct effects *effects, struct error *error)
{
	_cleanup_(strings_free) struct strings words = {};
	int id = prepare(request->n_args, request->args, request->is_expanded, &words, error);
	if (id < 0)
		return id;
	if (!(command_keywords[id].flags & (is_vendor ? IN_SUBCONTEXT : MAY_BLOCK)))
		return refuse(error, -EINVAL, "%s runs only in init itself", request->args[0]);

	struct origin origin = { intern(request->file ?: "") ?: "", request->line };
	struct call call = { words.count, words.items, origin, by_line(origin),
			     is_vendor,   NULL,        effects };
	return call_command(id, &call, error);
}

static int answer(int fd, const SubcontextCommand *request, bool is_vendor)
{
	struct error error = { "the request is of no known kind" };
	_cleanup_(effects_free) struct effects effects = {};
	_cleanup_(strings_free) struct strings words = {};
	SubcontextReply reply = SUBCONTEXT_REPLY__INIT;
	SubcontextReply__ExpandArgsReply expanded = SUBCONTEXT_REPLY__EXPAND_ARGS_REPLY__INIT;
	SubcontextReply__Failure failure = SUBCONTEXT_REPLY__FAILURE__INIT;

	int result = -EINVAL;
	if (request->command_case == SUBCONTEXT_COMMAND__COMMAND_EXECUTE_COMMAND) {
		result = execute(request->execute_command, is_vendor, &effects, &error);
		reply.reply_case = SUBCONTEXT_REPLY__REPLY_SUCCESS;
		reply.success = true;
	} else if (request->command_case == SUBCONTEXT_COMMAND__COMMAND_EXPAND_ARGS_COMMAND) {
		const SubcontextCommand__ExpandArgsCommand *expand = request->expand_args_command;
		result = prepare(expand->n_args, expand->args, false, &words, &error);
		expanded.n_expanded_args = words.count;
		expanded.expanded_args = words.items;
		reply.reply_case = SUBCONTEXT_REPLY__REPLY_EXPAND_ARGS_REPLY;
		reply.expand_args_reply = &expanded;
		if (result >= 0 && subcontext_reply__get_packed_size(&reply) > MAX_HELPER_MESSAGE)
			result = refuse(&error, -EMSGSIZE, "it expands past the limit of %zu KiB",
					MAX_HELPER_MESSAGE / KiB);
	}
	if (result < 0) {
		failure.error_string = error.text;
		failure.has_error_errno = true;
		failure.error_errno = result == -ENODATA ? 0 : -result;
		reply.reply_case = SUBCONTEXT_REPLY__REPLY_FAILURE;
		reply.failure = &failure;
	}
	reply.n_effects = effects.count;
	reply.effects = effects.items;
	return send_packet(fd, 0, &reply.base);
}

int serve_commands(int fd, bool is_vendor)
{
	_cleanup_(buffer_free) struct buffer packet = {};
	int result;
	while ((result = receive_packet(fd, 0, &packet)) == 0) {
		SubcontextCommand *request =
			subcontext_command__unpack(NULL, packet.size, (uint8_t *)packet.data);
		result = request ? answer(fd, request, is_vendor) : -EBADMSG;
		subcontext_command__free_unpacked(request, NULL);
		if (result < 0)
			break;
	}
	return result == -EPIPE ? EXIT_SUCCESS : EXIT_FAILURE;
}

_Noreturn void exec_subcontext(const char *label, int fd)
{
	char number[16];
	FORMAT(number, "%d", fd);
	int result = or_errno(fcntl(fd, F_SETFD, 0)) ?: write_value("/proc/self/attr/exec", label);
	if (result == 0)
		result = or_errno(
			execl("/proc/self/exe", "init", "subcontext", label, number, NULL));
	log_error("cannot start the subcontext as %s: %s", label, strerror(-result));
	_exit(EXIT_FAILURE);
}

int subcontext_main(int argc, char **argv)
{
	struct error error;
	int64_t fd;
	if (argc != 4 || parse_integer(argv[3], 0, INT_MAX, &fd) < 0) {
		log_error("usage: init subcontext LABEL FD");
		return EXIT_FAILURE;
	}
	fcntl(fd, F_SETFD, FD_CLOEXEC);
	label_init();
	if (label_enabled())
		log_to_kernel("init");
	if (properties_attach(runtime_folder(), &error) < 0)
		log_warning("%s", error.text);

	const char *chosen = property_get("ro.boot.init_sdk");
	release_decide(*chosen ? chosen : property_get("ro.build.version.sdk"));
	ids_set_first_api_level(property_number("ro.product.first_api_level", 0));
	return serve_commands(fd, true);
}
