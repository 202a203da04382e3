"""The tree against pymerkle, and against RFC 6962's own example."""

from pymerkle import InmemoryTree

from app.audit.merkle import Frontier, consistency_path, hash_leaf, inclusion_path, is_included

LEAVES = [f"leaf {number}".encode() for number in range(70)]


def root_of(leaves):
    tree = InmemoryTree(algorithm="sha256")
    for leaf in leaves:
        tree.append_entry(leaf)
    return tree.get_root()


def test_every_root_is_that_of_an_independent_implementation():
    tree = Frontier()
    for size, leaf in enumerate(LEAVES):
        assert tree.root == root_of(LEAVES[:size])
        tree.append(hash_leaf(leaf))


def test_the_paths_are_those_of_section_2_1_3():
    b, c, d, f, j = (1, 2), (2, 3), (3, 4), (5, 6), (6, 7)
    g, h, i, k, last = (0, 2), (2, 4), (4, 6), (0, 4), (4, 7)
    assert [inclusion_path(leaf, 7) for leaf in (0, 3, 4, 6)] == [[b, h, last], [c, g, last], [f, j, k], [i, k]]
    assert [consistency_path(size, 7) for size in (3, 4, 6, 7)] == [[c, d, g, last], [last], [i, j, k], []]


def test_a_proof_holds_for_its_own_leaf_and_place_only():
    for size in range(1, 14):
        root = root_of(LEAVES[:size])
        for position in range(size):
            proof = [root_of(LEAVES[start:end]) for start, end in inclusion_path(position, size)]
            leaf = hash_leaf(LEAVES[position])
            assert [at for at in range(-1, size + 1) if is_included(leaf, at, size, proof, root)] == [position]
            assert not is_included(hash_leaf(b"another"), position, size, proof, root)
            assert not is_included(leaf, position, size, [*proof, root], root)
