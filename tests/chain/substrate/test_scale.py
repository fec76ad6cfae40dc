import pytest
from hypothesis import given
from hypothesis import strategies as st
from scalecodec import ScaleBytes
from scalecodec.base import RuntimeConfigurationObject
from scalecodec.type_registry import load_type_registry_preset

from worker.chain import encoding
from worker.chain.substrate import scale
from worker.chain.substrate.scale import CodecError
from worker.errors import InputError
from worker.formats import ss58_encode
from worker.model import Election, Score

LIBRARY = RuntimeConfigurationObject()
LIBRARY.update_type_registry(load_type_registry_preset("core"))

accounts = st.binary(min_size=32, max_size=32)
voters = st.builds(encoding.Voter, accounts, st.integers(0, 2**64 - 1), st.lists(accounts, max_size=3))
amounts = st.integers(0, 2**128 - 1)
supports = st.builds(encoding.Support, accounts, amounts, st.lists(st.tuples(accounts, amounts), max_size=3))
edge_cases = st.sampled_from([2**bits + step for bits in (6, 14, 30, 32, 64) for step in (-1, 0)])


def library_bytes(type_name, value):
    def plain(part):
        if isinstance(part, bytes):
            return "0x" + part.hex()
        return part if isinstance(part, int) else [plain(item) for item in part]

    return bytes(LIBRARY.create_scale_object(type_name).encode(plain(value)).data)


@given(amounts | edge_cases)
def test_compact_integers_agree_with_scalecodec(value):
    data = scale.compact(value)
    assert data == library_bytes("Compact<u128>", value)
    assert LIBRARY.create_scale_object("Compact<u128>", ScaleBytes(data)).decode() == value
    assert scale.decode(data, scale.Reader.compact, "number") == value


@given(st.lists(voters, max_size=4), st.lists(accounts, max_size=70))
def test_snapshots_agree_with_scalecodec(voters, targets):
    data = encoding.encode_round_snapshot(targets, voters)
    assert data == library_bytes("Vec<(H256, u64, Vec<H256>)>", voters) + library_bytes("Vec<H256>", targets)
    assert encoding.decode_round_snapshot(data) == (targets, voters)


@given(st.lists(supports, max_size=3), st.builds(Score, amounts, amounts, amounts))
def test_supports_and_scores_agree_with_scalecodec(supports, score):
    data = encoding.encode_supports(supports)
    assert data == library_bytes("Vec<(H256, u128, Vec<(H256, u128)>)>", supports)
    assert encoding.decode_supports(data) == supports
    assert encoding.encode_score(score) == library_bytes("(u128, u128, u128)", score)
    assert encoding.decode_score(encoding.encode_score(score)) == score


@st.composite
def pages(draw):
    accuracy = draw(st.sampled_from([100, 65535, 10**9]))
    layout = encoding.Layout(
        draw(st.integers(2, 24)), draw(st.sampled_from([2, 4])), 2, accuracy, compact=draw(st.booleans())
    )
    rows = []
    for voter in draw(st.lists(st.integers(0, 65535), max_size=5)):
        cuts = sorted(draw(st.lists(st.integers(0, accuracy - 1), max_size=layout.votes - 1)))
        ratios = [end - start for start, end in zip([0, *cuts], [*cuts, accuracy], strict=True)]
        rows.append((voter, tuple((draw(st.integers(0, 65535)), ratio) for ratio in ratios)))
    return layout, sorted(rows, key=lambda row: len(row[1]))


