"""The Merkle tree of RFC 6962, section 2.1, worked from the hashes of its full subtrees."""

from collections.abc import Iterable, Sequence
from hashlib import sha256

HASH_BYTES = 32
Span = tuple[int, int]
"""The leaves from a position up to, and without, another."""


def hash_leaf(leaf: bytes) -> bytes:
    return sha256(b"\x00" + leaf).digest()


def hash_children(left: bytes, right: bytes) -> bytes:
    return sha256(b"\x01" + left + right).digest()


def full_subtrees(start: int, end: int) -> list[Span]:
    """Those that make up a node of the tree, the largest first."""
    spans = []
    while start < end:
        width = 1 << (end - start).bit_length() - 1
        spans.append((start, start + width))
        start += width
    return spans


def join(subtrees: Sequence[bytes]) -> bytes:
    """A node's hash from those of its full subtrees."""
    if not subtrees:
        return sha256().digest()
    joined = subtrees[-1]
    for left in reversed(subtrees[:-1]):
        joined = hash_children(left, joined)
    return joined


class Frontier:
    """The right edge of a tree, which is all that appending to it needs."""

    def __init__(self, size: int = 0, subtrees: Iterable[bytes] = ()) -> None:
        self.size, self._subtrees = size, list(subtrees)

    @property
    def root(self) -> bytes:
        return join(self._subtrees)

    def append(self, leaf_hash: bytes) -> bytes:
        """Returns the hashes of the subtrees that the leaf completes, the smallest first."""
        completed, node, carry = b"", leaf_hash, self.size
        while carry & 1:
            node = hash_children(self._subtrees.pop(), node)
            completed += node
            carry >>= 1
        self._subtrees.append(node)
        self.size += 1
        return completed


def _split(start: int, end: int) -> int:
    return start + (1 << (end - start - 1).bit_length() - 1)


def inclusion_path(position: int, size: int) -> list[Span]:
    """PATH of section 2.1.1: the nodes beside the way from a leaf to the root."""
    start, end, path = 0, size, []
    while end - start > 1:
        middle = _split(start, end)
        path.append((middle, end) if position < middle else (start, middle))
        start, end = (start, middle) if position < middle else (middle, end)
    return path[::-1]


def consistency_path(first: int, second: int) -> list[Span]:
    """PROOF of section 2.1.2, for 0 < first <= second."""
    start, end, path = 0, second, []
    while end != first:
        middle = _split(start, end)
        path.append((middle, end) if first <= middle else (start, middle))
        start, end = (start, middle) if first <= middle else (middle, end)
    return ([(start, end)] if start else []) + path[::-1]


def is_included(leaf_hash: bytes, position: int, size: int, proof: Sequence[bytes], root: bytes) -> bool:
    path = inclusion_path(position, size)
    if not 0 <= position < size or len(path) != len(proof):
        return False
    node = leaf_hash
    for (start, _), sibling in zip(path, proof, strict=True):
        node = hash_children(node, sibling) if start > position else hash_children(sibling, node)
    return node == root
