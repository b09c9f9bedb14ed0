#include "storage/mapper.h"

#include <linux/dm-ioctl.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>

#include "base/text.h"
#include "storage/block.h"

#define ALIGNMENT 8

void mapper_table_add(struct mapper_table *table, const char *type, uint64_t sectors,
		      const char *format, ...)
{
	_cleanup_free_ char *parameters = NULL;
	va_list arguments;
	va_start(arguments, format);
	int length = vasprintf(&parameters, format, arguments);
	va_end(arguments);
	if (length < 0) {
		parameters = NULL;
		table->targets.failed = true;
		return;
	}

	size_t padded = ALIGN_UP(length + 1, ALIGNMENT);
	struct dm_target_spec target = { .sector_start = table->sectors,
					 .length = sectors,
					 .next = sizeof(target) + padded };
	FORMAT(target.target_type, "%s", type);
	buffer_add(&table->targets, &target, sizeof(target));
	buffer_add(&table->targets, parameters, length);
	buffer_add(&table->targets, (char[ALIGNMENT]){}, padded - length);
	table->count++;
	table->sectors += sectors;
}

void mapper_table_free(struct mapper_table *table)
{
	buffer_free(&table->targets);
}

/* `request` is zeroed but for its flags and payload, and is `size` bytes long. */
static int call(unsigned long command, const char *name, struct dm_ioctl *request, size_t size,
		struct error *error)
{
	_cleanup_close_ int control = open_control_node("device-mapper", error);
	if (control < 0)
		return control;
	request->version[0] = DM_VERSION_MAJOR;
	request->data_size = size;
	request->data_start = sizeof(*request);
	if (FORMAT(request->name, "%s", name) < 0)
		return refuse(error, -ENAMETOOLONG, "\"%s\" is too long for a device's name", name);

	if (ioctl(control, command, request) == 0)
		return 0;
	if (errno == ENXIO && command != DM_TABLE_LOAD)
		return refuse(error, -ENXIO, "no device is mapped as %s", name);
	if (command == DM_TABLE_LOAD)
		return fail_errno(error, "the kernel refuses the table of %s", name);
	return fail_errno(error, "cannot %s the mapped device %s",
			  command == DM_DEV_REMOVE ? "remove" : "set up", name);
}

static int call_plainly(unsigned long command, const char *name, struct error *error)
{
	return call(command, name, &(struct dm_ioctl){}, sizeof(struct dm_ioctl), error);
}

static int load(const char *name, const struct mapper_table *table, struct error *error)
{
	size_t size = sizeof(struct dm_ioctl) + table->targets.size;
	_cleanup_free_ struct dm_ioctl *request = table->targets.failed ? NULL : calloc(1, size);
	if (!request)
		return fail_memory(error);
	request->target_count = table->count;
	request->flags = table->is_read_only ? DM_READONLY_FLAG : 0;
	memcpy(request + 1, buffer_text(&table->targets), table->targets.size);
	return call(DM_TABLE_LOAD, name, request, size, error);
}

int mapper_create(const char *name, const struct mapper_table *table, char path[PATH_MAX],
		  struct error *error)
{
	int result = call_plainly(DM_DEV_CREATE, name, error);
	if (result < 0)
		return result;
	/* Without its flag, DM_DEV_SUSPEND resumes. */
	result = load(name, table, error) ?: call_plainly(DM_DEV_SUSPEND, name, error)
		 ?: mapper_find(name, path, error);
	if (result < 0)
		mapper_remove(name, NULL);
	return result;
}

int mapper_find(const char *name, char path[PATH_MAX], struct error *error)
{
	struct dm_ioctl request = {};
	int result = call(DM_DEV_STATUS, name, &request, sizeof(request), error);
	if (result < 0)
		return result;
	char device[32];
	FORMAT(device, "dm-%u", minor(request.dev));
	return block_node(device, path, error);
}

int mapper_remove(const char *name, struct error *error)
{
	return call_plainly(DM_DEV_REMOVE, name, error);
}

static int query(const char *name, uint32_t flags, struct mapper_target *target, char *text,
		 size_t size, struct error *error)
{
	struct {
		struct dm_ioctl header;
		struct dm_target_spec target;
		char text[sizeof(target->parameters)];
	} reply = { .header.flags = flags };
	_Static_assert(offsetof(__typeof__(reply), target) == sizeof(struct dm_ioctl),
		       "no padding");

	int result = call(DM_TABLE_STATUS, name, &reply.header, sizeof(reply) - 1, error);
	if (result < 0)
		return result;
	if (reply.header.target_count == 0 || (reply.header.flags & DM_BUFFER_FULL_FLAG) ||
	    FORMAT(target->type, "%.15s", reply.target.target_type) < 0 ||
	    format_into(text, size, "%s", reply.text) < 0)
		return refuse(error, -EMSGSIZE, "the table of %s is empty or too long", name);
	return 0;
}

int mapper_describe(const char *name, struct mapper_target *target, struct error *error)
{
	return query(name, DM_STATUS_TABLE_FLAG, target, target->parameters,
		     sizeof(target->parameters), error)
		       ?: query(name, 0, target, target->status, sizeof(target->status), error);
}
