#include "rc/tokens.h"

#include "base/root.h"
#include "base/text.h"

struct scanner {
	const char *at, *end;
	struct origin origin; /* Of the byte at `at`. */
	struct problems *problems;

	/* The statement so far. */
	struct origin start;
	struct buffer words; /* Each ends in a NUL. */
	size_t count;
	bool in_word, spoiled, has_typography;
};

static int peek(const struct scanner *scanner, size_t ahead)
{
	return (size_t)(scanner->end - scanner->at) > ahead ? (unsigned char)scanner->at[ahead]
							    : EOF;
}

static void spoil(struct scanner *scanner, enum rule_id rule, const char *text)
{
	if (!scanner->spoiled)
		report(scanner->problems, scanner->origin, rule, "%s", text);
	scanner->spoiled = true;
}

static void begin_word(struct scanner *scanner)
{
	if (!scanner->in_word && scanner->count == 0)
		scanner->start = scanner->origin;
	scanner->in_word = true;
}

static void add_byte(struct scanner *scanner, char byte)
{
	begin_word(scanner);
	if (byte == '\0')
		spoil(scanner, RULE_encoding, "this line holds a NUL byte");
	if (scanner->words.size >= MAX_STATEMENT_BYTES)
		spoil(scanner, RULE_limit, "this line is longer than the limit of 64 KiB");
	if (!scanner->spoiled)
		buffer_add(&scanner->words, &byte, 1);
}

static void end_word(struct scanner *scanner)
{
	if (!scanner->in_word)
		return;
	scanner->in_word = false;
	if (++scanner->count > MAX_STATEMENT_WORDS)
		spoil(scanner, RULE_limit, "this line has more than the limit of 4096 words");
	if (!scanner->spoiled)
		buffer_add(&scanner->words, "", 1);
}

static void skip_to_newline(struct scanner *scanner)
{
	scanner->at = memchr(scanner->at, '\n', scanner->end - scanner->at) ?: scanner->end;
}

static bool starts_section(const char *line, const char *end)
{
	while (line < end && (*line == ' ' || *line == '\t'))
		line++;
	return (end - line > 3 && memcmp(line, "on ", 3) == 0) ||
	       (end - line > 8 && memcmp(line, "service ", 8) == 0);
}

static void scan_quoted(struct scanner *scanner)
{
	const char *close = memchr(scanner->at, '"', scanner->end - scanner->at);
	if (!close) {
		spoil(scanner, RULE_unclosed_quote, "a quote opens here and never closes");
		skip_to_newline(scanner);
		return;
	}

	struct origin opened = scanner->origin;
	unsigned swallowed = 0;
	begin_word(scanner);
	for (; scanner->at < close; scanner->at++) {
		if (*scanner->at == '\r' && peek(scanner, 1) == '\n')
			continue;
		add_byte(scanner, *scanner->at);
		if (*scanner->at != '\n')
			continue;
		scanner->origin.line++;
		if (!swallowed && starts_section(scanner->at + 1, close))
			swallowed = scanner->origin.line;
	}
	scanner->at++;
	if (swallowed)
		report(scanner->problems, opened, RULE_unclosed_quote,
		       "a quote opens here and swallows the section on line %u", swallowed);
}

static void scan_escape(struct scanner *scanner)
{
	static const char letters[] = "nrt", meanings[] = "\n\r\t";
	int byte = peek(scanner, 0);
	if (byte == '\r') {
		scanner->at++;
		byte = peek(scanner, 0);
		if (byte != '\n')
			return;
	}
	begin_word(scanner);
	if (byte == EOF)
		return;

	scanner->at++;
	if (byte != '\n') {
		const char *letter = byte ? strchr(letters, byte) : NULL;
		add_byte(scanner, letter ? meanings[letter - letters] : byte);
		return;
	}
	scanner->origin.line++;
	while (peek(scanner, 0) == ' ' || peek(scanner, 0) == '\t')
		scanner->at++;
}

/* What a web page or a word processor leaves in place of a quote or a space. */
static void notice_typography(struct scanner *scanner)
{
	static const struct {
		const char *bytes, *name;
	} impostors[] = {
		{ "\u00a0", "a no-break space, which does not separate words" },
		{ "\u202f", "a no-break space, which does not separate words" },
		{ "\u200b", "an invisible zero-width space" },
		{ "\ufeff", "a byte-order mark" },
		{ "\u201c", "a typographic quote, which does not quote; use \"" },
		{ "\u201d", "a typographic quote, which does not quote; use \"" },
		{ "\u201e", "a typographic quote, which does not quote; use \"" },
		{ "\u2018", "a typographic quote, which does not quote; use \"" },
	};
	FOR_EACH(impostor, impostors) {
		size_t length = strlen(impostor->bytes);
		if (scanner->has_typography || peek(scanner, length - 1) == EOF ||
		    memcmp(scanner->at, impostor->bytes, length) != 0)
			continue;
		scanner->has_typography = true;
		report(scanner->problems, scanner->origin, RULE_typography, "this line holds %s",
		       impostor->name);
	}
}

static void scan_statement(struct scanner *scanner)
{
	for (int byte; (byte = peek(scanner, 0)) != EOF && byte != '\n';) {
		if (byte >= 0x80)
			notice_typography(scanner);
		scanner->at++;

		if (byte == ' ' || byte == '\t' || byte == '\r')
			end_word(scanner);
		else if (byte == '#' && !scanner->in_word)
			skip_to_newline(scanner);
		else if (byte == '"')
			scan_quoted(scanner);
		else if (byte == '\\')
			scan_escape(scanner);
		else
			add_byte(scanner, byte);
	}
	end_word(scanner);
}

static struct statement *build_statement(const struct scanner *scanner)
{
	if (scanner->words.failed)
		return NULL;
	size_t count = scanner->spoiled ? 1 : scanner->count;
	const char *argv[count], *word = scanner->words.data;
	for (size_t i = 0; i < count; i++, word += strlen(word) + 1)
		argv[i] = word;
	struct statement *statement = statement_new(scanner->start, count, argv);
	if (statement)
		statement->is_spoiled = scanner->spoiled;
	return statement;
}

int tokenize(const char *file, const char *text, size_t size, struct problems *problems,
	     struct statement **statements)
{
	struct scanner scanner = { text, text + size, { file, 1 }, .problems = problems };
	*statements = NULL;
	const char *unreadable = encoding_problem(text, size);
	if (unreadable) {
		report(problems, scanner.origin, RULE_encoding, "%s", unreadable);
		return 0;
	}
	if (size >= 3 && memcmp(text, "\ufeff", 3) == 0)
		scanner.at += 3;

	int result = 0;
	for (struct statement **tail = statements; scanner.at < scanner.end;
	     scanner.origin.line++) {
		scan_statement(&scanner);
		if (scanner.words.size > 0 || scanner.words.failed) {
			*tail = build_statement(&scanner);
			if (!*tail) {
				statements_free(TAKE_PTR(*statements));
				result = -ENOMEM;
				break;
			}
			tail = &(*tail)->next;
		}
		scanner.at += scanner.at < scanner.end;
		scanner.words.size = scanner.count = 0;
		scanner.spoiled = scanner.has_typography = false;
	}
	buffer_free(&scanner.words);
	return result;
}
