"""Cases: the schema of a case file, how one is read, and the built-in ones."""
