"""What we tell people about a solution: as sections of facts, and as a page. Import from the modules."""
