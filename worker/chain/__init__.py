"""Everything that speaks to a chain.

`substrate` knows nodes, metadata and transactions, and nothing of elections. `encoding`, `feasibility` and
`rounds` know elections and do no I/O. `pallets` joins the two, and `inspection` asks read-only questions.
"""
