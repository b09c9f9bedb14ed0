AC_INIT([rcinit], [1.0.0])
AC_CONFIG_SRCDIR([daemon/base/macros.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-pax -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_SYS_LARGEFILE
AM_PROG_AR
AC_PROG_RANLIB
AC_PROG_LN_S
AC_CHECK_TOOL([OBJCOPY], [objcopy])
AC_CHECK_PROG([PROTOC_C], [protoc-c], [protoc-c])
AS_IF([test -z "$PROTOC_C"], [AC_MSG_ERROR([protoc-c is missing; ./bootstrap installs it])])

dnl RCINIT_FEATURE(NAME, DEFAULT, HELP)
AC_DEFUN([RCINIT_FEATURE], [AC_ARG_ENABLE([$1],
	[AS_HELP_STRING(m4_if([$2], [yes], [--disable-$1], [--enable-$1]), [$3])],
	[], [AS_TR_SH([enable_$1])=$2])])
RCINIT_FEATURE([static], [yes], [link rcinit and initctl against shared libraries])
RCINIT_FEATURE([pie], [yes], [give static programs a fixed address, which saves memory])
RCINIT_FEATURE([selinux], [yes], [leave out SELinux])
RCINIT_FEATURE([verified-boot], [yes], [leave out AVB, dm-verity and dynamic partitions])
RCINIT_FEATURE([werror], [no], [treat compiler warnings as errors])
RCINIT_FEATURE([sanitizers], [no], [build with ASan and UBSan; implies --disable-static])

PKG_PROG_PKG_CONFIG
AS_IF([test "$enable_sanitizers" = yes], [
	enable_static=no
	AC_DEFINE([WITH_SANITIZERS], [1], [Whether ASan and UBSan are built in.])])
AS_IF([test "$enable_static" = yes], [PKG_CONFIG="$PKG_CONFIG --static"])

modules="libevent_core libcap libprotobuf-c jansson blkid zlib"
AS_IF([test "$enable_selinux" = yes], [
	modules="$modules libselinux libpcre2-8"
	AC_DEFINE([WITH_SELINUX], [1], [Whether SELinux is built in.])])
PKG_CHECK_MODULES([DEPENDENCIES], [$modules])
AC_CHECK_HEADER([uthash.h], [], [AC_MSG_ERROR([uthash is missing; ./bootstrap installs it])])
AS_IF([test "$enable_verified_boot" = yes], [
	AC_CHECK_LIB([mbedcrypto], [mbedtls_rsa_init], [DEPENDENCIES_LIBS="$DEPENDENCIES_LIBS -lmbedcrypto"],
		[AC_MSG_ERROR([Mbed TLS is missing; install it or use --disable-verified-boot])])
	AC_DEFINE([WITH_VERIFIED_BOOT], [1], [Whether verified boot is built in.])])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([without cmocka, the tests cannot be built])])
AM_CONDITIONAL([WITH_SELINUX], [test "$enable_selinux" = yes])
AM_CONDITIONAL([WITH_VERIFIED_BOOT], [test "$enable_verified_boot" = yes])

dnl RCINIT_TRY_FLAG(VARIABLE, FLAG): adds FLAG if a program builds with it, without warnings.
AC_DEFUN([RCINIT_TRY_FLAG], [
	AC_MSG_CHECKING([whether $CC takes $2])
	saved_CFLAGS=$CFLAGS
	CFLAGS="$CFLAGS $CPPFLAGS -Werror -fPIE $2"
	AC_LINK_IFELSE([AC_LANG_PROGRAM([#include <string.h>])], [$1="$$1 $2"; found=yes], [found=no])
	CFLAGS=$saved_CFLAGS
	AC_MSG_RESULT([$found])])

PROJECT_CFLAGS="-std=gnu11 -Wall -Wextra -Wformat=2 -Wno-format-nonliteral -Wshadow -Wstrict-prototypes"
PROJECT_CFLAGS="$PROJECT_CFLAGS -Wmissing-prototypes -Wno-missing-field-initializers"
PROJECT_CFLAGS="$PROJECT_CFLAGS -fPIE -ffunction-sections -fdata-sections"
PROJECT_LDFLAGS="-Wl,--gc-sections,--as-needed,-z,relro,-z,now,-z,noexecstack"
RCINIT_TRY_FLAG([PROJECT_CFLAGS], [-fstack-protector-strong])
RCINIT_TRY_FLAG([PROJECT_CFLAGS], [-fstack-clash-protection])
RCINIT_TRY_FLAG([PROJECT_CFLAGS], [-fcf-protection])
RCINIT_TRY_FLAG([PROJECT_CFLAGS], [-mbranch-protection=standard])
AS_IF([test "$enable_werror" = yes], [PROJECT_CFLAGS="$PROJECT_CFLAGS -Werror"])
AS_IF([test "$enable_sanitizers" = yes],
	[PROJECT_CFLAGS="$PROJECT_CFLAGS -fsanitize=address,undefined -fno-sanitize-recover=all"
	 RCINIT_TRY_FLAG([PROJECT_CFLAGS], [-fsanitize=address,fuzzer-no-link])],
	[RCINIT_TRY_FLAG([PROJECT_CFLAGS], [-D_FORTIFY_SOURCE=2])])

AS_IF([test "$enable_static" = yes], [
	AS_IF([test "$enable_pie" = yes], [RCINIT_TRY_FLAG([PROGRAM_LDFLAGS], [-static-pie])])
	: "${PROGRAM_LDFLAGS:=-static}"
	dnl See daemon/base/no_nss.c.
	PROGRAM_LDFLAGS="$PROGRAM_LDFLAGS -Wl,-u,__wrap_getaddrinfo"
	PROGRAM_LDFLAGS="$PROGRAM_LDFLAGS,--wrap=getaddrinfo,--wrap=getservbyname,--wrap=getprotobynumber"
	PROGRAM_LDFLAGS="$PROGRAM_LDFLAGS -Wl,--wrap=getpwnam_r,--wrap=getgrnam_r,--wrap=getgrouplist"], [PROGRAM_LDFLAGS=-pie])

dnl Packed relocations are a fortieth of the size. An older glibc would link them and then crash.
AC_COMPILE_IFELSE([AC_LANG_PROGRAM([#include <features.h>], [_Static_assert(__GLIBC_PREREQ(2, 36), "");])],
	[RCINIT_TRY_FLAG([PROGRAM_LDFLAGS], [-Wl,-z,pack-relative-relocs])])

AC_SUBST([PROJECT_CFLAGS])
AC_SUBST([PROJECT_LDFLAGS])
AC_SUBST([PROGRAM_LDFLAGS])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
