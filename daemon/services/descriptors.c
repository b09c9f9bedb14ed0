#include "services/descriptors.h"

#include <ctype.h>
#include <poll.h>

#include "base/host.h"
#include "base/server.h"
#include "base/text.h"
#include "props/properties.h"
#include "rc/release.h"
#include "services/kallsyms.h"
#include "services/notify.h"
#include "services/output.h"

#define FIRST_KEPT_FD 256

int keep_high(int fd)
{
	int moved = fcntl(fd, F_DUPFD_CLOEXEC, FIRST_KEPT_FD);
	if (moved < 0)
		return fd;
	close(fd);
	return moved;
}

/* Hands `fd` over and names it in PREFIX + NAME, with `_` for all but letters and digits. */
static int publish_descriptor(struct plan *plan, const char *prefix, const char *name, int fd,
			      bool is_owned)
{
	int number = plan_hand_over(plan, fd, -1, is_owned);
	char *variable = number < 0 ? NULL : format_new("%s%s=%d", prefix, name, number);
	if (!variable)
		return -ENOMEM;

	/* Clients of Android 7 and before look for the name as it is. */
	if (has_quirk(QUIRK_RAW_SOCKET_VARIABLES) &&
	    plan_set_variable(plan, strdup(variable)) < 0) {
		free(variable);
		return -ENOMEM;
	}
	for (char *byte = variable + strlen(prefix); byte < strrchr(variable, '='); byte++)
		*byte = isalnum((unsigned char)*byte) ? *byte : '_';
	return plan_set_variable(plan, variable);
}

static void socket_path(const struct statement *option, char path[PATH_MAX])
{
	format_into(path, PATH_MAX, "%s/socket/%s", runtime_folder(), option->argv[1]);
}

static int open_socket(const struct statement *option, const char *label, struct error *error)
{
	struct socket_option wanted;
	char path[PATH_MAX];
	socket_path(option, path);
	int result = parse_socket(option, &wanted, error);
	if (result < 0)
		return result;

	label = wanted.label ?: label;
	result = *label ? label_next_socket_as(label) : 0;
	_cleanup_close_ int fd = result ?: or_errno(socket(AF_UNIX, wanted.type | SOCK_CLOEXEC, 0));
	label_reset();
	if (fd < 0)
		return fail(error, fd, "cannot make the socket %s", path);
	if (wanted.passes_credentials)
		setsockopt(fd, SOL_SOCKET, SO_PASSCRED, &(int){ 1 }, sizeof(int));

	result = bind_socket(fd, path, wanted.mode, wanted.uid, wanted.gid, error);
	if (result == 0 && wanted.listens && listen(fd, INT_MAX) < 0)
		result = fail_errno(error, "cannot listen on %s", path);
	return result ?: keep_high(TAKE_FD(fd));
}

/* Its last run may have shut it down, unlinked it or made it non-blocking. */
static bool is_reusable(int fd, const struct statement *option)
{
	char path[PATH_MAX];
	struct pollfd state = { .fd = fd, .events = POLLRDHUP };
	socket_path(option, path);
	return fd >= 0 && exists(path) && poll(&state, 1, 0) >= 0 && !(state.revents & POLLRDHUP) &&
	       fcntl(fd, F_SETFL, 0) == 0;
}

size_t count_sockets(const struct spec *spec)
{
	size_t count = 0;
	FOR_EACH_OPTION(option, spec, OPTION_socket)
		count++;
	return count;
}

static int plan_sockets(struct plan *plan, struct service *service, const char *label,
			struct error *error)
{
	size_t size = count_sockets(plan->spec) * sizeof(int);
	if (size > 0 && !service->sockets) {
		if (!(service->sockets = malloc(size)))
			return fail_memory(error);
		memset(service->sockets, -1, size);
	}

	int *fd = service->sockets;
	FOR_EACH_OPTION(option, plan->spec, OPTION_socket) {
		if (!is_reusable(*fd, option)) {
			close_fd(fd);
			*fd = open_socket(option, label, error);
		}
		if (is_shortage(*fd))
			return *fd;
		if (*fd < 0)
			log_error("%s:%u: service %s starts without a socket: %s",
				  option->origin.file, option->origin.line, service_name(service),
				  error->text);
		else if (publish_descriptor(plan, "ANDROID_SOCKET_", option->argv[1], *fd, false) <
			 0)
			return fail_memory(error);
		fd++;
	}
	return 0;
}

void close_sockets(struct service *service)
{
	int *fd = service->sockets;
	if (!fd)
		return;
	FOR_EACH_OPTION(option, service->spec, OPTION_socket) {
		char path[PATH_MAX];
		_cleanup_(place_close) struct place place = PLACE_INIT;
		socket_path(option, path);
		if (*fd >= 0 && place_open(&place, path, NULL) == 0)
			unlinkat(place.folder, place.name, 0);
		close_fd(fd++);
	}
	free(TAKE_PTR(service->sockets));
}

