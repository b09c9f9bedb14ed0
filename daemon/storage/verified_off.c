#include "storage/verified.h"

static int refuse_if(bool is_wanted, struct error *error)
{
	if (!is_wanted)
		return 0;
	return refuse(error, -EOPNOTSUPP,
		      "this init was built without verified boot and dynamic partitions");
}

int super_map_all(struct error *error)
{
	return refuse_if(true, error);
}

void verifier_preload_keys(struct verifier *verifier)
{
	(void)verifier;
}

int verifier_prepare(struct verifier *verifier, const struct fstab_entry *entry,
		     struct error *error)
{
	(void)verifier;
	return refuse_if(fstab_wants_verity(entry), error);
}

int verifier_protect(struct verifier *verifier, struct volume *volume, struct error *error)
{
	return verifier_prepare(verifier, volume->entry, error);
}

void verifier_free(struct verifier *verifier)
{
	(void)verifier;
}

int verity_release(const struct fstab_entry *entry, struct error *error)
{
	(void)entry;
	(void)error;
	return 0;
}

int verity_describe(const struct fstab_entry *entry, struct verity_state *state,
		    struct error *error)
{
	(void)state;
	(void)entry;
	return refuse_if(true, error);
}

int verity_wanted_mode(const struct fstab_entry *entry, struct error *error)
{
	(void)entry;
	return refuse_if(true, error);
}
