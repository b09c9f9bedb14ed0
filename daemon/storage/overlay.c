#include "storage/overlay.h"

#include "base/text.h"
#include "storage/mounts.h"

static size_t list_layers(char *list, bool drops_missing, struct buffer *layers)
{
	size_t count = 0;
	for (const char *layer; (layer = strtok_r(NULL, ":", &list));)
		if (!drops_missing || exists(layer))
			buffer_printf(layers, "%s%s", count++ ? ":" : "", layer);
	return count;
}

int overlay_mount(const struct fstab_entry *entry, bool lower_only, struct error *error)
{
	_cleanup_(buffer_free) struct buffer layers = {}, others = {};
	_cleanup_free_ char *copy = strdup(entry->data ?: "");
	size_t count = 0;
	for (char *rest = copy, *word; rest && (word = strtok_r(NULL, ",", &rest));) {
		if (after_prefix(word, "lowerdir=") && count == 0)
			count = list_layers(strchr(word, '=') + 1,
					    fstab_has(entry, FSTAB_DROP_MISSING_LOWER), &layers);
		else if (!lower_only)
			buffer_printf(&others, ",%s", word);
	}
	_cleanup_free_ char *data =
		format_new("lowerdir=%s%s", buffer_text(&layers), buffer_text(&others));
	if (!copy || !data || layers.failed || others.failed)
		return fail_memory(error);
	if (count == 0)
		return refuse(error, -EINVAL, "the overlay has no lowerdir");

	unsigned long flags = entry->mount_flags | (lower_only ? MS_RDONLY | MS_NOATIME : 0);
	const char *target = entry->mount_point;
	if (count > 1 || strstr(data, ",upperdir="))
		return mount_safely(entry->source, target, "overlay", flags, data, error);

	/* The kernel makes no overlay of a single layer. */
	return mount_safely(layers.data, target, "none", MS_BIND, NULL, error)
		       ?: mount_safely(layers.data, target, "none",
				       flags | MS_BIND | MS_REMOUNT | MS_RDONLY, NULL, error);
}