/* The open must not wait for a FIFO's peer or a terminal's carrier, but the service may. */
static int open_for_service(const char *path, int flags, struct error *error)
{
	int fd = open_through_links(path, flags | O_NONBLOCK, 0600, error);
	if (fd >= 0)
		fcntl(fd, F_SETFL, flags & O_APPEND);
	return fd;
}

static int plan_files(struct plan *plan, struct error *error)
{
	FOR_EACH_OPTION(option, plan->spec, OPTION_file) {
		int fd = open_for_service(option->argv[1], parse_file_access(option, NULL), error);
		if (is_shortage(fd))
			return fd;
		if (fd < 0)
			log_error("%s:%u: service %s starts without a file: %s",
				  option->origin.file, option->origin.line, spec_name(plan->spec),
				  error->text);
		else if (publish_descriptor(plan, "ANDROID_FILE_", option->argv[1], fd, true) < 0)
			return fail_memory(error);
	}
	return 0;
}

static int plan_kallsyms(struct plan *plan, struct error *error)
{
	if (!spec_has(plan->spec, OPTION_shared_kallsyms))
		return 0;
	int fd = kallsyms_lend();
	int result = fd < 0 ? fd : publish_descriptor(plan, "ANDROID_FILE_", KALLSYMS, fd, false);
	if (is_shortage(result))
		return fail(error, result, "cannot pass " KALLSYMS);
	if (result < 0)
		log_error("service %s starts without " KALLSYMS ": %s", spec_name(plan->spec),
			  strerror(-result));
	return 0;
}

/* Programs of Android 6 and before are told of the property area this way. */
static int plan_workspace(struct plan *plan)
{
	if (!has_quirk(QUIRK_SINGLE_PROPERTY_AREA))
		return 0;
	int fd = open(properties_view()->path, O_RDONLY | O_CLOEXEC);
	int number = fd < 0 ? -errno : plan_hand_over(plan, fd, -1, true);
	return number < 0 ? number
			  : plan_set_variable(
				    plan, format_new("ANDROID_PROPERTY_WORKSPACE=%d,0", number));
}

static int open_console(const struct spec *spec, struct error *error)
{
	char path[PATH_MAX];
	const char *name = spec_word(spec, OPTION_console) ?: property_get("ro.boot.console");
	FORMAT(path, "/dev/%s", *name ? name : "console");
	return open_for_service(path, O_RDWR, error);
}

static int open_null(struct error *error)
{
	static int null = -1;
	if (null < 0)
		null = open("/dev/null", O_RDWR | O_CLOEXEC);
	return null < 0 ? fail_errno(error, "cannot open /dev/null") : null;
}

/* Where its stdout and stderr go: a new descriptor. */
static int open_output(struct service *service, struct error *error)
{
	const struct statement *output = spec_option(service->spec, OPTION_output);
	if (spec_has(service->spec, OPTION_stdio_to_kmsg)) {
		int fd = open("/dev/kmsg_debug", O_WRONLY | O_CLOEXEC);
		if (fd >= 0 ||
		    (on_machine() && (fd = open("/dev/kmsg", O_WRONLY | O_CLOEXEC)) >= 0))
			return fd;
	}
	if (!output)
		return output_open(service, error);

	const char *path = output->argv[2] ?: "/dev/null";
	label_next_file(path, S_IFREG);
	int fd = open_for_service(path, O_WRONLY | O_CREAT | O_APPEND, error);
	label_reset();
	if (fd >= 0 || is_shortage(fd))
		return fd;
	log_error("%s:%u: service %s keeps its output in init: %s", output->origin.file,
		  output->origin.line, service_name(service), error->text);
	return output_open(service, error);
}

static int plan_streams(struct plan *plan, struct service *service, struct error *error)
{
	plan->has_console = spec_has(plan->spec, OPTION_console);
	int out = plan->has_console ? open_console(plan->spec, error) : open_output(service, error);
	if (plan->has_console && streq(property_get("ro.boot.serialconsole"), "0")) {
		service->is_disabled = true;
		plan->has_console = out >= 0;
		out = out >= 0 ? out : open_output(service, error);
	}
	if (out < 0)
		return out;
	if (plan_hand_over(plan, out, STDOUT_FILENO, true) < 0 ||
	    plan_hand_over(plan, out, STDERR_FILENO, false) < 0)
		return fail_memory(error);

	int in = plan->has_console ? out : open_null(error);
	if (in >= 0 && plan_hand_over(plan, in, STDIN_FILENO, false) < 0)
		return fail_memory(error);
	return MIN(in, 0);
}

int plan_descriptors(struct plan *plan, struct service *service, const char *label,
		     struct error *error)
{
	/* The notifier names its number, so it goes before those that take the next free one. */
	int result = plan_streams(plan, service, error)
			     ?: plan_notifier(plan, service, error)
			     ?: plan_sockets(plan, service, label, error)
			     ?: plan_files(plan, error) ?: plan_kallsyms(plan, error);
	if (result == 0 && (result = plan_workspace(plan)) < 0)
		return fail(error, result, "cannot pass the property area");
	return result;
}
