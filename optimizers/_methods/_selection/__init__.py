"""What the methods that select among a finite set of designs have in common."""
