"""Writers of the on-disk formats that the storage tests feed to init."""

import hashlib
import struct
import subprocess
import uuid
import zlib
from dataclasses import dataclass

SECTOR = 512
BLOCK = 4096
KIB = 1024


def pad(data, unit):
    return data + bytes(-len(data) % unit)


def flip(data, offset):
    changed = bytearray(data)
    changed[offset] ^= 0x01
    return bytes(changed)


def run(*words, feed=None):
    return subprocess.run(words, input=feed, capture_output=True, check=True).stdout


def gpt(partitions):
    """A disk of {name: contents}. Partition N has the UUID 00000000-0000-4000-8000-00000000000N."""
    first = 2048
    entries, body = b"", b""
    for number, (name, contents) in enumerate(partitions.items(), 1):
        start = first + len(body) // SECTOR
        body += pad(contents, BLOCK)
        entries += struct.pack(
            "<16s16sQQQ72s",
            uuid.UUID("0fc63daf-8483-4772-8e79-3d69d8477de4").bytes_le,
            uuid.UUID(f"00000000-0000-4000-8000-{number:012}").bytes_le,
            start, first + len(body) // SECTOR - 1, 0, name.encode("utf-16-le"))
    entries = entries.ljust(128 * 128, b"\0")
    last = first + len(body) // SECTOR + 39

    def header(own, other, table):
        def fields(checksum):
            return struct.pack("<8sIIIIQQQQ16sQIII", b"EFI PART", 0x10000, 92, checksum, 0, own, other,
                               34, last - 33, b"rcinit test disk", table, 128, 128, zlib.crc32(entries))
        return pad(fields(zlib.crc32(fields(0))), SECTOR)

    protective = bytes(446) + struct.pack("<4xB3xII48x", 0xEE, 1, last) + b"\x55\xaa"
    start = (protective + header(1, last, 2) + entries).ljust(first * SECTOR, b"\0")
    return start + body + bytes(7 * SECTOR) + entries + header(last, 1, last - 32)


class Key:
    def __init__(self, path, bits):
        self.path, self.bits = str(path), bits
        # More primes are much quicker to find, and the public half looks the same.
        primes = {2048: 3, 4096: 4, 8192: 5}[bits]
        run("openssl", "genpkey", "-algorithm", "RSA", "-out", self.path,
            "-pkeyopt", f"rsa_keygen_bits:{bits}", "-pkeyopt", f"rsa_keygen_primes:{primes}")
        self.modulus = int(run("openssl", "rsa", "-in", self.path, "-noout", "-modulus").split(b"=")[1], 16)

    def sign(self, data, hash_name):
        return run("openssl", "dgst", f"-{hash_name}", "-sign", self.path, feed=data)

    def _numbers(self, order):
        size = self.bits // 8
        return ((-pow(self.modulus, -1, 2**32) % 2**32).to_bytes(4, order)
                + self.modulus.to_bytes(size, order)
                + pow(2, 2 * self.bits, self.modulus).to_bytes(size, order))

    def avb_public(self):
        return struct.pack(">I", self.bits) + self._numbers("big")

    def legacy_public(self):
        return struct.pack("<I", self.bits // 32) + self._numbers("little") + struct.pack("<I", 65537)


def hash_levels(data, algorithm, salt):
    """The root digest and the tree of dm-verity's format 1."""
    size = hashlib.new(algorithm).digest_size
    slot = 1 << (size - 1).bit_length()
    tree = b""
    while len(data) > BLOCK:
        data = pad(b"".join(hashlib.new(algorithm, salt + data[at:at + BLOCK]).digest().ljust(slot, b"\0")
                            for at in range(0, len(data), BLOCK)), BLOCK)
        tree = data + tree
    return hashlib.new(algorithm, salt + data).digest(), tree


def fec_room(covered, roots):
    """Room for parity that the kernel accepts. It is all zeros, and corrects nothing."""
    return bytes(-(-covered // BLOCK // (255 - roots)) * roots * BLOCK)


def descriptor(tag, body):
    body = pad(body, 8)
    return struct.pack(">QQ", tag, len(body)) + body


def property_descriptor(name, value):
    return descriptor(0, struct.pack(">QQ", len(name), len(value)) + f"{name}\0{value}\0".encode())


def chain_descriptor(name, location, key, has_slots=True):
    public = key.avb_public()
    return descriptor(4, struct.pack(">IIII60x", location, len(name), len(public), not has_slots)
                      + name.encode() + public)


class Hashtree:
    """A filesystem with its tree behind it, and the descriptor that vouches for both."""

    def __init__(self, name, data, algorithm="sha256", salt=b"\x5a" * 8, fec_roots=0, at_most_once=False):
        self.data_size = len(data)
        self.root, tree = hash_levels(data, algorithm, salt)
        covered = len(data) + len(tree)
        fec = fec_room(covered, fec_roots) if fec_roots else b""
        self.image = data + tree + fec
        self.descriptor = descriptor(1, struct.pack(
            ">IQQQIIIQQ32sIIII60x", 1, len(data), len(data), len(tree), BLOCK, BLOCK, fec_roots,
            covered if fec else 0, len(fec), algorithm.encode(), len(name), len(salt), len(self.root),
            2 * at_most_once) + name.encode() + salt + self.root)


def vbmeta(descriptors, key=None, hash_name="sha256", flags=0):
    listed = b"".join(descriptors)
    public = key.avb_public() if key else b""
    algorithm = (2048, 4096, 8192).index(key.bits) + (1 if hash_name == "sha256" else 4) if key else 0
    hash_size, signature_size = (hashlib.new(hash_name).digest_size, key.bits // 8) if key else (0, 0)
    auxiliary = pad(listed + public, 64)
    header = struct.pack(
        ">4sIIQQI10QQII48s80x", b"AVB0", 1, 0, len(pad(bytes(hash_size + signature_size), 64)),
        len(auxiliary), algorithm, 0, hash_size, hash_size, signature_size, len(listed), len(public),
        len(listed) + len(public), 0, 0, len(listed), 0, flags, 0, b"rcinit tests")
    signed = header + auxiliary
    authentication = hashlib.new(hash_name, signed).digest() + key.sign(signed, hash_name) if key else b""
    return header + pad(authentication, 64) + auxiliary


def with_footer(image, blob):
    footer = struct.pack(">4sIIQQQ28x", b"AVBf", 1, 0, len(image), len(image), len(blob))
    return image + pad(blob, BLOCK) + footer.rjust(BLOCK, b"\0")


def legacy_image(name, data, key, hash_name="sha256", table_first=False, fec_roots=0):
    """A filesystem for the `verify` flag. Its table names a device that only its name matches."""
    salt, room = b"\xa5" * 8, 32 * KIB
    root, tree = hash_levels(data, "sha256", salt)
    device = f"/dev/block/platform/elsewhere/by-name/{name}"
    tree_start = (len(data) + room * table_first) // BLOCK
    table = (f"1 {device} {device} {BLOCK} {BLOCK} {len(data) // BLOCK} {tree_start} "
             f"sha256 {root.hex()} {salt.hex()}").encode()
    metadata = pad(struct.pack("<II256sI", 0xB001B001, 0, key.sign(table, hash_name), len(table)) + table, room)
    image = data + (metadata + tree if table_first else tree + metadata)
    if not fec_roots:
        return image
    fec = fec_room(len(image), fec_roots)
    header = struct.pack("<IIIIIQ32s", 0xFECFECFE, 0, 60, fec_roots, len(fec), len(image),
                         hashlib.sha256(fec).digest())
    return image + fec + header + header.rjust(BLOCK - len(header), b"\0")


READ_ONLY, SLOT_SUFFIXED, DISABLED = 1, 2, 8
METADATA_ROOM = 64 * KIB
METADATA_START = 3 * BLOCK
FIRST_SECTOR = 1024


@dataclass
class Extent:
    sectors: int
    start: int = 0
    device: int = 0
    is_zero: bool = False


def checksummed(before, after):
    return before + hashlib.sha256(before + bytes(32) + after).digest() + after


def super_metadata(partitions, devices, minor=2, total_size=0, first_sector=FIRST_SECTOR):
    """`partitions` is {name: (attributes, extents)}, and `devices` {name: bytes}."""
    listed, extents = [], []
    for name, (attributes, own) in partitions.items():
        listed.append(struct.pack("<36sIIII", name.encode(), attributes, len(extents), len(own), 0))
        extents += [struct.pack("<QIQI", each.sectors, each.is_zero, each.start, each.device) for each in own]
    groups = [struct.pack("<36sIQ", b"default", 0, 0)]
    disks = [struct.pack("<QIIQ36sI", first_sector, BLOCK, 0, size, name.encode(), 0)
             for name, size in devices.items()]

    tables, index = b"", b""
    for entries, size in (listed, 52), (extents, 24), (groups, 48), (disks, 64):
        index += struct.pack("<III", len(tables), len(entries), size)
        tables += b"".join(entries)
    size = 256 if minor == 2 else 128
    tables = tables.ljust(total_size - size, b"\0")
    rest = struct.pack("<I", len(tables)) + hashlib.sha256(tables).digest() + index + bytes(size - 128)
    return checksummed(struct.pack("<IHHI", 0x414C5030, 10, minor, size), rest) + tables


def super_geometry(room, slot_count):
    """All that comes before the metadata."""
    geometry = checksummed(struct.pack("<II", 0x616C4467, 52), struct.pack("<III", room, slot_count, BLOCK))
    return bytes(BLOCK) + 2 * pad(geometry, BLOCK)


def super_start(slots):
    """All that comes before the first partition, from the metadata of each slot."""
    copies = b"".join(pad(slot, METADATA_ROOM) for slot in slots)
    return (super_geometry(METADATA_ROOM, len(slots)) + 2 * copies).ljust(FIRST_SECTOR * SECTOR, b"\0")


class Super:
    """Lays partitions out over two block devices, `super` and `super2`."""

    def __init__(self):
        self.bodies = [b"", b""]
        self.partitions = {}

    def add(self, name, image, pieces=1, attributes=READ_ONLY | SLOT_SUFFIXED, zero_sectors=0):
        step = -(-len(image) // BLOCK // pieces) * BLOCK
        extents = []
        for index, at in reversed(list(enumerate(range(0, len(image), step)))):
            piece, device = image[at:at + step], index % 2
            extents.insert(0, Extent(len(piece) // SECTOR, FIRST_SECTOR + len(self.bodies[device]) // SECTOR, device))
            self.bodies[device] += piece
        self.partitions[name] = attributes, extents + [Extent(zero_sectors, is_zero=True)] * bool(zero_sectors)

    def images(self):
        """Slot b has the partitions; slot a has none."""
        gap = FIRST_SECTOR * SECTOR
        devices = {"super": gap + len(self.bodies[0]), "super2": gap + len(self.bodies[1])}
        start = super_start([super_metadata({}, devices), super_metadata(self.partitions, devices)])
        return start + self.bodies[0], bytes(gap) + self.bodies[1]
