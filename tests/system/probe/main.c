#include "probe.h"

#include <fcntl.h>
#include <grp.h>
#include <linux/keyctl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

/* as UID[:GID][+COUNT] COMMAND...: the supplementary groups are 1 to COUNT. */
int probe_as(char **argv)
{
	uid_t uid = number(argv[0]);
	gid_t gid = strchr(argv[0], ':') ? number(strchr(argv[0], ':') + 1) : uid;
	gid_t groups[512];
	size_t count = number(strchrnul(argv[0], '+'));
	FOR_EACH(group, groups)
		*group = group - groups + 1;
	REQUIRE(count <= ARRAY_SIZE(groups));
	REQUIRE(setgroups(count, groups) == 0 && setgid(gid) == 0 && setuid(uid) == 0);
	execvp(argv[1], argv + 1);
	err(127, "%s", argv[1]);
}

/* without KEPT_MASK COMMAND...: drops the other capabilities from the bounding set. */
int probe_without(char **argv)
{
	uint64_t kept = strtoull(argv[0], NULL, 16);
	for (int capability = 0; capability < 64; capability++)
		if (!(kept >> capability & 1))
			prctl(PR_CAPBSET_DROP, capability);
	execvp(argv[1], argv + 1);
	err(127, "%s", argv[1]);
}

/* orphans COUNT: leaves them all to init at once. */
int probe_orphans(char **argv)
{
	for (long left = number(argv[0]); left > 0; left--) {
		pid_t pid = fork();
		if (pid == 0)
			_exit(0);
		REQUIRE(pid > 0);
	}
	return 0;
}

/* lease FILE: whoever opens or executes FILE waits until this ends, as on a stuck disk. */
int probe_lease(char **argv)
{
	signal(SIGIO, SIG_IGN);
	int fd = open(argv[0], O_RDONLY | O_CLOEXEC);
	REQUIRE(fd >= 0 && fcntl(fd, F_SETLEASE, F_WRLCK) == 0);
	puts("held");
	fflush(stdout);
	return pause();
}

/* starve COUNT: lets PID 1 open only descriptors below COUNT; with 0, all that it may. */
int probe_starve(char **argv)
{
	struct rlimit files;
	REQUIRE(prlimit(1, RLIMIT_NOFILE, NULL, &files) == 0);
	files.rlim_cur = (rlim_t)number(argv[0]) ?: files.rlim_max;
	return prlimit(1, RLIMIT_NOFILE, &files, NULL) < 0;
}

/* keyring [COMMAND...]: prints the id of its session keyring, which the command inherits. */
int probe_keyring(char **argv)
{
	long id = syscall(SYS_keyctl, KEYCTL_GET_KEYRING_ID, KEY_SPEC_SESSION_KEYRING, true);
	REQUIRE(id > 0 && printf("%ld\n", id) > 0 && fflush(stdout) == 0);
	if (!argv[0])
		return 0;
	execvp(argv[0], argv);
	err(127, "%s", argv[0]);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		probe_command *run;
		int words;
	} commands[] = {
		{ "as", probe_as, 2 },           { "without", probe_without, 2 },
		{ "orphans", probe_orphans, 1 }, { "lease", probe_lease, 1 },
		{ "send", probe_send, 2 },       { "hold", probe_hold, 3 },
		{ "vanish", probe_vanish, 2 },   { "listen", probe_listen, 1 },
		{ "connect", probe_connect, 2 }, { "library", probe_library, 0 },
		{ "no-init", probe_no_init, 0 }, { "fill", probe_fill, 2 },
		{ "repeat", probe_repeat, 3 },   { "count", probe_count, 2 },
		{ "tear", probe_tear, 1 },       { "starve", probe_starve, 1 },
		{ "model", probe_model, 2 },     { "alone", probe_alone, 1 },
		{ "tell", probe_tell, 2 },       { "keyring", probe_keyring, 0 },
	};
	FOR_EACH(command, commands)
		if (argc >= 2 + command->words && strcmp(argv[1], command->name) == 0)
			return command->run(argv + 2);
	errx(2, "no such command, or too few words");
}
