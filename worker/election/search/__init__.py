"""What goes beyond the paper: a search for better committees, and a bound on the best one."""
