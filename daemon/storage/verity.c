#include "storage/verity.h"

#include <inttypes.h>

#include "base/log.h"
#include "base/root.h"
#include "base/text.h"
#include "storage/block.h"
#include "storage/mapper.h"

#define MAX_SALT_SIZE 256
#define AT_MOST_ONCE "check_at_most_once"

static const char mode_words[][24] = {
	[VERITY_EIO] = "",
	[VERITY_LOGGING] = "ignore_corruption",
	[VERITY_RESTART] = "restart_on_corruption",
	[VERITY_PANIC] = "panic_on_corruption",
};

static bool is_block_size(uint32_t size)
{
	return size >= SECTOR_SIZE && powerof2(size);
}

/* Anything else could smuggle words into the table. */
static bool is_algorithm_name(const char *name)
{
	return *name && !name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-_")];
}

int verity_table_from_hashtree(const struct hashtree *tree, const char *device,
			       struct verity_table *table, struct error *error)
{
	if (!is_block_size(tree->data_block_size) || !is_block_size(tree->hash_block_size) ||
	    tree->image_size == 0 || tree->image_size % tree->data_block_size != 0 ||
	    tree->tree_offset % tree->hash_block_size != 0 || !is_algorithm_name(tree->algorithm) ||
	    tree->root_digest.size == 0 || tree->root_digest.size > MAX_DIGEST_SIZE)
		return refuse(error, -EBADMSG, "its hashtree descriptor is impossible");
	if (tree->salt.size > MAX_SALT_SIZE)
		return refuse(error, -EBADMSG, "its salt is longer than the limit of %d bytes",
			      MAX_SALT_SIZE);

	*table = (struct verity_table){
		.sectors = tree->image_size / SECTOR_SIZE,
		.fec_roots = tree->fec_size > 0 ? tree->fec_roots : 0,
		.fec_start = tree->fec_offset / tree->data_block_size,
		.checks_at_most_once = tree->checks_at_most_once,
	};
	char digest[2 * MAX_DIGEST_SIZE + 1], salt[2 * MAX_SALT_SIZE + 1];
	if (FORMAT(table->parameters, "%u %s %s %u %u %" PRIu64 " %" PRIu64 " %s %s %s",
		   tree->version, device, device, tree->data_block_size, tree->hash_block_size,
		   tree->image_size / tree->data_block_size,
		   tree->tree_offset / tree->hash_block_size, tree->algorithm,
		   bytes_to_hex(tree->root_digest, digest),
		   tree->salt.size ? bytes_to_hex(tree->salt, salt) : "-") < 0)
		return fail(error, -ENAMETOOLONG, "cannot verify %s", device);
	return 0;
}

static void device_name(const struct fstab_entry *entry, char name[NAME_MAX + 1])
{
	if (streq(entry->mount_point, "/"))
		strcpy(name, "vroot");
	else
		format_into(name, NAME_MAX + 1, "%s%s", basename(entry->mount_point),
			    fstab_wants_avb(entry) ? "-verity" : "");
}

void verity_partition_name(const struct fstab_entry *entry, char name[NAME_MAX + 1])
{
	const char *source = basename(entry->source);
	int length = strlen(source);
	if (fstab_has(entry, FSTAB_SLOT | FSTAB_OTHER_SLOT))
		length -= strlen("_a");
	format_into(name, NAME_MAX + 1, "%.*s%s", length, source,
		    fstab_has(entry, FSTAB_OTHER_SLOT) ? "_other" : "");
}

/* Each leaves out more than the one before. None of that lets a changed block through. */
enum attempt {
	WITH_ALL,
	WITHOUT_FEC,
	WITHOUT_OPTIONS,
};

static int attempt(const struct volume *volume, const struct verity_table *table,
		   enum attempt level, char path[PATH_MAX], struct error *error)
{
	_cleanup_(buffer_free) struct buffer options = {};
	if (level == WITH_ALL && table->fec_roots > 0)
		buffer_printf(&options,
			      " use_fec_from_device %s fec_roots %u fec_blocks %" PRIu64
			      " fec_start %" PRIu64,
			      volume->device, table->fec_roots, table->fec_start, table->fec_start);
	if (table->mode != VERITY_EIO)
		buffer_printf(&options, " %s", mode_words[table->mode]);
	buffer_printf(&options, " ignore_zero_blocks%s",
		      table->checks_at_most_once ? " " AT_MOST_ONCE : "");
	if (options.failed)
		return fail_memory(error);

	unsigned count = 0;
	for (size_t i = 0; i < options.size; i++)
		count += options.data[i] == ' ';
	_cleanup_(mapper_table_free) struct mapper_table targets = { .is_read_only = true };
	if (level == WITHOUT_OPTIONS)
		mapper_table_add(&targets, "verity", table->sectors, "%s", table->parameters);
	else
		mapper_table_add(&targets, "verity", table->sectors, "%s %u%s", table->parameters,
				 count, options.data);

	char name[NAME_MAX + 1];
	device_name(volume->entry, name);
	return mapper_create(name, &targets, path, error);
}

int verity_create(struct volume *volume, const struct verity_table *table, struct error *error)
{
	char path[PATH_MAX];
	int result = attempt(volume, table, WITH_ALL, path, error);
	if (result == -EINVAL && table->fec_roots > 0) {
		log_warning("%s; trying without error correction", error->text);
		result = attempt(volume, table, WITHOUT_FEC, path, error);
	}
	if (result == -EINVAL && table->may_drop_options)
		result = attempt(volume, table, WITHOUT_OPTIONS, path, error);
	if (result < 0)
		return result;

	block_set_read_only(volume->device);
	FORMAT(volume->device, "%s", path);
	volume->is_verified = true;
	return 0;
}

int verity_release(const struct fstab_entry *entry, struct error *error)
{
	char name[NAME_MAX + 1];
	device_name(entry, name);
	int result = fstab_wants_verity(entry) ? mapper_remove(name, error) : 0;
	return result == -ENXIO ? 0 : result;
}

int verity_describe(const struct fstab_entry *entry, struct verity_state *state,
		    struct error *error)
{
	char name[NAME_MAX + 1];
	struct mapper_target target;
	device_name(entry, name);
	int result = mapper_describe(name, &target, error);
	if (result < 0)
		return result == -ENODEV ? -ENXIO : result;
	if (!streq(target.type, "verity") || (target.status[0] != 'V' && target.status[0] != 'C'))
		return refuse(error, -ENXIO, "%s is no verity device", name);

	*state = (struct verity_state){};
	char *rest = target.parameters, *word;
	for (int index = 0; (word = next_word(&rest)); index++) {
		if (index == 7)
			FORMAT(state->algorithm, "%s", word);
		if (index == 8)
			FORMAT(state->root_digest, "%s", word);
		state->checks_at_most_once |= streq(word, AT_MOST_ONCE);
		FOR_EACH(mode, mode_words)
			if (streq(word, *mode))
				state->mode = mode - mode_words;
	}
	return 0;
}
