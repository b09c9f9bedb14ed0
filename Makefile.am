# Each folder lists its own files in a build.am.

AM_CPPFLAGS = -D_GNU_SOURCE -include config.h -I$(srcdir)/daemon -I$(srcdir) -I$(builddir) \
	-DSBINDIR='"$(sbindir)"' $(DEPENDENCIES_CFLAGS)
AM_CFLAGS = $(PROJECT_CFLAGS)
AM_LDFLAGS = $(PROJECT_LDFLAGS)
ARFLAGS = cr

BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = README.md bootstrap .clang-format .clang-tidy
check_PROGRAMS =
noinst_DATA =
noinst_PROGRAMS =

# All of daemon/ but main(). initctl and the tests link the very code that PID 1 runs.
noinst_LIBRARIES = daemon/libdaemon.a
daemon_libdaemon_a_SOURCES =
LDADD = daemon/libdaemon.a $(DEPENDENCIES_LIBS)
UNIT_LIBS = $(LDADD) $(CMOCKA_LIBS)

noinst_PROGRAMS += daemon/init
daemon_init_SOURCES = daemon/main.c
# Linked whole, the code lies in the order of its folders, and what a system does not use stays
# together and unmapped. --gc-sections still drops what nothing calls. Sorted, small variables
# share their pages, and do not lie between large arrays.
daemon_init_LDFLAGS = $(AM_LDFLAGS) $(PROGRAM_LDFLAGS) -Wl,--sort-section=alignment \
	-Wl,--whole-archive,daemon/libdaemon.a,--no-whole-archive

include proto/build.am
include daemon/base/build.am
include daemon/rc/build.am
include daemon/props/build.am
include daemon/services/build.am
include daemon/devices/build.am
include daemon/storage/build.am
include daemon/actions/build.am
include daemon/control/build.am
include daemon/boot/build.am
include ctl/build.am
include ctl/lib/build.am
include docs/build.am
include rootfs/build.am
include tests/build.am
include tests/unit/build.am
include tests/vm/build.am

# Only programs of its own name are installed: the host's init, start and stop stay as they are.
exampledir = $(pkgdatadir)/rootfs

install-exec-local: daemon/init
	$(MKDIR_P) $(DESTDIR)$(sbindir) $(DESTDIR)$(libdir)
	$(INSTALL_PROGRAM) daemon/init $(DESTDIR)$(sbindir)/rcinit
	$(LN_S) -f $(LIBRARY_SONAME) $(DESTDIR)$(libdir)/librcinit.so

install-data-local: rootfs/.assembled
	$(srcdir)/rootfs/assemble rootfs $(DESTDIR)$(exampledir)

uninstall-local:
	rm -f $(DESTDIR)$(sbindir)/rcinit $(DESTDIR)$(libdir)/librcinit.so
	rm -rf $(DESTDIR)$(exampledir)

clean-local: clean-rootfs
.PHONY: clean-rootfs fuzzers test-programs
