#include "storage/fscrypt_options.h"

#include <linux/fscrypt.h>

#include "base/text.h"
#include "rc/arguments.h"

#define MODE_AES_256_HCTR2 10
/* Only Android's kernels have these two. */
#define MODE_AES_256_HEH 126
#define MODE_PRIVATE 127

#define INODE_IV_FLAGS (FSCRYPT_POLICY_FLAG_IV_INO_LBLK_64 | FSCRYPT_POLICY_FLAG_IV_INO_LBLK_32)

static int parse_modes(const char *contents, const char *names, struct fscrypt_options *options,
		       struct error *error)
{
	static const uint8_t contents_modes[] = { FSCRYPT_MODE_AES_256_XTS,
						  FSCRYPT_MODE_AES_256_XTS, FSCRYPT_MODE_ADIANTUM,
						  MODE_PRIVATE };
	static const uint8_t names_modes[] = { FSCRYPT_MODE_AES_256_CTS, MODE_AES_256_HCTR2,
					       MODE_AES_256_HEH, FSCRYPT_MODE_ADIANTUM };

	int choice =
		*contents ? parse_choice(contents, "aes-256-xts software adiantum ice", error) : 0;
	if (choice < 0)
		return choice;
	options->contents_mode = contents_modes[choice];

	bool is_adiantum = options->contents_mode == FSCRYPT_MODE_ADIANTUM;
	if (is_empty(names))
		names = is_adiantum ? "adiantum" : "aes-256-cts";
	choice = parse_choice(names, "aes-256-cts aes-256-hctr2 aes-256-heh adiantum", error);
	if (choice < 0)
		return choice;
	options->names_mode = names_modes[choice];

	if (is_adiantum != (options->names_mode == FSCRYPT_MODE_ADIANTUM))
		return refuse(error, -EINVAL,
			      "adiantum is for both contents and names, or neither");
	options->flags = is_adiantum ? FSCRYPT_POLICY_FLAG_DIRECT_KEY : 0;
	return 0;
}

static int parse_flags(char *list, struct fscrypt_options *options, struct error *error)
{
	static const char names[] =
		"v1 v2 inlinecrypt_optimized emmc_optimized dusize_4k wrappedkey_v0";
	static const struct fscrypt_options effects[] = {
		{ .version = 1 },
		{ .version = 2 },
		{ .flags = FSCRYPT_POLICY_FLAG_IV_INO_LBLK_64 },
		{ .flags = FSCRYPT_POLICY_FLAG_IV_INO_LBLK_32 },
		{ .wants_4k_units = true },
		{}, /* How vold hands over the key, which no policy shows. */
	};
	for (const char *word; list && (word = strtok_r(NULL, "+", &list));) {
		int choice = parse_choice(word, names, error);
		if (choice < 0)
			return choice;
		options->version = effects[choice].version ?: options->version;
		options->flags |= effects[choice].flags;
		options->wants_4k_units |= effects[choice].wants_4k_units;
	}
	if (__builtin_popcount(options->flags) > 1)
		return refuse(
			error, -EINVAL,
			"adiantum, inlinecrypt_optimized and emmc_optimized exclude each other");
	return 0;
}

int fscrypt_parse_options(const char *text, int first_api_level, struct fscrypt_options *options,
			  struct error *error)
{
	char copy[256], *rest = copy;
	if (FORMAT(copy, "%s", text) < 0)
		return refuse(error, -EINVAL, "the options are longer than %zu bytes",
			      sizeof(copy) - 1);

	bool is_old = first_api_level <= 29;
	*options = (struct fscrypt_options){ .version = is_old ? 1 : 2 };
	const char *contents = strsep(&rest, ":");
	const char *names = strsep(&rest, ":");
	int result =
		parse_modes(contents, names, options, error) ?: parse_flags(rest, options, error);

	bool pads_little =
		is_old && options->version == 1 && options->names_mode == FSCRYPT_MODE_AES_256_CTS;
	options->flags |= pads_little ? FSCRYPT_POLICY_FLAGS_PAD_4 : FSCRYPT_POLICY_FLAGS_PAD_16;
	return result;
}

bool fscrypt_needs_stable_inodes(const struct fscrypt_options *options)
{
	return options->flags & INODE_IV_FLAGS;
}
