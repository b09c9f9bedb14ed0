#include "devices/keychords.h"

#include <linux/input.h>
#include <sys/ioctl.h>

#include "base/files.h"
#include "base/log.h"
#include "base/text.h"
#include "devices/folder_watch.h"
#include "rc/options.h"

#define INPUT_FOLDER "/dev/input/"

struct chord {
	char *service;
	struct key_set keys;
	bool is_held;
};

/* One that has none of the wanted keys stays listed, closed, so that it is asked only once. */
struct keyboard {
	LIST_ENTRY(keyboard) link;
	struct watch watch;
	ino_t inode;
	bool is_present;
	struct key_set held;
};

static struct {
	struct chord *chords;
	size_t chord_count;
	struct key_set wanted;
	LIST_HEAD(, keyboard) keyboards;
	struct watch folder;
	void (*pressed)(const char *service);
} input;

static void add_keys(struct key_set *set, const struct key_set *more)
{
	for (size_t i = 0; i < sizeof(set->bits); i++)
		set->bits[i] |= more->bits[i];
}

static bool includes(const struct key_set *set, const struct key_set *part)
{
	for (size_t i = 0; i < sizeof(set->bits); i++)
		if (part->bits[i] & ~set->bits[i])
			return false;
	return true;
}

static bool overlap(const struct key_set *one, const struct key_set *other)
{
	for (size_t i = 0; i < sizeof(one->bits); i++)
		if (one->bits[i] & other->bits[i])
			return true;
	return false;
}

static void check_chords(bool may_fire)
{
	struct key_set held = {};
	struct keyboard *keyboard;
	LIST_FOREACH(keyboard, &input.keyboards, link)
		add_keys(&held, &keyboard->held);

	FOR_EACH_OF(chord, input.chords, input.chord_count) {
		bool was_held = chord->is_held;
		chord->is_held = includes(&held, &chord->keys);
		if (chord->is_held && !was_held && may_fire)
			input.pressed(chord->service);
	}
}

static void read_held_keys(struct keyboard *keyboard)
{
	ioctl(watch_fd(&keyboard->watch), EVIOCGKEY(sizeof(keyboard->held)), &keyboard->held);
}

static void on_keys(struct watch *watch)
{
	struct keyboard *keyboard = container_of(watch, struct keyboard, watch);
	struct input_event events[64];
	ssize_t size = read(watch_fd(watch), events, sizeof(events));
	if (size == 0 || (size < 0 && errno != EAGAIN)) {
		watch_close(watch);
		keyboard->held = (struct key_set){};
		check_chords(true);
	}

	for (ssize_t i = 0; i < size / (ssize_t)sizeof(*events); i++) {
		const struct input_event *event = &events[i];
		if (event->type == EV_SYN && event->code == SYN_DROPPED)
			read_held_keys(keyboard);
		else if (event->type != EV_KEY || event->code > KEY_MAX)
			continue;
		else if (event->value)
			setbit(keyboard->held.bits, event->code);
		else
			clrbit(keyboard->held.bits, event->code);
		check_chords(true);
	}
}

/* So that neither a touch nor typing wakes init. Kernels before 4.4 refuse, which does no harm. */
static void ask_only_for_wanted_keys(int fd)
{
	unsigned long types = 1UL << EV_KEY;
	ioctl(fd, EVIOCSMASK, &(struct input_mask){ EV_SYN, sizeof(types), (uintptr_t)&types });
	ioctl(fd, EVIOCSMASK,
	      &(struct input_mask){ EV_KEY, sizeof(input.wanted), (uintptr_t)&input.wanted });
}

static struct keyboard *open_keyboard(int folder, const char *name, ino_t inode)
{
	_cleanup_close_ int fd = openat(folder, name, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	struct keyboard *keyboard = fd < 0 ? NULL : calloc(1, sizeof(*keyboard));
	if (!keyboard)
		return NULL;
	keyboard->inode = inode;
	LIST_INSERT_HEAD(&input.keyboards, keyboard, link);

	struct key_set keys = {};
	if (ioctl(fd, EVIOCGBIT(EV_KEY, sizeof(keys)), &keys) < 0 ||
	    !overlap(&keys, &input.wanted) ||
	    watch_start(&keyboard->watch, fd, EV_READ, on_keys) < 0)
		return keyboard;
	ask_only_for_wanted_keys(TAKE_FD(fd));
	read_held_keys(keyboard);
	return keyboard;
}

static struct keyboard *find_keyboard(ino_t inode)
{
	struct keyboard *keyboard;
	LIST_FOREACH(keyboard, &input.keyboards, link)
		if (keyboard->inode == inode)
			return keyboard;
	return NULL;
}

/* Closes those that the last look at the folder did not mark, and takes the marks off. */
static void sweep_keyboards(void)
{
	for (struct keyboard *each = LIST_FIRST(&input.keyboards), *next; each; each = next) {
		next = LIST_NEXT(each, link);
		if (each->is_present) {
			each->is_present = false;
			continue;
		}
		watch_close(&each->watch);
		LIST_REMOVE(each, link);
		free(each);
	}
}

static void mark_keyboards(void)
{
	_cleanup_closedir_ DIR *folder = opendir(INPUT_FOLDER);
	if (!folder)
		return;
	FOR_EACH_ENTRY(entry, folder) {
		struct stat status;
		if (fstatat(dirfd(folder), entry->d_name, &status, 0) < 0 ||
		    !S_ISCHR(status.st_mode))
			continue;
		struct keyboard *keyboard =
			find_keyboard(status.st_ino)
				?: open_keyboard(dirfd(folder), entry->d_name, status.st_ino);
		if (keyboard)
			keyboard->is_present = true;
	}
}

static void on_folder_changed(struct watch *watch);

static void look_for_keyboards(bool may_fire)
{
	int result = folder_watch_add(&input.folder, INPUT_FOLDER, on_folder_changed);
	if (result < 0)
		log_error("cannot watch for input devices: %s", strerror(-result));
	mark_keyboards();
	sweep_keyboards();
	check_chords(may_fire);
}

static void on_folder_changed(struct watch *watch)
{
	folder_watch_drain(watch);
	look_for_keyboards(true);
}

static void add_chord(const struct spec *spec)
{
	struct key_set keys = {};
	FOR_EACH_OPTION(option, spec, OPTION_keycodes)
		parse_keycodes(option, &keys, NULL);
	if (!overlap(&keys, &keys))
		return;

	_cleanup_free_ char *name = strdup(spec_name(spec));
	struct chord *chord = name ? ARRAY_APPEND(input.chords, input.chord_count) : NULL;
	if (!chord) {
		log_error("cannot listen for the keys of %s: out of memory", spec_name(spec));
		return;
	}
	*chord = (struct chord){ TAKE_PTR(name), keys };
	add_keys(&input.wanted, &keys);
}

void keychords_follow(const struct config *config, bool from_now,
		      void (*pressed)(const char *service))
{
	struct key_set wanted_before = input.wanted;
	bool is_first = input.chord_count == 0;
	while (input.chord_count > 0)
		free(input.chords[--input.chord_count].service);
	free(TAKE_PTR(input.chords));
	input.wanted = (struct key_set){};
	input.pressed = pressed;

	for (const struct spec *spec = config->services; spec; spec = spec->hh.next)
		add_chord(spec);
	if (memcmp(&wanted_before, &input.wanted, sizeof(wanted_before)) != 0)
		sweep_keyboards();
	if (input.chord_count > 0)
		look_for_keyboards(is_first && !from_now);
	else
		watch_close(&input.folder);
}
