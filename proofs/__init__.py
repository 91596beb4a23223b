"""The proof of the checker's kernel. docs/proof.md says what it covers."""
