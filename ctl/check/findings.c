/* print_findings(): in order, once each, less those that are switched off. */
#include "ctl/check/checker.h"

#include "base/text.h"
#include "ctl/json.h"
#include "ctl/offline/folder.h"
#include "ctl/print.h"

#define MARKER "check-ignore:"

/* The file that the findings have got to. */
struct source {
	const char *file, *shown;
	char located[PATH_MAX];
	struct buffer text;
	char *rest;
	const char *line, *above;
	unsigned number; /* Of `line`. */
};

int parse_rules(const char *list, bool rules_named[RULE_COUNT], struct error *error)
{
	char copy[512], *rest = copy;
	FORMAT(copy, "%s", list);
	for (const char *name; (name = strtok_r(NULL, ", \t\r", &rest));) {
		struct suggestion suggestion = { .wanted = name };
		FOR_EACH(rule, rules)
			suggest(&suggestion, rule->name);
		if (!streq(suggestion.best, name))
			return refuse(error, -ENOENT, "there is no rule \"%s\"%s", name,
				      suggestion_text(&suggestion));
		FOR_EACH(rule, rules)
			rules_named[rule - rules] |= streq(rule->name, name);
	}
	return 0;
}

static void open_source(struct source *source, const char *file, bool is_in_root)
{
	struct stat status;
	buffer_free(&source->text);
	*source = (struct source){ file, file, .line = "", .above = "" };
	if (is_in_root) {
		source->shown = folder_locate(file, source->located);
		root_read(file, &source->text, NULL);
	} else if (stat(file, &status) == 0 && S_ISREG(status.st_mode)) {
		read_file(file, MAX_CONFIG_FILE, &source->text);
	}
	source->rest = source->text.data;
}

static bool comment_names(const char *line, enum rule_id rule)
{
	bool named[RULE_COUNT] = {};
	const char *comment = strchr(line, '#');
	const char *marker = comment ? strstr(comment, MARKER) : NULL;
	if (marker)
		parse_rules(marker + strlen(MARKER), named, NULL);
	return named[rule];
}

/* By a comment on its line, or on a line of its own just above. */
static bool is_excused(struct source *source, const struct problem *finding)
{
	for (; source->number < MAX(finding->origin.line, 1); source->number++) {
		source->above = source->line;
		source->line = source->rest ? trim(skip_bom(strsep(&source->rest, "\n"))) : "";
	}
	return comment_names(source->line, finding->rule) ||
	       (*source->above == '#' && comment_names(source->above, finding->rule));
}

static int by_place(const void *left, const void *right)
{
	const struct problem *a = left, *b = right;
	return strcmp(a->origin.file, b->origin.file)
		       ?: (a->origin.line > b->origin.line) - (a->origin.line < b->origin.line)
		       ?: (int)a->rule - (int)b->rule ?: strcmp(a->text, b->text);
}

static void print_finding(const struct problem *finding, const char *file, FILE *stream,
			  json_t *array)
{
	const struct rule *rule = &rules[finding->rule];
	const char *severity = rule->severity == SEVERITY_ERROR ? "error" : "warning";
	int line = MAX(finding->origin.line, 1);
	if (array) {
		json_array_append_new(array,
				      json_pack("{so si ss so ss}", "file", json_text(file), "line",
						line, "severity", severity, "text",
						json_text(finding->text), "rule", rule->name));
		return;
	}
	fprintf(stream, "%s:%d: ", ONE_LINE(file), line);
	if (stream == stdout)
		set_colour(rule->severity == SEVERITY_ERROR ? RED : YELLOW);
	fprintf(stream, "%s:", severity);
	if (stream == stdout)
		set_colour(PLAIN);
	fprintf(stream, " %s [%s]\n", ONE_LINE(finding->text), rule->name);
}

int print_findings(struct checker *checker, const struct verdict_options *options)
{
	struct problems *findings = &checker->findings;
	struct source source = { .file = NULL };
	json_t *array = options->is_json ? json_array() : NULL;
	bool has_failed = false;
	if (findings->count > 1)
		qsort(findings->items, findings->count, sizeof(*findings->items), by_place);

	for (size_t i = 0; i < findings->count; i++) {
		const struct problem *finding = &findings->items[i];
		if (options->ignores[finding->rule] ||
		    (i > 0 && by_place(finding - 1, finding) == 0))
			continue;
		if (!source.file || !streq(source.file, finding->origin.file))
			open_source(&source, finding->origin.file, checker->device.is_root);
		if (is_excused(&source, finding))
			continue;
		print_finding(finding, source.shown, options->stream, array);
		has_failed |= options->is_strict || rules[finding->rule].severity == SEVERITY_ERROR;
	}
	buffer_free(&source.text);
	if (array)
		print_json(array);
	if (findings->lost > 0)
		return complain(OUTCOME_FAILED, "%zu more findings are past the limit of %d",
				findings->lost, MAX_PROBLEMS);
	return has_failed ? OUTCOME_FAILED : OUTCOME_DONE;
}
