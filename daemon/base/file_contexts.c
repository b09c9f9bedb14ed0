#include "base/file_contexts.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <sys/mman.h>

#include "base/log.h"
#include "base/root.h"
#include "base/text.h"

static struct selabel_handle *table;

struct selabel_handle *file_contexts(void)
{
	return table;
}

/* libselinux compiles a pattern when it first needs it, and a bad one then fails every look-up. */
static int check_pattern(const char *pattern, struct error *error)
{
	int code;
	PCRE2_SIZE offset;
	PCRE2_UCHAR reason[128];
	pcre2_code *compiled =
		pcre2_compile((PCRE2_SPTR)pattern, PCRE2_ZERO_TERMINATED, 0, &code, &offset, NULL);
	if (compiled) {
		pcre2_code_free(compiled);
		return 0;
	}
	pcre2_get_error_message(code, reason, sizeof(reason));
	return refuse(error, -EINVAL, "bad pattern \"%s\": %s", pattern, (char *)reason);
}

static int add_rule(struct buffer *rules, char *line, struct error *error)
{
	const char *words[4] = {};
	size_t count = 0;
	for (const char *word; count < 4 && (word = next_word(&line)) && *word != '#';) {
		for (const char *byte = word; *byte; byte++)
			if (*byte & 0x80)
				return refuse(error, -EINVAL, "\"%s\" is not ASCII", word);
		words[count++] = word;
	}
	if (count < 2 || count > 3)
		return refuse(error, -EINVAL, "write PATTERN [TYPE] LABEL");
	if (count == 3 && !is_one_of(words[1], "-b -c -d -p -l -s --"))
		return refuse(error, -EINVAL, "\"%s\" is not a type of file", words[1]);

	int result = check_pattern(words[0], error);
	if (result == 0)
		buffer_printf(rules, "%s %s %s\n", words[0], words[1], words[2] ?: "");
	return result;
}

/* Returns whether the file is there. */
static bool add_file(struct buffer *rules, const char *path)
{
	struct error error;
	_cleanup_(buffer_free) struct buffer text = {};
	int result = root_read(path, &text, &error);
	const char *problem = result < 0 ? NULL : encoding_problem(text.data, text.size);
	if (problem)
		result = refuse(&error, -EINVAL, "%s: %s", path, problem);
	if (result < 0 && result != -ENOENT)
		log_error("%s", error.text);
	if (result < 0)
		return result != -ENOENT;

	struct lines lines = { .rest = text.data };
	for (char *line; (line = next_line(&lines));)
		if (add_rule(rules, line, &error) < 0)
			log_error("%s:%u: %s", path, lines.number, error.text);
	return true;
}

static bool add_partitions(struct buffer *rules)
{
	static const struct {
		char partition[12], prefix[12];
	} files[] = { { "system", "plat" },     { "system_ext", "system_ext" },
		      { "product", "product" }, { "vendor", "vendor" },
		      { "vendor", "nonplat" },  { "odm", "odm" } };

	bool has_any = false;
	FOR_EACH(file, files) {
		char path[96];
		FORMAT(path, "/%s/etc/selinux/%s_file_contexts", file->partition, file->prefix);
		has_any |= add_file(rules, path) || add_file(rules, strrchr(path, '/'));
	}
	return has_any;
}

static int open_table(const char *path)
{
	const struct selinux_opt options[] = { { SELABEL_OPT_PATH, path },
					       { SELABEL_OPT_BASEONLY, "" } };
	table = selabel_open(SELABEL_CTX_FILE, options, ARRAY_SIZE(options));
	return table ? 0 : -(errno ?: EINVAL);
}

/* libselinux takes one file, and only by name. */
static int open_rules(const struct buffer *rules)
{
	char path[32];
	_cleanup_close_ int fd = memfd_create("file_contexts", MFD_CLOEXEC);
	if (fd < 0 || rules->failed)
		return fd < 0 ? -errno : -ENOMEM;
	FORMAT(path, "/proc/self/fd/%d", fd);
	return write_all(fd, rules->data, rules->size) ?: open_table(path);
}

void file_contexts_load(void)
{
	_cleanup_(buffer_free) struct buffer rules = {};
	int result = 0;
	if (add_partitions(&rules) || add_file(&rules, "/file_contexts"))
		result = rules.size > 0 || rules.failed ? open_rules(&rules) : 0;
	else if (exists("/file_contexts.bin"))
		result = open_table("/file_contexts.bin");
	if (result < 0)
		log_error("cannot load file_contexts, so no file will be labelled: %s",
			  strerror(-result));
}