@given(pages())
def test_pages_of_any_layout_agree_with_scalecodec(page):
    layout, rows = page
    voter, target, ratio = (
        f"Compact<u{8 * size}>" if layout.compact else f"u{8 * size}"
        for size in (layout.voter_size, layout.target_size, {100: 1, 65535: 2, 10**9: 4}[layout.accuracy])
    )
    expected = b""
    for width in range(1, layout.votes + 1):
        flat = [[who, *sum(edges, ())[:-1]] for who, edges in rows if len(edges) == width]
        expected += library_bytes(
            f"Vec<({', '.join([voter, *[target, ratio] * (width - 1), target])})>", flat
        )
    assert encoding.encode_page(rows, layout) == expected
    assert encoding.decode_page(expected, layout) == rows


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ((0, ()), "has 0 targets"),
        ((0, ((0, 1), (1, 1), (2, 65533))), "has 3 targets"),
        ((0, ((0, 1), (1, 1))), "do not add up"),
        ((0, ((0, 70000), (1, -4465))), "do not add up"),
        ((0, ((0, -1), (1, 65536))), "does not fit"),
        ((0, ((65536, 65535),)), "does not fit an unsigned integer of 16 bits"),
        ((2**32, ((0, 65535),)), "does not fit an unsigned integer of 32 bits"),
    ],
)
def test_a_row_that_the_type_cannot_hold_is_not_encoded(row, complaint):
    with pytest.raises(CodecError, match=complaint):
        encoding.encode_page([row], encoding.Layout(2))


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        ("", "ends too early"),
        ("0000", "1 bytes are left over"),
        ("0100", "not in its shortest form"),
        ("02000000", "not in its shortest form"),
        ("0301000000", "not in its shortest form"),
        ("03ffffffff", "too early for a list of 4294967295 items"),
        ("070000000001", "more than 32 bits"),
    ],
)
def test_malformed_bytes_are_refused_with_the_cause(data, complaint):
    with pytest.raises(CodecError, match=f"^malformed voter snapshot at byte .*{complaint}"):
        encoding.decode_voters(bytes.fromhex(data))


def test_a_snapshot_cut_short_anywhere_is_refused():
    data = encoding.encode_round_snapshot([b"t" * 32], [encoding.Voter(b"v" * 32, 5, [b"t" * 32])])
    for length in range(len(data)):
        with pytest.raises(CodecError, match="ends too early"):
            encoding.decode_round_snapshot(data[:length])


def test_one_account_is_stored_alike_in_hex_and_in_any_prefix():
    key = bytes(range(32))
    assert {
        encoding.account_id(name) for name in ("0x" + key.hex(), ss58_encode(key, 0), ss58_encode(key, 42))
    } == {key}
    with pytest.raises(InputError, match="one account twice"):
        encoding.stored_form(Election.from_ballots([ss58_encode(key, 0), ss58_encode(key, 2)], []))


def test_an_election_with_opaque_names_comes_back_with_the_same_numbers():
    election = Election.from_ballots("AB", [("A", 0, "A"), ("näme", 2**64 - 1, "BA"), ("0x12", 3, "")])
    targets, voters = encoding.decode_round_snapshot(
        encoding.encode_round_snapshot(*encoding.stored_form(election))
    )
    stored = encoding.PagedSnapshot.from_pages(targets, [voters]).election
    assert stored.voters[0] == stored.candidates[0]
    assert stored.stakes.tolist() == election.stakes.tolist()
    assert [stored.ballot(voter) for voter in range(3)] == [[0], [0, 1], []]


def test_pages_fill_downwards_from_the_largest_voters():
    voters = [encoding.Voter(bytes([stake]) * 32, stake, []) for stake in (1, 3, 2)]
    pages = encoding.paginate(voters, pages=3, page_size=2)
    assert [[voter.stake for voter in page] for page in pages] == [[], [1], [3, 2]]
    snapshot = encoding.PagedSnapshot.from_pages([], pages)
    assert [list(snapshot.page(page)) for page in range(3)] == [[], [0], [1, 2]]
    with pytest.raises(InputError, match="3 voters, and the chain takes 2"):
        encoding.paginate(voters, pages=1, page_size=2)


def test_unclean_ballots_and_a_voter_on_two_pages_keep_their_numbers():
    target, stranger = b"t" * 32, b"s" * 32
    voter = encoding.Voter(b"v" * 32, 5, [stranger, target, target])
    election = encoding.PagedSnapshot.from_pages([target], [[voter], [voter]]).election
    assert [election.ballot(number) for number in range(len(election.voters))] == [[0], [0]]


@given(
    st.lists(st.lists(st.sampled_from("ABCXY"), max_size=6), max_size=5),
    st.permutations("ABC"),
    st.integers(0, 3),
)
def test_a_snapshot_numbers_its_votes_as_any_election_does(ballots, order, candidates):
    voters = [
        encoding.Voter(bytes([n]), n, [name.encode() for name in names]) for n, names in enumerate(ballots)
    ]
    found = encoding.PagedSnapshot.from_pages(
        [name.encode() for name in order[:candidates]], [voters]
    ).election
    expected = Election.from_ballots(
        order[:candidates], [(str(n), n, names) for n, names in enumerate(ballots)]
    )
    for part in ("stakes", "offsets", "votes"):
        assert getattr(found, part).tolist() == getattr(expected, part).tolist()
        assert getattr(found, part).dtype == getattr(expected, part).dtype
