"""Our transactions: signing and sending them, following them to the verdict, and the journal of both."""
