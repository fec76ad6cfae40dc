"""The devnet's pallets. Those with a namesake on real chains keep its names, encodings and rules."""
