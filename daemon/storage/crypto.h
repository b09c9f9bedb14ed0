/* The hashes and signatures of verified boot, over Mbed TLS. */
#pragma once

#include "base/error.h"

#define SHA256_SIZE 32
#define MAX_DIGEST_SIZE 64

struct bytes {
	const uint8_t *data;
	size_t size;
};

static inline bool bytes_equal(struct bytes a, struct bytes b)
{
	return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

/* Whether they are exactly the characters of `text`. */
static inline bool bytes_spell(struct bytes bytes, const char *text)
{
	return bytes_equal(bytes, (struct bytes){ (const uint8_t *)text, strlen(text) });
}

/* `text` has room for two digits a byte, and a NUL. */
char *bytes_to_hex(struct bytes bytes, char *text);

enum hash {
	HASH_SHA1,
	HASH_SHA256,
	HASH_SHA512,
};

struct digest {
	enum hash hash;
	uint8_t data[MAX_DIGEST_SIZE];
	size_t size; /* 0 if it could not be made, so that it equals no real one. */
};

/* The digest of all the parts, one after the other. */
struct digest digest_of(enum hash hash, const struct bytes *parts, size_t count);

static inline struct digest sha256_of(const void *data, size_t size)
{
	return digest_of(HASH_SHA256, &(struct bytes){ data, size }, 1);
}

static inline bool digest_is(struct digest digest, struct bytes wanted)
{
	return digest.size > 0 && bytes_equal((struct bytes){ digest.data, digest.size }, wanted);
}

/* PKCS#1 v1.5. The modulus is big-endian. */
bool rsa_verifies(struct bytes modulus, uint32_t exponent, struct digest digest,
		  struct bytes signature);
