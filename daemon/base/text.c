#include "base/text.h"

#include <ctype.h>
#include <stdarg.h>

bool ends_with(const char *text, const char *suffix)
{
	size_t length = strlen(text), suffix_length = strlen(suffix);
	return length >= suffix_length && streq(text + length - suffix_length, suffix);
}

bool is_one_of(const char *word, const char *list)
{
	size_t length = strlen(word);
	while (*list) {
		size_t span = strcspn(list, " ");
		if (span == length && memcmp(list, word, length) == 0)
			return true;
		list += span + (list[span] == ' ');
	}
	return false;
}

char *trim(char *text)
{
	while (isspace((unsigned char)*text))
		text++;
	char *end = text + strlen(text);
	while (end > text && isspace((unsigned char)end[-1]))
		end--;
	*end = '\0';
	return text;
}

char *skip_bom(char *text)
{
	return after_prefix(text, "\xef\xbb\xbf") ? text + 3 : text;
}

int format_into(char *buffer, size_t size, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	int length = vsnprintf(buffer, size, format, arguments);
	va_end(arguments);
	return length >= 0 && (size_t)length < size ? length : -ENAMETOOLONG;
}

char *format_new(const char *format, ...)
{
	char *text;
	va_list arguments;
	va_start(arguments, format);
	int length = vasprintf(&text, format, arguments);
	va_end(arguments);
	return length < 0 ? NULL : text;
}

int parse_unsigned(const char *text, uint64_t max, uint64_t *value)
{
	if (!isdigit((unsigned char)text[0]))
		return -EINVAL;

	char *end;
	errno = 0;
	uint64_t parsed = strtoull(text, &end, text[0] == '0' && tolower(text[1]) == 'x' ? 16 : 10);
	if (*end)
		return -EINVAL;
	if (errno == ERANGE || parsed > max)
		return -ERANGE;
	*value = parsed;
	return 0;
}

int parse_integer(const char *text, int64_t min, int64_t max, int64_t *value)
{
	bool negative = text[0] == '-';
	uint64_t magnitude;
	int result = parse_unsigned(text + (negative || text[0] == '+'),
				    (uint64_t)INT64_MAX + negative, &magnitude);
	if (result < 0)
		return result;

	int64_t parsed = (int64_t)(negative ? 0 - magnitude : magnitude);
	if (parsed < min || parsed > max)
		return -ERANGE;
	*value = parsed;
	return 0;
}

int parse_mode(const char *text, mode_t *mode)
{
	if (!*text || text[strspn(text, "01234567")])
		return -EINVAL;
	unsigned long parsed = strtoul(text, NULL, 8);
	if (parsed > 07777)
		return -ERANGE;
	*mode = parsed;
	return 0;
}

int parse_seconds(const char *text, nsec_t *duration)
{
	char *end;
	double seconds = strtod(text, &end);
	if (end == text || *end)
		return -EINVAL;
	if (!(seconds >= 0 && seconds <= INT32_MAX))
		return -ERANGE;
	*duration = (nsec_t)(seconds * SECOND);
	return 0;
}

int parse_boolean(const char *text)
{
	if (is_one_of(text, "1 y yes on true"))
		return 1;
	return is_one_of(text, "0 n no off false") ? 0 : -EINVAL;
}

size_t utf8_length(const char *text, size_t size)
{
	static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const uint8_t *bytes = (const uint8_t *)text;
	if (bytes[0] < 0x80)
		return 1;

	size_t length = __builtin_clz(~((uint32_t)bytes[0] << 24));
	if (length < 2 || length > 4 || length > size)
		return 0;
	uint32_t point = bytes[0] & (0x7f >> length);
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		point = point << 6 | (bytes[i] & 0x3f);
	}
	bool surrogate = point >= 0xd800 && point <= 0xdfff;
	return point < smallest[length] || point > 0x10ffff || surrogate ? 0 : length;
}

bool is_utf8(const char *text)
{
	for (size_t left = strlen(text), step; left > 0; text += step, left -= step) {
		step = utf8_length(text, left);
		if (step == 0)
			return false;
	}
	return true;
}

static bool is_control(const uint8_t *bytes)
{
	return (bytes[0] < ' ' && bytes[0] != '\t') || bytes[0] == 0x7f ||
	       (bytes[0] == 0xc2 && bytes[1] < 0xa0);
}

size_t escape_into(char *buffer, size_t size, const char *text, size_t length)
{
	size_t used = 0;
	for (size_t at = 0; at < length && used + 4 < size;) {
		size_t step = utf8_length(text + at, length - at);
		if (step == 0 || is_control((const uint8_t *)text + at)) {
			used += snprintf(buffer + used, 5, "\\x%02x", (uint8_t)text[at++]);
			continue;
		}
		while (step-- > 0)
			buffer[used++] = text[at++];
	}
	buffer[used] = '\0';
	return used;
}

#define MAX_SUGGESTED 95

/* Edits between two short words; swapping neighbours counts as one. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
	uint8_t cost[MAX_SUGGESTED + 1][MAX_SUGGESTED + 1];
	for (size_t i = 0; i <= a_length; i++) {
		for (size_t j = 0; j <= b_length; j++) {
			if (i == 0 || j == 0) {
				cost[i][j] = i + j;
				continue;
			}
			int best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
			best = MIN(best,
				   cost[i - 1][j - 1] + (tolower(a[i - 1]) != tolower(b[j - 1])));
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[a_length][b_length];
}

void suggest(struct suggestion *suggestion, const char *candidate)
{
	size_t wanted = strlen(suggestion->wanted), length = strlen(candidate);
	size_t allowed = MIN(1 + wanted / 5, 3);
	if (MAX(wanted, length) > MAX_SUGGESTED ||
	    MAX(wanted, length) - MIN(wanted, length) > allowed)
		return;

	size_t distance = edit_distance(suggestion->wanted, wanted, candidate, length);
	if (distance > allowed || (suggestion->best[0] && distance >= suggestion->distance))
		return;
	suggestion->distance = distance;
	memcpy(suggestion->best, candidate, length + 1);
}

const char *suggestion_text(struct suggestion *suggestion)
{
	if (!suggestion->best[0])
		return "";
	snprintf(suggestion->text, sizeof(suggestion->text), " (did you mean \"%s\"?)",
		 suggestion->best);
	return suggestion->text;
}
