"""The search and the diagnosis of a vector model, one equation at a time."""
