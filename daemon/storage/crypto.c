#include "storage/crypto.h"

#include <endian.h>
#include <mbedtls/md.h>
#include <mbedtls/rsa.h>
#include <mbedtls/version.h>

static const mbedtls_md_type_t hash_types[] = {
	[HASH_SHA1] = MBEDTLS_MD_SHA1,
	[HASH_SHA256] = MBEDTLS_MD_SHA256,
	[HASH_SHA512] = MBEDTLS_MD_SHA512,
};

char *bytes_to_hex(struct bytes bytes, char *text)
{
	*text = '\0';
	for (size_t i = 0; i < bytes.size; i++)
		snprintf(text + 2 * i, 3, "%02x", bytes.data[i]);
	return text;
}

struct digest digest_of(enum hash hash, const struct bytes *parts, size_t count)
{
	const mbedtls_md_info_t *info = mbedtls_md_info_from_type(hash_types[hash]);
	_cleanup_(mbedtls_md_free) mbedtls_md_context_t context;
	mbedtls_md_init(&context);

	int failure = mbedtls_md_setup(&context, info, 0) ?: mbedtls_md_starts(&context);
	for (size_t i = 0; !failure && i < count; i++)
		failure = mbedtls_md_update(&context, parts[i].data, parts[i].size);

	struct digest digest = { .hash = hash };
	if (!failure && mbedtls_md_finish(&context, digest.data) == 0)
		digest.size = mbedtls_md_get_size(info);
	return digest;
}

#if MBEDTLS_VERSION_MAJOR < 3
#define rsa_init(key) mbedtls_rsa_init(key, MBEDTLS_RSA_PKCS_V15, 0)
#define rsa_verify(key, ...) \
	mbedtls_rsa_rsassa_pkcs1_v15_verify(key, NULL, NULL, MBEDTLS_RSA_PUBLIC, __VA_ARGS__)
#else
#define rsa_init mbedtls_rsa_init
#define rsa_verify mbedtls_rsa_rsassa_pkcs1_v15_verify
#endif

bool rsa_verifies(struct bytes modulus, uint32_t exponent, struct digest digest,
		  struct bytes signature)
{
	_cleanup_(mbedtls_rsa_free) mbedtls_rsa_context key;
	rsa_init(&key);
	uint32_t big_endian = htobe32(exponent);
	return digest.size > 0 &&
	       mbedtls_rsa_import_raw(&key, modulus.data, modulus.size, NULL, 0, NULL, 0, NULL, 0,
				      (const uint8_t *)&big_endian, sizeof(big_endian)) == 0 &&
	       mbedtls_rsa_complete(&key) == 0 && mbedtls_rsa_check_pubkey(&key) == 0 &&
	       mbedtls_rsa_get_len(&key) == signature.size &&
	       rsa_verify(&key, hash_types[digest.hash], digest.size, digest.data,
			  signature.data) == 0;
}
