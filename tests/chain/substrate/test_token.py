import pytest

from worker.chain.substrate.client import _token_of
from worker.tokens import Token


@pytest.mark.parametrize(
    ("properties", "token"),
    [
        ({"tokenSymbol": ["CAPS", "X"], "tokenDecimals": [18, 6]}, Token("CAPS", 18)),
        ({"tokenSymbol": "DOT"}, Token("DOT", 10)),
        ({"tokenSymbol": "CAPS"}, Token()),
        (None, Token()),
    ],
)
def test_a_nodes_symbol_is_never_shown_beside_planck(properties, token):
    assert _token_of(properties) == token
