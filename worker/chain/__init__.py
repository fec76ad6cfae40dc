"""Everything that speaks to a chain: the connection, signing, codecs and one adapter per pallet."""
