"""One run of a study: its phases, and what drives them."""
