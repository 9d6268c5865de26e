"""The ``passc`` command: thin functions over the API, and the tables that they print."""
