"""Shows results to people: as a summary in words, as tables, and as pictures."""
